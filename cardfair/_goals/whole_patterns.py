"""Pack many copies of few sizes into equal knapsacks, by working on their counts.

The whole patterns of Gilmore and Gomory's LP take all but a few knapsacks' worth of the items,
however many there are, and the planner packs the rest.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from cardfair._bounds.cutting_stock import Stock, is_tractable, scratch_for, solve_stock
from cardfair._kernels.jit import Indices, Ints, entry, in_python
from cardfair._packing.state import OUT
from cardfair._packing.tuning import MOST_CELLS

# Packs these sizes into knapsacks of this capacity, numbered from 0, and may stop at so many.
PackRest = Callable[[Ints, int, int], Indices]

_STEPS = 2_000_000_000
_COPIES = 4  # items for each distinct size, from which on whole patterns are worth having


class Packed(NamedTuple):
    owners: Indices
    fewest: int  # a bound on the knapsacks
    prices: Ints  # by size over `unit`; those in one knapsack total at most `dearest`
    dearest: int
    unit: int


@entry()
def _solve(stock: Stock, capacity: int, steps: int) -> int:
    return solve_stock(stock, capacity, steps, 0, 1 << 62)


@entry("owners", "places", "homes")
def _fill(
    stock: Stock, sizes: Ints, unit: int, owners: Indices, places: Ints, homes: Indices
) -> int:
    """Give each place of each whole pattern the largest size that is left for it, the largest
    places first, and then the items of each size their places. Returns the knapsacks used.

    The knapsacks for a size gather in `homes`, and places[size] is where its next one goes.
    """
    d, demands, used = len(stock.sizes), stock.demands, 0
    start = 0
    for kind in range(d):
        places[stock.sizes[kind]] = start
        start += demands[kind]
    taken, left = d - 1, demands[d - 1]
    for kind in range(d - 1, -1, -1):
        if taken > kind:
            taken, left = kind, demands[kind]
        used = 0
        for pattern in range(d):
            copies = int(stock.uses[pattern] + 1e-3)
            for place in range(copies * stock.patterns[pattern * d + kind]):
                if left == 0 and taken:
                    taken, left = taken - 1, demands[taken - 1]
                if left:
                    left -= 1
                    homes[places[stock.sizes[taken]] + left] = used + place % copies
            used += copies
    for j in range(len(sizes)):
        size = sizes[j] // unit if unit > 1 else sizes[j]
        owners[j] = homes[places[size]] if size else 0
        places[size] += 1
    return used


def by_whole_patterns(sizes: Ints, capacity: int, pack_rest: PackRest) -> Packed | None:
    """None unless the sizes are few, and all fit."""
    unit = max(1, int(np.gcd.reduce(sizes))) if capacity >= MOST_CELLS else 1
    if capacity // unit >= MOST_CELLS or sizes.max(initial=0) > capacity:
        return None
    counts = np.bincount(sizes // unit if unit > 1 else sizes)
    d = len(kinds := np.flatnonzero(counts[1:]) + 1)
    if not in_python(is_tractable)(d, capacity // unit) or len(sizes) < _COPIES * d:
        return None
    prices, patterns = np.zeros(d + 1, np.int64), np.empty(d * d, np.int64)
    stock = Stock(
        kinds, counts[kinds], prices, patterns, np.empty(d), np.empty(scratch_for(d), np.int64)
    )
    fewest = _solve(stock, capacity // unit, _STEPS)
    stock.uses[~patterns.reshape(d, d).any(axis=1)] = 0
    owners, homes = np.empty(len(sizes), np.int32), np.full(len(sizes), OUT, np.int32)
    used = _fill(stock, sizes, unit, owners, np.zeros(len(counts), np.int64), homes)
    rest = np.flatnonzero(owners == OUT)
    if len(rest):
        owners[rest] = used + pack_rest(sizes[rest], capacity, fewest - used)
    if not (in_use := np.bincount(owners) > 0).all():
        owners = (in_use.cumsum(dtype=np.int32) - 1)[owners]
    by_size = np.zeros(len(counts), np.int64)
    by_size[kinds] = prices[:d]
    return Packed(owners, fewest, by_size, int(prices[d]), unit)
