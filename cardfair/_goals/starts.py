"""Start afresh by a greedy rule, and keep the result if it is better.

On a large instance the search has few steps an item, so the starts decide the quality.
"""

from cardfair._bounds.counts import bound_by_totals
from cardfair._construct.greedy import OVERFILL, SORTED, UNSORTED, pour
from cardfair._construct.lines import (
    CHOOSY_FIRST,
    DESCENDING,
    line_up_best,
    line_up_kept,
    line_up_smallest,
    reorder,
)
from cardfair._goals.offer import offer
from cardfair._kernels.jit import kernel
from cardfair._model.names import (
    BEST_FIT_DECREASING,
    COUNTS,
    FEWEST,
    LARGEST_FIRST,
    MOST,
    VALUE_GOAL,
)
from cardfair._packing.loading import rank_items
from cardfair._packing.moves import clear, take_out, undo, unlink
from cardfair._packing.rules import has_goal, hold, prove
from cardfair._packing.stage import TRIMMED, Way, stage
from cardfair._packing.state import OUT, Plan
from cardfair._search.weighting import enlist, repair


@kernel
def _trim(plan: Plan) -> None:
    """Leave in the kept packing only what its value needs, of the best items by ratio."""
    now, items = plan.now, plan.items
    undo(plan)
    unlink(plan)
    for rank in range(now.n - 1, -1, -1):
        j = rank if now.plain else plan.by_ratio[rank]
        if items[j].owner != OUT and plan.sacks[items[j].owner].worth - items[j].value >= now.value:
            take_out(plan, j)


@stage
def begin_costs(plan: Plan, way: Way) -> None:
    """Get a row ready for goals of which the value is none."""
    now = plan.now
    now.algorithm = BEST_FIT_DECREASING if has_goal(plan, FEWEST) else LARGEST_FIRST
    now.bound = now.n + 1  # so that it neither holds a search back nor is met
    prove(now, COUNTS)  # which is no goal either
    if not now.plain:
        rank_items(plan, now.n)
    bound_by_totals(plan)


@stage
def start_afresh(plan: Plan, way: Way) -> None:
    """Items go only where they fit. With any steps, the rest are forced in and repaired."""
    now, goal, order, rule, steps = plan.now, way.goal, way.order, way.rule, plan.now.steps
    if way.start == TRIMMED:
        _trim(plan)
    else:
        clear(plan)
    hold(plan, goal)
    if goal == VALUE_GOAL:
        count = line_up_best(plan, now.n)
    elif goal in (MOST, COUNTS):
        count = line_up_smallest(plan, now.most)
    else:
        count = line_up_kept(plan)
    fit = SORTED if order <= DESCENDING or (now.counting and order != CHOOSY_FIRST) else UNSORTED
    pour(plan, reorder(plan, count, order), rule, fit)
    if steps:
        pour(plan, reorder(plan, line_up_kept(plan), DESCENDING), rule, OVERFILL)
        enlist(plan)
        now.steps = steps
    if not steps or repair(plan, steps, way.partners):
        offer(plan)
