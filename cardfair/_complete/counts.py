"""The goals that count items, in their order: the value, the most items, the evenest counts."""

from typing import NamedTuple

from cardfair._complete.blocks import repair_blocks
from cardfair._complete.bounds import (
    drop_unusable_room,
    evenest,
    fair_shares,
    most_that_may_fit,
    within_shares,
)
from cardfair._complete.budgets import Budget, for_counts
from cardfair._complete.deal import deal
from cardfair._complete.exhaust import exhaust
from cardfair._complete.packing import arrange, extreme, move
from cardfair._complete.repair import repair
from cardfair._complete.resize import overfill, salvage, top_up
from cardfair._complete.rows import claim, count_items, read_plan, read_row, write_plan
from cardfair._complete.state import (
    FOUND,
    RANDOM,
    REFUTED,
    STEPS,
    UNDECIDED,
    Arrays,
    Packing,
    Row,
    Scratch,
    Work,
    copy_owners,
    flag,
    inlined,
    lay_out,
)
from cardfair._kernels.jit import Indices, Ints, entry, kernel
from cardfair._kernels.sort import argsort
from cardfair._model.batch import FINISHED, MOST_PACKED, UPPER_BOUND, VALUE


class Goals(NamedTuple):
    keep_value: bool  # the value comes before the number packed
    final: bool  # these are the user's goals, so what they rule out may be claimed
    extra: int  # steps to add to the budgets


@inlined
def _deal_evenest(
    row: Row, t: int, floor: int, budget: Budget, packing: Packing, work: Work
) -> int:
    """Try for a best plan of t items with the evenest counts that the fair shares allow."""
    m = len(row.capacities)
    evenest(work.shares[:m], t, packing.floors, work.spare)
    if packing.floors[0] < floor:
        return REFUTED
    deal(row, t, row.capacities[0] == row.capacities[m - 1], packing, work)
    repair_blocks(row, t, packing, work)
    if not repair(row, packing, budget.swap, flag(False), work):
        return UNDECIDED
    copy_owners(packing.owner, work.best, t)
    return FOUND


@inlined
def _relax(m: int, floor: int, packing: Packing, work: Work) -> None:
    for i in range(m):
        packing.floors[i] = work.wanted[i] = floor


@inlined
def _mend(row: Row, t: int, budget: Budget, packing: Packing, work: Work) -> int:
    """Make a best plan whose sorted counts are at least `work.wanted`, the packing's floors."""
    repair_blocks(row, t, packing, work)
    if not repair(row, packing, budget.swap, flag(False), work):
        verdict = exhaust(row, t, work.wanted[: len(row.capacities)], budget.exhaust, work)
        if verdict != UNDECIDED or not repair(row, packing, budget.trade, flag(True), work):
            return verdict
    copy_owners(packing.owner, work.best, t)
    return FOUND


@kernel
def _lift(row: Row, first: int, end: int, packing: Packing, work: Work) -> None:
    """Give an item from the richest to the knapsacks in work.order[first:end], which tie."""
    m, order = len(row.capacities), work.order
    for place in range(m):
        packing.floors[order[place]] = work.wanted[place]
    donor = m - 1
    for place in range(first, end):
        move(row.sizes, packing, extreme(packing, order[donor], -1, work.grid[-1]), order[place])
        donor -= 1
        if donor < end or packing.counts[order[donor]] <= packing.floors[order[donor]]:
            donor = m - 1


@inlined
def _even_out(row: Row, t: int, upper: int, budget: Budget, packing: Packing, work: Work) -> bool:
    """Leave as few knapsacks as possible at each count, from the lowest. True if proven."""
    m, order, count = len(row.capacities), work.order, packing.counts
    level, batch, proven, changed = 0, 1, True, True
    while work.meter[STEPS] > 0:
        if changed:
            arrange(row, work.best, t, packing)
            argsort(count[:m], order, work.spare)
            work.meter[STEPS] -= 3 * t
        work.meter[STEPS] -= m
        start = 0
        while start < m and count[order[start]] < level:
            start += 1
        if start == m:
            return proven
        level, end = count[order[start]], start
        while end < m and count[order[end]] == level:
            end += 1
        first = max(end - batch, start)
        for place in range(m):
            work.wanted[place] = count[order[place]] if place < first else level + 1
        changed = work.wanted[0] <= upper and within_shares(work.wanted[:m], work.shares, t)
        verdict = REFUTED
        if changed:
            _lift(row, first, end, packing, work)
            verdict = _mend(row, t, budget, packing, work)
        if verdict == FOUND:
            batch = min(2 * batch, m)
        elif end - first > 1:
            batch = (end - first) // 2
        else:
            level, proven = level + 1, proven and verdict == REFUTED
    return False


