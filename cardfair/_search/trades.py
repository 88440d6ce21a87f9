"""The stage that trades one item for one, or two for two, until no knapsack overflows."""

import numpy as np

from cardfair._kernels.jit import Ints, entry, kernel
from cardfair._model.names import BOUND, UNPROVEN
from cardfair._search.effort import Budget, is_needle, steps_for
from cardfair._search.market import OVERFULL, Market, below, exchange, open_market, refresh, swap
from cardfair._search.pool import VERDICT, Row, row_at

_PARTNERS = 10  # knapsacks tried for one trade
_FINE = 0.01  # of the largest size: so even the least overflow is worth moving
_REWARD = 2000  # further steps for each new low in the number of overfull knapsacks
_GROWTH = 1.3
_HEAVIEST = 1e200
_PATIENCE = 10  # failures for each knapsack before a shake
_SHAKEN = 3  # swaps: more than one trade can undo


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
    return aim + int(np.int64(highest)), aim + int(np.int64(lowest))


@kernel
def _best_trade(market: Market, a: int, b: int, fine: float) -> tuple[bool, int]:
    """Whether pairs or single items, and the size that moves, from a to b. That is 0 if none gains.

    A knapsack that overflows costs its weight times the sum of the overflow and the `fine`.
    """
    shown, room = market.shown, market.room[b]
    width = shown * (shown + 1) // 2
    over, price = -market.room[a], market.weights[b] / market.weights[a]
    aim = over if price < 1 or room < 0 else min(over, room)
    best, pairs, moved = 0.0, False, int(np.int64(0))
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
    """Start from the packing in the slots, and make each trade found that lowers the cost.

    A knapsack that finds none gains weight, until it pays to pass its overflow on. When that
    keeps happening, a few of its items are swapped at random.
    """
    if is_needle(row):
        return UNPROVEN
    market = open_market(row, work)
    m, k = len(row.capacities), market.k
    room, weights = market.room, market.weights
    width = market.shown * (market.shown + 1) // 2
    fine = row.sizes[m * k - 1] * _FINE
    failures, fewest = 0, market.state[OVERFULL]
    while market.state[OVERFULL] and steps > 0:
        a = market.overfull[below(market, market.state[OVERFULL])]
        b = below(market, m)
        steps -= 20
        moved = int(np.int64(0))
        for _ in range(min(m, _PARTNERS)):
            b += 1 + m // (2 * _PARTNERS)
            b = b - m if b >= m else b
            if room[b] <= 0 and weights[b] >= weights[a]:
                continue
            for i in (a, b):
                if market.stale[i]:
                    refresh(market, i)
                    steps -= 20 + 2 * width
            steps -= 10 + 2 * width
            pairs, moved = _best_trade(market, a, b, fine)
            if moved:
                exchange(market, a, b, pairs, moved)
                break
        if market.state[OVERFULL] < fewest:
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
                b = (a + 1 + below(market, m - 1)) % m
                swap(market, a, below(market, k), b, below(market, k))
    return UNPROVEN if market.state[OVERFULL] else BOUND


@entry("pool", "work")
def trade_rows(pool: Ints, starts: Ints, work: Ints, budget: Budget) -> None:
    for start in starts:
        row = row_at(pool, start)
        row.header[VERDICT] = _trade(row, work, steps_for(row, budget))
