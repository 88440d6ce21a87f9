"""Swap and move items until no knapsack overflows.

Each turn lowers the weighted overflow. A knapsack that nothing helps gains weight, until it pays
to pass its overflow on.
"""

import numpy as np

from cardfair._complete.exchange import PAIRED, nearest_shifts, shift
from cardfair._complete.packing import may_give, move, sample, trade_floors
from cardfair._complete.state import STEPS, Packing, Row, Work, draw, inlined, integer
from cardfair._complete.tournament import tagged
from cardfair._kernels.jit import Floats, Ints, kernel

_TAGS = 1 << 31  # a key below this has no gain
_SAMPLE = 8  # items of the overfull knapsack that a turn tries to swap
_TAKERS, _PARTNERS = 24, 3  # knapsacks that it tries for a move, and for a trade
_GROWTH, _HEAVY = 2.0, 1e30


@kernel
def _gain(load: int, over: int, weight: float, room: int, their_weight: float) -> float:
    """What shifting a load gains, out of a knapsack that is `over` too full."""
    return weight * min(load, over) - their_weight * max(load - max(room, 0), 0)


@kernel
def _best_swap(
    sizes: Ints, packing: Packing, weights: Floats, item: int, width: int, dice: int
) -> int:
    """The tagged gain of the best among `width` smaller items to take in place of this one.

    They are its neighbours in size, spread far enough down to cover the overflow. The low 28
    bits of `dice` choose among them, and the next one doubles the spread.
    """
    a = packing.owner[np.uint64(item)]
    size, over, weight = sizes[np.uint64(item)], -packing.room[a], weights[a]
    stride = 1
    while item > stride * width and size - sizes[np.uint64(item - stride * width)] < over:
        stride *= 2
    stride <<= dice >> 28
    other = item - 1 - (dice & (stride - 1))
    last = max(other - stride * width, -1)
    best = 0
    while other > last:
        b = packing.owner[np.uint64(other)]
        gain = _gain(size - sizes[np.uint64(other)], over, weight, packing.room[b], weights[b])
        best = max(best, integer(np.float64(gain).view(np.int64)) & -_TAGS | other)
        other -= stride
    return best


@kernel
def _best_move(
    size: int, packing: Packing, weights: Floats, a: int, first: int, m: int, tried: int
) -> int:
    """The tagged gain of the best knapsack to hand an item of a to."""
    over, weight = -packing.room[a], weights[a]
    best, b = 0, first
    for _ in range(tried):
        gain = _gain(size, over, weight, packing.room[np.uint64(b)], weights[np.uint64(b)])
        best = max(best, tagged(gain, b, _TAGS) if may_give(packing, a, b) else 0)
        b = b + 1 if b + 1 < m else 0
    return best


@inlined
def _trade(row: Row, packing: Packing, a: int, work: Work) -> int:
    """Try trades of up to two items with a few knapsacks. Return the partner, or -1."""
    m, weights, over = len(row.capacities), work.weights, -packing.room[a]
    for _ in range(_PARTNERS):
        b, other = draw(work.meter, m), draw(work.meter, m)
        b = other if packing.room[other] > packing.room[b] else b
        room = packing.room[b]
        if b == a or (room <= 0 and weights[b] >= weights[a]):
            continue
        aim = over if weights[b] < weights[a] else min(over, room)
        below, above = nearest_shifts(row.sizes, packing, a, b, aim, PAIRED, work)
        low = _gain(below, over, weights[a], room, weights[b])
        high = _gain(above, over, weights[a], room, weights[b])
        if max(low, high) > 0:
            shift(row.sizes, packing, a, b, below if low >= high else above, work.grid)
            return b
    return -1


@kernel
def repair(row: Row, packing: Packing, steps: int, trading: bool, work: Work) -> bool:
    """Whether the overflow reached zero within `steps`, and within what the meter has left.

    No count falls below its floor. `trading` adds trades of two items, which cost far more.
    """
    sizes, m = row.sizes, len(row.capacities)
    room, weights, meter = packing.room, work.weights, work.meter
    overfull, listed, mine = work.order, work.spare, work.grid[-1]
    pending = 0
    for i in range(m):
        weights[i], overfull[pending], listed[i] = 1.0, i, room[i] < 0
        pending += room[i] < 0
    stop = max(meter[STEPS] - steps, 0)
    stuck = 0
    while pending and meter[STEPS] > stop:
        turn = draw(meter, pending)
        a = overfull[turn]
        held = sample(packing, a, _SAMPLE, mine)
        width = max(3, 10 // held)
        dice = draw(meter, 1 << 28 + stuck)
        enough = tagged(weights[a] * -room[a], 0, _TAGS)
        best, given, smallest = _TAGS - 1, -1, mine[0]
        for item in mine[:held]:
            meter[STEPS] -= width + 2
            key = _best_swap(sizes, packing, weights, item, width, dice)
            if key > best:
                best, given = key, item
                if key >= enough:
                    break
            smallest = min(smallest, item)
        b = -1
        if best < enough:
            tried = min(m, _TAKERS)
            meter[STEPS] -= tried
            key = _best_move(sizes[smallest], packing, weights, a, draw(meter, m), m, tried)
            if key >= _TAGS and key & -_TAGS > best:
                b, given = key & (_TAGS - 1), -1
                move(sizes, packing, smallest, b)
                trade_floors(packing, a, b)
        meter[STEPS] -= 10
        if given >= 0:
            taken = best & (_TAGS - 1)
            b = integer(packing.owner[taken])
            move(sizes, packing, given, b)
            move(sizes, packing, taken, a)
        elif b < 0 and trading:
            b = _trade(row, packing, a, work)
        if b < 0:
            stuck = 1
            weights[a] *= _GROWTH
            if weights[a] > _HEAVY:
                meter[STEPS] -= m
                for i in range(m):
                    weights[i] = max(weights[i] * 1e-15, 1.0)
            continue
        stuck = 0
        if room[a] >= 0:
            pending -= 1
            overfull[turn], listed[a] = overfull[pending], 0
        if room[b] < 0 and not listed[b]:
            overfull[pending], listed[b] = b, 1
            pending += 1
    return pending == 0
