"""A packing under repair, in which each knapsack offers its items alone and in pairs."""

from typing import NamedTuple

import numpy as np

from cardfair._kernels.jit import Floats, Ints, kernel
from cardfair._search.pool import Row
from cardfair._search.shell_sort import shell_sort

_SHOWN = 12  # items that a knapsack offers at one time


class Market(NamedTuple):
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
    state: Ints  # the random generator's, and how many knapsacks are overfull


_RANDOM, OVERFULL = range(2)


def work_for(n: int) -> int:
    """A knapsack takes five entries and its offers: under seven for each of its items."""
    return 7 * n + 2


@kernel
def below(market: Market, limit: int) -> int:
    """A pseudo-random number, from a fixed seed so that the result depends on the row alone."""
    state = np.uint64(market.state[_RANDOM]) * np.uint64(6364136223846793005) + np.uint64(1)
    market.state[_RANDOM] = np.int64(state)
    return int(np.int64(state >> np.uint64(33))) * limit >> 31


@kernel
def _add_room(market: Market, i: int, change: int) -> None:
    before = market.room[i]
    market.room[i], market.stale[i] = before + change, 1
    count = market.state[OVERFULL]
    if before + change < 0 <= before:
        market.overfull[count], market.place[i] = i, count
        market.state[OVERFULL] = count + 1
    elif before < 0 <= before + change:
        last = market.overfull[count - 1]
        market.overfull[market.place[i]], market.place[last] = last, market.place[i]
        market.state[OVERFULL] = count - 1


@kernel
def open_market(row: Row, work: Ints) -> Market:
    m = len(row.capacities)
    k = len(row.sizes) // m
    shown = min(k, _SHOWN)
    market = Market(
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
    market.state[_RANDOM], market.state[OVERFULL] = 1, 0
    for i in range(m):
        market.room[i], market.weights[i] = 0, 1.0
        room = row.capacities[i]
        for slot in range(i * k, (i + 1) * k):
            room -= row.sizes[row.slots[slot]]
        _add_room(market, i, room)
    return market


@kernel
def refresh(market: Market, i: int) -> None:
    """Draw the items that knapsack i shows, and sort its offers."""
    sizes, k, shown = market.sizes, market.k, market.shown
    hand = market.slots[i * k :]
    offers = market.offers[i * (shown * (shown + 1) // 2) :]
    for a in range(shown):
        drawn = a + below(market, k - a) if k > shown else a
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
def swap(market: Market, a: int, mine: int, b: int, theirs: int) -> None:
    mine, theirs = a * market.k + mine, b * market.k + theirs
    given, taken = market.slots[mine], market.slots[theirs]
    market.slots[mine], market.slots[theirs] = taken, given
    moved = market.sizes[given] - market.sizes[taken]
    _add_room(market, a, moved)
    _add_room(market, b, -moved)


@kernel
def _pair(singles: Ints, total: int) -> tuple[int, int]:
    """The places of two sizes that are known to add up to `total`."""
    low, high = 0, len(singles) - 1
    while singles[low] + singles[high] != total:
        if singles[low] + singles[high] < total:
            low += 1
        else:
            high -= 1
    return low, high


@kernel
def exchange(market: Market, a: int, b: int, pairs: bool, moved: int) -> None:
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
        swap(market, a, second, b, other)
    swap(market, a, i, b, j)
