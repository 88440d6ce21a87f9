"""The stage that trades one item for one, or two for two, until no knapsack overflows."""

from typing import NamedTuple

import numpy as np

from cardfair._kernels.jit import Floats, Ints, entry, kernel
from cardfair._model.names import BOUND, UNPROVEN
from cardfair._search.effort import Budget, is_needle, steps_for
from cardfair._search.pool import VERDICT, Row, row_at
from cardfair._search.shell_sort import shell_sort

_SHOWN = 12  # items that a knapsack offers at one time
_PARTNERS = 10  # knapsacks tried for one trade
_FINE = 0.05  # of the largest size: so even the least overflow is worth moving
_REWARD = 2000  # further steps for each new low in the number of overfull knapsacks
_GROWTH = 2.0
_HEAVIEST = 1e200
_PATIENCE = 10  # failures for each knapsack before a shake
_SHAKEN = 3  # swaps: more than one trade can undo


class _Market(NamedTuple):
    sizes: Ints
    slots: Ints
    k: int
    shown: int  # a knapsack offers its first items, alone and in pairs
    offers: Ints  # by knapsack: their sizes, ascending, and then the pairs'
    stale: Ints  # by knapsack: whether its offers are out of date
    room: Ints
    weights: Floats
    overfull: Ints  # the knapsacks that are, in no order
    place: Ints  # by knapsack: in `overfull`
    state: Ints  # _RANDOM, _COUNT


_RANDOM, _COUNT = range(2)


def work_for(n: int) -> int:
    """A knapsack takes five entries and its offers: under seven for each of its items."""
    return 7 * n + 2


@kernel
def _below(market: _Market, limit: int) -> int:
    """A pseudo-random number, from a fixed seed so that the result depends on the row alone."""
    state = np.uint64(market.state[_RANDOM]) * np.uint64(6364136223846793005) + np.uint64(1)
    market.state[_RANDOM] = np.int64(state)
    return np.int64(state >> np.uint64(33)) * limit >> 31


@kernel
def _add_room(market: _Market, i: int, change: int) -> None:
    before = market.room[i]
    market.room[i], market.stale[i] = before + change, 1
    count = market.state[_COUNT]
    if before + change < 0 <= before:
        market.overfull[count], market.place[i] = i, count
        market.state[_COUNT] = count + 1
    elif before < 0 <= before + change:
        last = market.overfull[count - 1]
        market.overfull[market.place[i]], market.place[last] = last, market.place[i]
        market.state[_COUNT] = count - 1


@kernel
def _open(row: Row, work: Ints) -> _Market:
    m = len(row.capacities)
    k = len(row.sizes) // m
    shown = min(k, _SHOWN)
    market = _Market(
        row.sizes,
        row.slots,
        k,
        shown,
        work[5 * m + 2 :],
        work[:m],
        work[m : 2 * m],
        work[2 * m : 3 * m].view(np.float64),
        work[3 * m : 4 * m],
        work[4 * m : 5 * m],
        work[5 * m : 5 * m + 2],
    )
    market.state[_RANDOM], market.state[_COUNT] = 1, 0
    for i in range(m):
        market.room[i], market.weights[i] = 0, 1.0
        room = row.capacities[i]
        for slot in range(i * k, (i + 1) * k):
            room -= row.sizes[row.slots[slot]]
        _add_room(market, i, room)
    return market


