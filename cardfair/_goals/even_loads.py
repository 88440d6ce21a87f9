"""The lowest highest load as a share of capacity, and then the next highest."""

from cardfair._bounds.fewest import bound_by_patterns
from cardfair._bounds.shares import bound_share, may_keep_within, rule_out, set_ceilings
from cardfair._construct.balanced_differencing import split_evenly
from cardfair._construct.deal import deal
from cardfair._construct.differencing import split_by_differences
from cardfair._construct.greedy import OVERFILL, SMALLEST_FIRST, SORTED, pour
from cardfair._construct.lines import BY_RATIO, DESCENDING, line_up_kept, reorder
from cardfair._goals.decide import decide
from cardfair._goals.offer import offer, widest_room
from cardfair._kernels.jit import kernel
from cardfair._kernels.sort import argsort
from cardfair._model.names import BOUND, COUNTS, LOADS, ROUNDING, UNPROVEN
from cardfair._packing.moves import clear, undo
from cardfair._packing.ratios import part
from cardfair._packing.rules import has_goal, hold, prove
from cardfair._packing.stage import Way, stage
from cardfair._packing.standing import fullest
from cardfair._packing.state import Plan
from cardfair._packing.tuning import CLOSE, FEW_EACH, FEW_ITEMS, MULTIFIT_TRIES
from cardfair._search.levelling import level
from cardfair._search.weighting import enlist, repair


@kernel
def _most_room(plan: Plan) -> int:
    """`balance` keeps the counts of a plain row, so there no left-out item may come to fit."""
    now = plan.now
    if now.plain and now.packed < now.n and has_goal(plan, COUNTS):
        return plan.items[now.packed].size - 1
    return plan.sacks[now.m - 1].capacity


@kernel
def _offer_within_room(plan: Plan) -> bool:
    return widest_room(plan) <= _most_room(plan) and offer(plan)


@stage
def deal_loads(plan: Plan, way: Way) -> None:
    """Deal the same items in proportion to the capacities, to the same counts or even values.
    Where the counts are even, also try differencing."""
    now, sacks, m, steps = plan.now, plan.sacks, plan.now.m, plan.now.steps
    hold(plan, LOADS)
    counts, order, worth = plan.scratch[:m], plan.ranking, 0
    for i in range(m):
        counts[i] = sacks[i].least
    argsort(counts, order, plan.scratch[m:])
    for i in range(m):
        sacks[i].least = counts[order[i]]
    is_even = now.plain and sacks[m - 1].least - sacks[0].least <= 1
    clear(plan)
    count, target = line_up_kept(plan), now.target
    for turn in range(count):
        worth += plan.items[plan.line[turn]].value
    now.target = 0 if now.counting else worth // m
    deal(plan, reorder(plan, count, DESCENDING if now.counting else BY_RATIO), True, OVERFILL)
    now.target, now.steps = target, steps + 2 * m + 1
    if not enlist(plan) or (not now.plain and repair(plan, steps, way.partners)):
        _offer_within_room(plan)
    if is_even and count and m > 1:
        clear(plan)
        split_evenly(plan, count)
        now.floors = 0
        for i in range(m):
            sacks[i].least = 0
        if not enlist(plan):
            _offer_within_room(plan)


@stage
def difference_loads(plan: Plan, way: Way) -> None:
    now = plan.now
    if now.plain and now.packed == now.n > 0:
        hold(plan, LOADS)
        clear(plan)
        split_by_differences(plan, False)
        if not enlist(plan):
            offer(plan)


@stage
def multifit(plan: Plan, way: Way) -> None:
    """Coffman, Garey and Johnson's MULTIFIT (1978): first-fit decreasing under limits found by
    bisection. Only limits below the highest share can gain, and the first try is the highest."""
    now, sacks, largest = plan.now, plan.sacks, plan.sacks[plan.now.m - 1].capacity
    hold(plan, LOADS)
    bound_share(plan)
    low = part(largest, now.lowest_top, now.lowest_bottom) - 1
    for attempt in range(MULTIFIT_TRIES):
        load, capacity = fullest(plan, True)
        high = part(largest, load, capacity) - 1
        if high <= low or is_settled(plan):
            break
        trial = (low + high + 1) // 2 if attempt else high
        hold(plan, LOADS)
        set_ceilings(plan, trial, largest, False)
        for i in range(now.m):
            sacks[i].limit = min(sacks[i].limit, plan.ceilings[i])
        clear(plan)
        pour(plan, reorder(plan, line_up_kept(plan), DESCENDING), SMALLEST_FIRST, SORTED)
        if now.placed < now.packed or not offer(plan):
            low = trial if attempt else low