@inlined
def _raise_value(
    row: Row, t: int, claims: Ints, budget: Budget, packing: Packing, work: Work
) -> int:
    """Raise the value in `claims` to its bound, or lower the bound. Return the plan's new t."""
    m = len(row.capacities)
    while claims[VALUE] < claims[UPPER_BOUND]:
        floor, verdict = claims[VALUE] + 1, REFUTED
        if m * floor <= claims[MOST_PACKED]:
            verdict = _deal_evenest(row, m * floor, floor, budget, packing, work)
        if verdict == UNDECIDED:
            _relax(m, floor, packing, work)
            verdict = _mend(row, m * floor, budget, packing, work)
        if verdict == REFUTED:
            claims[UPPER_BOUND] = floor - 1
        if verdict != FOUND:
            break
        t, claims[VALUE] = m * floor, floor
    return t


@inlined
def _pack_most(
    row: Row, t: int, most: int, floor: int, budget: Budget, packing: Packing, work: Work
) -> tuple[int, int]:
    """Bisect between the best plan and `most` items, which `packing` holds. Return both anew."""
    target = high = most
    while t < high:
        _relax(len(row.capacities), floor, packing, work)
        verdict = _mend(row, target, budget, packing, work)
        if verdict == FOUND:
            t = target
        else:
            high = target - 1
            most = high if verdict == REFUTED else most
            kept = salvage(row, target, floor, packing, work)
            if kept > t:
                t = kept
                copy_owners(packing.owner, work.best, t)
            if t < high:
                t = top_up(row, t, packing, work)
        if t >= high or work.meter[STEPS] <= 0:
            break
        # A wide gap comes from many small overflows, which a little more room absorbs.
        target = high - (high - t) // (2 if high - t < 16 else 8)
        overfill(row, t, target, packing, work)
        work.meter[STEPS] -= 4 * t
    return t, most


@inlined
def _plan(row: Row, t: int, claims: Ints, goals: Goals, packing: Packing, work: Work) -> int:
    """Improve the best plan, of t items, and the figures in `claims`. Return its new t."""
    budget = for_counts(len(row.sizes), goals.extra)
    most = most_that_may_fit(row, min(fair_shares(row, work.shares), claims[MOST_PACKED]))
    claims[MOST_PACKED], floor = most, 0
    if goals.keep_value:
        work.meter[STEPS] = budget.packing // 3
        t = _raise_value(row, t, claims, budget, packing, work)
        floor = claims[VALUE]

    work.meter[STEPS] = budget.packing
    even = _deal_evenest(row, most, floor, budget, packing, work) == FOUND
    if even:
        t = most
    else:
        t, most = _pack_most(row, t, most, floor, budget, packing, work)
        work.meter[STEPS] = budget.evening
        before = -1
        while t > before:  # evening out may make room for another item
            before = t
            even = _even_out(row, t, claims[UPPER_BOUND], budget, packing, work)
            if t < most:
                t = top_up(row, t, packing, work)

    if goals.final:
        claims[MOST_PACKED] = most
    proven = floor == claims[UPPER_BOUND] or not (goals.keep_value and goals.final)
    claims[FINISHED] = proven and t == claims[MOST_PACKED] and even
    return t


@entry("table", "assignment")
def plan_counts(
    arrays: Arrays,
    rows: Ints,
    goals: Goals,
    table: Ints,
    assignment: Indices,
    scratch: Scratch,
) -> None:
    """Improve each row's plan from where it stands."""
    whole, places, packing, work = lay_out(scratch)
    for r in rows:
        n, m = read_row(arrays, r, whole, places, work.spare)
        row = Row(whole.sizes[:n], whole.prefix[: n + 1], whole.capacities[:m])
        placed = assignment[arrays[1][r] : arrays[1][r + 1]]
        drop_unusable_room(row)
        work.meter[RANDOM] = goals.extra
        t = read_plan(placed, m, places, work)
        t = _plan(row, t, table[:, r], goals, packing, work)
        write_plan(work.best, t, places, placed)
        claim(table, r, t, count_items(work.best, t, work.order[:m]))
