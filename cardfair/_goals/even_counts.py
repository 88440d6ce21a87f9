"""The evenest counts: as few knapsacks as possible at each count, from the lowest up."""

from cardfair._bounds.counts import fair_shares
from cardfair._goals.offer import offer
from cardfair._kernels.jit import kernel
from cardfair._kernels.sort import argsort
from cardfair._model.names import COUNTS
from cardfair._packing.kinds import allows
from cardfair._packing.moves import keep, link, move, undo
from cardfair._packing.rules import hold, prove, reopen_after
from cardfair._packing.stage import Way, stage
from cardfair._packing.state import Plan, draw
from cardfair._packing.tuning import FAILED_LIFTS, FIRST_LIFT, SINGLES
from cardfair._search.weighting import enlist, repair, watch


@kernel
def _rank_by_count(plan: Plan, above: int) -> tuple[int, int]:
    """Where the knapsacks with the lowest count that is `above` start and end in the ranking."""
    m, ranking = plan.now.m, plan.ranking
    counts = plan.scratch[:m]
    for i in range(m):
        counts[i] = plan.sacks[i].count
    argsort(counts, ranking, plan.scratch[m:])
    plan.now.steps -= 20 + 6 * m
    start = 0
    while start < m and counts[ranking[start]] <= above:
        start += 1
    end = start
    while end < m and counts[ranking[end]] == counts[ranking[start]]:
        end += 1
    return start, end


@kernel
def _liftable(plan: Plan, start: int, end: int, level: int) -> int:
    """How many of those the fair shares allow one more, while no other falls to their count."""
    now, total, most = plan.now, 0, end - start
    if start == 0 and now.counting and level >= now.bound:
        most -= 1
    for place in range(now.m):
        total += min(plan.sacks[plan.ranking[place]].count, level + 1)
        if place >= start:
            spare = min(plan.shares[place], now.packed) - total
            most = min(most, spare + max(end - 1 - place, 0))
    return most


@kernel
def _set_floors(plan: Plan, level: int) -> None:
    hold(plan, COUNTS)
    plan.now.floors = 1
    for i in range(plan.now.m):
        plan.sacks[i].least = min(plan.sacks[i].count, level + 1)
    enlist(plan)


@kernel
def _give_smallest(plan: Plan, donor: int, taker: int) -> None:
    """Of a sample of the donor's items, if the taker allows any."""
    items, sack, smallest = plan.items, plan.sacks[donor], plan.now.n
    link(plan)
    for _ in range(min(sack.count, SINGLES)):
        sack.head = items[sack.head].after
        if sack.head < smallest and allows(plan, sack.head, taker):
            smallest = sack.head
    if smallest < plan.now.n:
        move(plan, smallest, taker)
        watch(plan, donor)


@kernel
def _lift(plan: Plan, start: int, end: int, share: int, partners: int) -> bool:
    """Give these knapsacks an item each from the richest, and repair. True if no more can be."""
    now, sacks, ranking = plan.now, plan.sacks, plan.ranking
    level, tied = sacks[ranking[start]].count, end - start
    left = _liftable(plan, start, end, level)
    if left > 0:
        _set_floors(plan, level)
    # In a plain row the floors pass to whichever knapsack can best meet them.
    failures, first = (1, 0) if now.plain else (FAILED_LIFTS, draw(now, tied))
    donor = now.m - 1
    for turn in range(tied):
        if left <= 0 or failures == 0 or now.steps <= 0:
            break
        i = ranking[end - 1 - (first + turn) % tied]
        if sacks[i].least > level:
            continue
        if donor < end or sacks[ranking[donor]].count <= level + 1:
            donor = now.m - 1
        sacks[i].least = level + 1
        if sacks[i].count <= level and sacks[ranking[donor]].count > level + 1:
            _give_smallest(plan, ranking[donor], i)
        donor -= 1
        now.steps -= 50
        watch(plan, i)
        if repair(plan, share, partners):
            keep(plan)
            reopen_after(plan, COUNTS)
            left -= 1
        else:
            undo(plan)
            _set_floors(plan, level)
            failures -= 1
    return left <= 0


@stage
def even_counts(plan: Plan, way: Way) -> None:
    """Each pass over the counts allows a lift four times the steps of the one before."""
    now, share, proven = plan.now, FIRST_LIFT, False
    undo(plan)
    fair_shares(plan)
    while now.steps > 0 and not proven:
        proven, level = True, -1
        while True:
            start, end = _rank_by_count(plan, level)
            richest = plan.sacks[plan.ranking[now.m - 1]].count
            level = plan.sacks[plan.ranking[min(start, now.m - 1)]].count
            if richest - level < 2 or now.steps <= 0:
                proven &= richest - level < 2
                break
            proven &= _lift(plan, start, end, share, way.partners)
        share = min(4 * share, 1 << 40)
    packed = now.packed
    offer(plan)
    if proven and now.packed == packed:
        prove(now, COUNTS)
