"""The fewest knapsacks in use, and then the least capacity in use."""

from cardfair._bounds.fewest import bound_by_patterns, bound_fewest
from cardfair._construct.greedy import OVERFILL, WORST_FIT, pour
from cardfair._construct.lines import DESCENDING, line_up_kept, reorder
from cardfair._goals.decide import decide
from cardfair._goals.offer import offer
from cardfair._kernels.jit import kernel
from cardfair._kernels.sort import argsort
from cardfair._model.names import BOUND, FEWEST, UNPROVEN
from cardfair._packing.moves import clear, keep, put, take_out, undo, unlink
from cardfair._packing.rules import hold, prove
from cardfair._packing.stage import Way, stage
from cardfair._packing.standing import in_use
from cardfair._packing.state import EVERYWHERE, OUT, Plan, draw
from cardfair._search.weighting import enlist, repair

# Where each knapsack's items go: to the first, which needs equal capacities; to the largest, so
# that they have the most room; or to the smallest that hold them.
_FIRST, _LARGEST, _SMALLEST = range(3)


@kernel
def _rehouse(plan: Plan, where: int) -> None:
    """Make the present packing the kept one in other knapsacks. There are no restrictions."""
    now, items, sacks, m = plan.now, plan.items, plan.sacks, plan.now.m
    loads, order, home = plan.scratch[:m], plan.scratch[m : 2 * m], plan.ranking
    for i in range(m):
        loads[i] = sacks[i].kept_load + (sacks[i].kept_count > 0)
    argsort(loads, order, plan.scratch[2 * m :])
    i = 0
    for place in range(m - in_use(plan), m):
        while where == _SMALLEST and sacks[i].capacity < sacks[order[place]].kept_load:
            i += 1
        home[order[place]], i = place if where == _LARGEST else i, i + 1
    clear(plan)
    for j in range(now.n):
        if items[j].kept != OUT:
            put(plan, j, home[items[j].kept])
    now.steps -= 4 * now.n + 10 * m


@kernel
def _close_unused(plan: Plan) -> None:
    hold(plan, FEWEST)
    for i in range(plan.now.m):
        plan.sacks[i].limit = plan.sacks[i].space if plan.sacks[i].count else -1


@kernel
def _do_without(plan: Plan, closing: int, steps: int, way: Way) -> bool:
    """Force a knapsack's items into the open ones, and repair."""
    now, items = plan.now, plan.items
    unlink(plan)
    plan.sacks[closing].limit = -1
    for j in range(now.n):
        if items[j].owner == closing:
            take_out(plan, j)
    pour(plan, reorder(plan, line_up_kept(plan), DESCENDING), WORST_FIT, OVERFILL)
    enlist(plan)
    return now.placed == now.packed and repair(plan, steps, way.partners)


@kernel
def _draw_used(plan: Plan, used: bool) -> int:
    i = draw(plan.now, plan.now.m)
    while (plan.sacks[i].count > 0) != used:
        i = i + 1 if i + 1 < plan.now.m else 0
    return i


@kernel
def _settle(plan: Plan) -> None:
    """Once every item that can be is packed, the row forgets equal knapsacks that it does not
    use."""
    now, sacks, used = plan.now, plan.sacks, in_use(plan)
    is_equal = sacks[0].capacity == sacks[now.m - 1].capacity
    if used == now.fewest and (is_equal or used in (0, now.m)):
        prove(now, FEWEST)
    if now.kinds == 1 and not is_equal:
        _rehouse(plan, _SMALLEST)
        offer(plan)
    elif now.kinds == 1 and now.packed == now.most and 0 < used < now.m:
        _rehouse(plan, _FIRST)
        keep(plan)
        now.m = plan.kinds[EVERYWHERE].stop = used


@stage
def bound_knapsacks(plan: Plan, way: Way) -> None:
    """With any steps, also by the LP."""
    now, used = plan.now, in_use(plan)
    bound_fewest(plan, used)
    if now.fewest < used and now.steps > 0:
        by_lp = bound_by_patterns(plan, plan.sacks[now.m - 1].capacity, now.fewest, used)
        now.fewest = max(now.fewest, by_lp)
    _settle(plan)


@stage
def close_knapsacks(plan: Plan, way: Way) -> None:
    """Do without the lightest, or under restrictions the lighter of two at random."""
    now, sacks, share = plan.now, plan.sacks, plan.now.steps * way.attempt // 100
    bound_fewest(plan, in_use(plan))
    while now.fewest < in_use(plan) and now.steps > 0:
        closing = now.m - in_use(plan)
        if now.kinds == 1:
            _rehouse(plan, _LARGEST)
        else:
            undo(plan)
            closing, other = _draw_used(plan, True), _draw_used(plan, True)
            closing = other if sacks[other].load < sacks[closing].load else closing
        _close_unused(plan)
        if _do_without(plan, closing, share, way):
            offer(plan)
            continue
        ceilings = plan.ceilings[now.m - in_use(plan) + 1 :]
        answer = decide(plan, now.packed, ceilings, share * way.deciding // 100)
        if answer == BOUND:
            offer(plan)
        elif answer != UNPROVEN:
            now.fewest = in_use(plan)
    _settle(plan)


@stage
def trade_down(plan: Plan, way: Way) -> None:
    """Open an unused knapsack in place of a larger one, as long as the total room allows."""
    now, sacks, share = plan.now, plan.sacks, plan.now.steps * way.attempt // 100
    while (
        now.steps > 0 and 0 < in_use(plan) < now.m and sacks[0].capacity < sacks[now.m - 1].capacity
    ):
        undo(plan)
        closing, opening, room = _draw_used(plan, True), _draw_used(plan, False), 0
        for i in range(now.m):
            room += sacks[i].space - sacks[i].load if sacks[i].count else 0
        now.steps -= 200 + 3 * now.m
        saving = sacks[closing].capacity - sacks[opening].capacity
        if saving > 0 and sacks[closing].space - sacks[opening].space <= room:
            _close_unused(plan)
            sacks[opening].limit = sacks[opening].space
            if _do_without(plan, closing, share, way):
                offer(plan)
    _settle(plan)