@kernel
def _refresh(market: _Market, i: int) -> None:
    """Draw the items that knapsack i shows, and sort its offers."""
    sizes, k, shown = market.sizes, market.k, market.shown
    hand = market.slots[i * k :]
    offers = market.offers[i * (shown * (shown + 1) // 2) :]
    for a in range(shown):
        drawn = a + _below(market, k - a) if k > shown else a
        item, hand[drawn] = hand[drawn], hand[a]
        while a and hand[a - 1] > item:
            hand[a] = hand[a - 1]
            a -= 1
        hand[a] = item
    count = shown
    for a in range(shown):
        offers[a] = sizes[np.uint64(hand[a])]
        for b in range(a):
            offers[np.uint64(count)] = offers[a] + offers[b]
            count += 1
    shell_sort(offers[shown:count])
    market.stale[i] = 0


@kernel
def _nearest(offers: Ints, mine: int, theirs: int, count: int, aim: int) -> tuple[int, int]:
    """The differences between two runs of offers that come nearest to `aim`, from either side.

    If all lie on one side, the other result is the farthest.
    """
    i, j = np.uint64(mine), np.uint64(theirs)
    i_end, j_end = np.uint64(mine + count), np.uint64(theirs + count)
    # As unsigned numbers, the excesses from 0 up come first and those from -1 down come last.
    lowest, highest = ~np.uint64(0), np.uint64(0)
    while i < i_end and j < j_end:
        excess = offers[i] - offers[j] - aim
        lowest, highest = min(lowest, np.uint64(excess)), max(highest, np.uint64(excess))
        i += np.uint64(excess < 0)
        j += np.uint64(excess >= 0)
    return aim + np.int64(highest), aim + np.int64(lowest)


@kernel
def _swap(market: _Market, a: int, mine: int, b: int, theirs: int) -> None:
    mine, theirs = a * market.k + mine, b * market.k + theirs
    given, taken = market.slots[mine], market.slots[theirs]
    market.slots[mine], market.slots[theirs] = taken, given
    moved = market.sizes[given] - market.sizes[taken]
    _add_room(market, a, moved)
    _add_room(market, b, -moved)


@kernel
def _pair(singles: Ints, total: int) -> tuple[int, int]:
    low, high = 0, len(singles) - 1
    while singles[low] + singles[high] != total:
        if singles[low] + singles[high] < total:
            low += 1
        else:
            high -= 1
    return low, high


@kernel
def _exchange(market: _Market, a: int, b: int, pairs: bool, moved: int) -> None:
    """Find again the offers that differ by `moved`, and exchange their items."""
    shown = market.shown
    width = shown * (shown + 1) // 2
    mine, theirs = market.offers[a * width :], market.offers[b * width :]
    i = j = shown * pairs
    while mine[i] - theirs[j] != moved:
        if mine[i] - theirs[j] < moved:
            i += 1
        else:
            j += 1
    if pairs:
        i, second = _pair(mine[:shown], mine[i])
        j, other = _pair(theirs[:shown], theirs[j])
        _swap(market, a, second, b, other)
    _swap(market, a, i, b, j)


@kernel
def _best_trade(market: _Market, a: int, b: int, fine: float) -> tuple[bool, int]:
    """Whether pairs or single items, and the size that moves, from a to b. That is 0 if none gains.

    A knapsack that overflows costs its weight times the sum of the overflow and the `fine`.
    """
    shown, room = market.shown, market.room[b]
    width = shown * (shown + 1) // 2
    over, price = -market.room[a], market.weights[b] / market.weights[a]
    aim = over if price < 1 or room < 0 else min(over, room)
    best, pairs, moved = 0.0, False, np.int64(0)
    for two in range(1 + (market.k > 2)):
        first, count = (shown, width - shown) if two else (0, shown)
        for size in _nearest(market.offers, a * width + first, b * width + first, count, aim):
            gain = over + fine if size >= over else float(size)
            if size > room:
                gain -= price * (size - room + fine if room >= 0 else size)
            if size > 0 and gain > best:
                best, pairs, moved = gain, two == 1, size
    return pairs, moved


@kernel
def _trade(row: Row, work: Ints, steps: int) -> int:
    """Make the first trade found that lowers the cost. A knapsack that finds none gains weight,
    until it pays to pass its overflow on. When that keeps happening, a few items are shaken up."""
    if is_needle(row):
        return UNPROVEN
    market = _open(row, work)
    m, k = len(row.capacities), market.k
    room, weights = market.room, market.weights
    width = market.shown * (market.shown + 1) // 2
    fine = row.sizes[m * k - 1] * _FINE
    failures, fewest = 0, market.state[_COUNT]
    while market.state[_COUNT] and steps > 0:
        a = market.overfull[_below(market, market.state[_COUNT])]
        b = _below(market, m)
        steps -= 20
        moved = np.int64(0)
        for _ in range(min(m, _PARTNERS)):
            b += 1 + m // (2 * _PARTNERS)
            b = b - m if b >= m else b
            if room[b] <= 0 and weights[b] >= weights[a]:
                continue
            for i in (a, b):
                if market.stale[i]:
                    _refresh(market, i)
                    steps -= 20 + 2 * width
            steps -= 10 + 2 * width
            pairs, moved = _best_trade(market, a, b, fine)
            if moved:
                _exchange(market, a, b, pairs, moved)
                break
        if market.state[_COUNT] < fewest:
            fewest -= 1
            steps += _REWARD
        if moved:
            continue
        weights[a] *= _GROWTH
        market.stale[a] |= k > market.shown
        failures += 1
        if failures > _PATIENCE * m or weights[a] > _HEAVIEST:
            failures = 0
            steps -= m
            for i in range(m):
                weights[i] = 1.0
            for _ in range(_SHAKEN):
                b = (a + 1 + _below(market, m - 1)) % m
                _swap(market, a, _below(market, k), b, _below(market, k))
    return UNPROVEN if market.state[_COUNT] else BOUND


@entry("pool", "work")
def trade_rows(pool: Ints, starts: Ints, work: Ints, budget: Budget) -> None:
    for start in starts:
        row = row_at(pool, start)
        row.header[VERDICT] = _trade(row, work, steps_for(row, budget))