@stage
def bound_loads(plan: Plan, way: Way) -> None:
    """With few items a knapsack, ask the cutting-stock LP whether a lower limit needs more of
    them."""
    now, sacks = plan.now, plan.sacks
    if sacks[0].capacity < sacks[now.m - 1].capacity or now.packed > FEW_EACH * now.m:
        return
    hold(plan, LOADS)
    load, capacity = fullest(plan, True)
    low, high = part(capacity, now.lowest_top, now.lowest_bottom), load
    while low < high:
        trial = high - 1 if high == load else (low + high) // 2
        if bound_by_patterns(plan, trial, now.m, now.m + 1) > now.m:
            set_ceilings(plan, trial, capacity, False)
            rule_out(plan)
            low = trial + 1
        else:
            high = trial


@kernel
def is_settled(plan: Plan) -> bool:
    """Whether the highest share has met its bound, but for rounding."""
    load, capacity = fullest(plan, True)
    return load / capacity * (1 - ROUNDING) <= plan.now.lowest_top / plan.now.lowest_bottom


@kernel
def _squeeze(plan: Plan, steps: int, way: Way) -> bool:
    """Set every limit just below the highest share, and repair. A refutation is a bound."""
    now, sacks, partners, deciding = plan.now, plan.sacks, way.partners, steps * way.deciding // 100
    load, capacity = fullest(plan, True)
    ceilings = plan.ceilings[set_ceilings(plan, load, capacity, True) :]
    if not may_keep_within(plan, ceilings):
        rule_out(plan)
        return False
    for i in range(now.m):
        sacks[i].limit = min(sacks[i].limit, plan.ceilings[i])
    enlist(plan)
    if repair(plan, steps, partners):
        return True
    answer = decide(plan, now.packed, ceilings, deciding)
    if answer not in (BOUND, UNPROVEN):
        rule_out(plan)
    return answer == BOUND and (not enlist(plan) or repair(plan, steps, partners))


@kernel
def _is_level(plan: Plan) -> bool:
    """Whether the loads are as even as their total allows, and no other items would do.

    Rounding is allowed for, unless the items are so few that trying everything costs nothing.
    """
    now, sacks, low, high = plan.now, plan.sacks, plan.now.size_total, 0
    for i in range(now.m):
        if sacks[i].limit >= 0:
            low, high = min(low, sacks[i].kept_load), max(high, sacks[i].kept_load)
    is_equal = sacks[0].capacity == sacks[now.m - 1].capacity
    return (
        is_equal
        and float(high - low) <= now.divisor + high * ROUNDING * (now.n > FEW_ITEMS)
        and (now.plain or now.packed == now.n)
    )


@stage
def even_loads(plan: Plan, way: Way) -> None:
    """Level and squeeze in turn. Unless it is to be `thorough`, a small row gets next to no steps
    for shares that are close to the mean, since there the call itself is the larger cost.
    If it is picky, it takes only rows of few items a knapsack whose highest share is open."""
    now, thorough, total = plan.now, way.thorough, 0
    t, steps = now.packed, now.steps
    if way.picky and (t > FEW_EACH * now.m or is_settled(plan)):
        return
    for i in range(now.m):
        total += plan.sacks[i].capacity
    close = plan.prefix[t] / max(total, 1) * (1 + CLOSE / max(t, 1))
    polish = steps if thorough else min(t, 20_000) ** 4 >> 15
    hold(plan, LOADS)
    bound_share(plan)
    now.steps, polished = steps, steps - polish
    while True:
        undo(plan)
        hold(plan, LOADS)
        level(plan, close, now.steps - polished, _most_room(plan))
        load, capacity = fullest(plan, True)
        allowed = now.steps - (polished if float(load) <= close * capacity + 1 else 0)
        if (
            allowed <= 0
            or is_settled(plan)
            or not _squeeze(plan, min(allowed, steps * way.attempt // 100), way)
        ):
            break
        if not _offer_within_room(plan):
            break
    undo(plan)
    offer(plan)
    hold(plan, LOADS)
    if now.lowest_top == 0 or plan.sacks[0].capacity < plan.sacks[now.m - 1].capacity:
        bound_share(plan)
    if _is_level(plan):
        prove(now, LOADS)
