"""The first line's own constraint weighting: swap items until no knapsack overflows.

It is a twin of `weighting.py`, for equal counts and one item at a time. It works on the first
line's plain arrays, and is done with a row in less time than the planner takes to load one.
"""

from typing import Any

import numpy as np

from cardfair._algorithms.dispatch import Scratch
from cardfair._kernels.jit import Ints, kernel

_PARTNERS = 5  # knapsacks tried for one swap
_SEEN = 16  # items of a knapsack, at most
# A step is one pass of an inner loop, a few nanoseconds.
_STEPS = 1000
_STEPS_PER_ITEM = 3
_REWARD = 150  # for each of up to 8 items, at each new low in the number of overfull knapsacks


@kernel
def _best_swap(
    sizes: Ints, mine: Ints, theirs: Ints, over: int, room: int, price: float
) -> tuple[float, Any, Any]:
    """The gain and the two places of the best swap out of a knapsack that is `over` too full.

    The other knapsack has `room`, and overflow there costs `price` times as much. The gain is
    concave in the size moved, so one merge of the two ascending lists meets the best pair.
    Long lists are only sampled, since neighbours in them differ little.
    """
    aim = over if price < 1 else min(over, room)
    k, stride = np.uint64(len(mine)), np.uint64(1 + len(mine) // _SEEN)
    i = j = best_i = best_j = np.uint64(0)
    best = 0.0
    while i < k and j < k:
        moved = sizes[np.uint64(mine[i])] - sizes[np.uint64(theirs[j])]
        gain = min(moved, over) - price * max(moved - room, 0)
        if gain > best:
            best, best_i, best_j = gain, i, j
        i += stride * np.uint64(moved < aim)
        j += stride * np.uint64(moved >= aim)
    return best, np.int64(best_i), np.int64(best_j)


@kernel
def _replace(items: Ints, place: int, item: int) -> None:
    """Put `item` instead of items[place], keeping them ascending."""
    while place > 0 and items[place - 1] > item:
        items[place] = items[place - 1]
        place -= 1
    while place + 1 < len(items) and items[place + 1] < item:
        items[place] = items[place + 1]
        place += 1
    items[place] = item


@kernel
def repair(sizes: Ints, slots: Ints, room: Ints, scratch: Scratch) -> bool:
    """Lower the weighted overflow by swaps; true if it reaches zero within the budget.

    A knapsack that no swap helps gains weight, until it pays to pass its overflow on. Partners
    come from a generator with a fixed seed, so the result depends on the instance alone.
    """
    m = len(room)
    k = len(sizes) // m
    weights, overfull = scratch.weights, scratch.turn
    count = 0
    for i in range(m):
        weights[i] = 1
        if room[i] < 0:
            overfull[count] = i
            count += 1
    steps = _STEPS + _STEPS_PER_ITEM * len(sizes)
    random, fewest = np.uint64(m), count
    while count and steps > 0:
        random = random * np.uint64(6364136223846793005) + np.uint64(1442695040888963407)
        turn = np.int64(random >> np.uint64(33)) * count >> 31
        b = np.int64(random >> np.uint64(8) & np.uint64(0x7FFFFFFF)) * m >> 31
        a = overfull[turn]
        mine = slots[a * k : (a + 1) * k]
        best, partner, give, take = 0.0, np.int64(-1), 0, 0
        steps -= min(m, _PARTNERS)
        for _ in range(min(m, _PARTNERS)):
            b += 1 + m // (2 * _PARTNERS)
            b = b - m if b >= m else b
            price = weights[b] / weights[a]
            if b == a or (room[b] <= 0 and price >= 1):
                continue
            steps -= 2 * min(k, _SEEN)
            theirs = slots[b * k : (b + 1) * k]
            gain, i, j = _best_swap(sizes, mine, theirs, -room[a], max(room[b], 0), price)
            if gain > best:
                best, partner, give, take = gain, b, i, j
                if gain >= float(-room[a]):
                    break
        if partner < 0:
            weights[a] += 1
            continue
        theirs = slots[partner * k : (partner + 1) * k]
        given, taken = mine[give], theirs[take]
        _replace(mine, give, taken)
        _replace(theirs, take, given)
        moved = sizes[given] - sizes[taken]
        room[a] += moved
        if room[a] >= 0:
            count -= 1
            overfull[turn] = overfull[count]
        if 0 <= room[partner] < moved:
            overfull[count] = partner
            count += 1
        room[partner] -= moved
        if count < fewest:
            fewest = count
            steps += _REWARD * min(k, 8)
    return count == 0
