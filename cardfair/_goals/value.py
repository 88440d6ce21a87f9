"""The worst-off knapsack's value, with values or restrictions: bound it, start, and climb."""

from cardfair._bounds.counts import bound_packed
from cardfair._bounds.fractional import bound_by_counts, bound_hardest, bound_smallest
from cardfair._bounds.single_knapsack import bound_singly
from cardfair._construct.deal import deal
from cardfair._construct.differencing import split_by_differences
from cardfair._construct.greedy import OVERFILL, POOREST, SORTED, UNSORTED, pour
from cardfair._construct.lines import BY_RATIO, DESCENDING, line_up_best, reorder
from cardfair._construct.value_windows import pack_windows
from cardfair._enumerate.set_packing import reach_by_patterns
from cardfair._goals.offer import offer
from cardfair._kernels.jit import kernel
from cardfair._model.names import (
    ALLOWED_GREEDY,
    BOUND,
    DIFFERENCING,
    FAIR_SHARE,
    ROUNDING,
    UNPROVEN,
    VALUE_GOAL,
    VALUE_WINDOW,
)
from cardfair._packing.loading import rank_items
from cardfair._packing.moves import clear, keep, lowest, undo
from cardfair._packing.rules import hold, require_value
from cardfair._packing.stage import KEPT, Way, stage
from cardfair._packing.state import Plan
from cardfair._search.weighting import enlist, repair

_CAPPINGS = 4
_PATTERN_SHARE = 10  # times the steps of the search, since patterns can end it with a proof
_BOLD = 1000  # up to so many items, the first try is for the bound itself


@kernel
def _bound(plan: Plan) -> None:
    """Cap the values at the bound and repeat. The windows need the last bound to follow a cap."""
    now = plan.now
    for j in range(now.n):
        now.top_value = max(now.top_value, plan.items[j].value)
    now.bound, now.proof, cap = 2**62, FAIR_SHARE, now.top_value
    bound_packed(plan)
    for capping in range(_CAPPINGS):
        rank_items(plan, cap)
        bound_smallest(plan)
        if capping == 0:
            bound_by_counts(plan)
            if not now.partition:
                bound_singly(plan)
        if now.bound >= cap or now.counting:
            break
        cap = now.bound
    now.core = worth = 0
    while now.core < now.n and worth // now.m < now.bound:
        worth += plan.items[plan.by_ratio[now.core]].value
        now.core += 1


@kernel
def _deal_core(plan: Plan, fit: int) -> None:
    """Deal the best items by ratio, as many as could give every knapsack the bound."""
    hold(plan, VALUE_GOAL)
    require_value(plan, plan.now.bound)
    clear(plan)
    deal(plan, reorder(plan, line_up_best(plan, plan.now.core), BY_RATIO), False, fit)


@kernel
def _feed_the_poorest(plan: Plan) -> None:
    """First with the best items by ratio, then with ever more of them."""
    now = plan.now
    ranks, more = now.core, max(now.m, now.n >> 4)
    while lowest(plan) < now.bound:
        pour(plan, reorder(plan, line_up_best(plan, ranks), DESCENDING), POOREST, SORTED)
        if ranks >= now.n:
            break
        ranks, more = ranks + more, 4 * more


@kernel
def _climb(plan: Plan, gap: int, way: Way) -> None:
    """Ask every knapsack for more and repair, until the value is within `gap` of its bound.

    After a failure it asks for less, but goes on from where it stands, which is nearly even. Loads
    that differencing has evened out stay within their highest.
    """
    now, sacks, share = plan.now, plan.sacks, plan.now.steps * way.attempt // 100
    highest = worth = 0
    for i in range(now.m):
        highest, worth = max(highest, sacks[i].kept_load), worth + sacks[i].worth
    hope = now.bound - gap if plan.goals[0] == VALUE_GOAL else min(now.bound, worth // now.m)
    stride = (hope - now.value) // (1 if now.n <= _BOLD else 2)
    while now.steps > 0 and now.bound - now.value > max(gap, int(now.bound * ROUNDING)):
        stride = max(1, min(stride, now.bound - gap - now.value))
        hold(plan, VALUE_GOAL)
        require_value(plan, now.value + stride)
        for i in range(now.m if now.partition else 0):
            sacks[i].limit, now.fixed = highest, 1
        enlist(plan)
        if repair(plan, share, way.partners):
            offer(plan)
            stride = min(stride, (hope - now.value) // 3)
            continue
        stride //= 3
        if now.kinds > 1:
            before = now.bound
            bound_hardest(plan)
            now.proof = FAIR_SHARE if now.bound < before else now.proof


@stage
def start_value(plan: Plan, way: Way) -> None:
    """Reach the guarantee. Only restrictions can leave the search anything to do for that."""
    now, steps = plan.now, plan.now.steps
    _bound(plan)
    hold(plan, VALUE_GOAL)
    clear(plan)
    if now.partition:
        now.algorithm = DIFFERENCING
        split_by_differences(plan, True)
    elif now.kinds == 1:
        now.algorithm = VALUE_WINDOW
        pack_windows(plan)
    else:
        now.algorithm = ALLOWED_GREEDY
        if steps:  # a deal needs floats, which unbounded integers may overflow
            _deal_core(plan, UNSORTED)
    _feed_the_poorest(plan)
    keep(plan)
    now.value, now.steps = lowest(plan), steps
    _climb(plan, 1 if now.counting else 2 * now.top_value, way)
    now.k, now.base_value = now.bound, now.value


@stage
def bisect_value(plan: Plan, way: Way) -> None:
    """For a row with few items a knapsack, settle one target after another by its patterns."""
    now = plan.now
    high = now.bound if now.kinds == 1 and now.core <= (3 if way.picky else 6) * now.m else 0
    now.steps *= _PATTERN_SHARE if way.thorough else 1
    while now.alone < high and now.steps > 0:
        target = (now.alone + high + 1) // 2
        rest, now.steps = now.steps // 2, now.steps - now.steps // 2
        answer = reach_by_patterns(plan, target)
        now.steps += rest
        if answer == BOUND:
            offer(plan)
            continue
        high = target - 1
        if answer != UNPROVEN:
            now.bound, now.proof = high, answer


@stage
def raise_value(plan: Plan, way: Way) -> None:
    """Climb from the kept packing, or from a deal, whose loads are far more even than windows'."""
    now = plan.now
    if now.partition and not way.thorough:  # after differencing, the bound is near or out of reach
        now.steps //= 6
    if way.start == KEPT or now.kinds > 1 or now.partition:
        undo(plan)
    else:
        _deal_core(plan, OVERFILL)
    _climb(plan, 0, way)
