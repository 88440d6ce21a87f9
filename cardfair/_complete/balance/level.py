"""Level loads by trades between pairs of knapsacks, the fullest first."""

from typing import NamedTuple

from cardfair._complete.balance.loads import Record, compare, most_room, rank
from cardfair._complete.exchange import PAIRED, nearest_shifts, shift
from cardfair._complete.state import STEPS, Packing, Row, Work, draw, inlined
from cardfair._kernels.jit import kernel

_PARTNERS = 24
_IDLE_SWEEPS = 3  # where trades see only a sample of the items, another sweep sees others


class Enough(NamedTuple):
    """Once the meter shows fewer steps than this, shares this low are left alone."""

    share: float
    steps: int


@kernel
def _is_apart(row: Row, packing: Packing, a: int, b: int, load: int) -> bool:
    """Whether b could take this load and still have a lower share than a has."""
    ours, theirs = row.capacities[a], row.capacities[b]
    room = packing.room[b] - load
    return room >= 0 and compare(theirs - room, theirs, ours - packing.room[a], ours) < 0


@inlined
def _level_pair(
    row: Row, t: int, packing: Packing, a: int, b: int, paired: int, work: Work
) -> bool:
    """Make the trade that brings the higher share of the two lowest, if any lowers it."""
    work.meter[STEPS] -= 4
    limit = most_room(row, t) - packing.room[a]
    if limit < 1 or not _is_apart(row, packing, a, b, 1):
        return False
    ours, theirs = row.capacities[a], row.capacities[b]
    high, low = ours - packing.room[a], theirs - packing.room[b]
    aim = (high - low) // 2
    if ours != theirs:
        aim = int((float(high) * theirs - float(low) * ours) / (ours + theirs))
    aim = max(min(aim, limit), 1)
    load, above = nearest_shifts(row.sizes, packing, a, b, aim, paired, work)
    if 0 < above <= min(limit, packing.room[b]) and (
        compare(low + above, theirs, high - load, ours) < 0
    ):
        load = above
    if load == 0 or not _is_apart(row, packing, a, b, load):
        return False
    shift(row.sizes, packing, a, b, load, work.grid)
    return True


@inlined
def _lower(row: Row, t: int, packing: Packing, place: int, work: Work) -> bool:
    """Lower the knapsack at this place in `work.order`: by single items if possible."""
    order, opposite = work.order, len(row.capacities) - 1 - place
    for paired in range(0, PAIRED + 1, PAIRED):
        for tried in range(min(place, _PARTNERS)):
            partner = (opposite + tried) % place
            if tried and place > _PARTNERS:
                partner = draw(work.meter, draw(work.meter, place) + 1)
            if _level_pair(row, t, packing, order[place], order[partner], paired, work):
                return True
    return False


@kernel
def level(row: Row, t: int, packing: Packing, record: Record, enough: Enough, work: Work) -> None:
    """Trade until no pair gains, it is `enough`, or the meter runs out. Sorted counts are kept."""
    m, meter = len(row.capacities), work.meter
    for i in range(m):
        packing.floors[i] = packing.counts[i]
    idle, patience = 0, 1
    while idle < (1 if record.counts[m - 1] <= PAIRED else _IDLE_SWEEPS) and meter[STEPS] > 0:
        for i in range(m):
            record.trial[i] = row.capacities[i] - packing.room[i]
        rank(record.trial, row.capacities, work)
        # Early sweeps turn back after a few failures, so that the steps go to the highest loads.
        place, failures, gained = m - 1, 0, False
        while place and failures < patience and meter[STEPS] > 0:
            a = work.order[place]
            load, capacity = row.capacities[a] - packing.room[a], row.capacities[a]
            done = meter[STEPS] < enough.steps and load <= enough.share * capacity + 1
            if done or not _is_apart(row, packing, a, work.order[0], 1):
                place -= 1
            elif _lower(row, t, packing, place, work):
                place, gained = place - 1, True
            else:
                place, failures = place - 1, failures + 1
        idle = 0 if gained or place else idle + 1
        patience = min(patience + 1 + patience // 2, m)
