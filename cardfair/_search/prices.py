"""The stage that refutes k by prices at which the items cost more than the knapsacks can hold.

Such prices exist when the LP over a knapsack's possible contents is infeasible. They are sought by
the Frank-Wolfe method: keep a mixture of ways to fill the knapsacks, raise the price at each size
from which up the mixture holds too few items, and mix in the dearest filling at those prices.
Floats only steer. The prices, and the comparison that makes them a proof, are in integers.
"""

from typing import NamedTuple

import numpy as np

from cardfair._kernels.jit import Floats, Indices, Ints, entry, kernel
from cardfair._model.names import PATTERN_LP, UNPROVEN
from cardfair._search.effort import Budget, is_needle, steps_for
from cardfair._search.pool import VERDICT, Row, row_at

_BITS = 12
_CELLS = 1 << _BITS  # numbers are rounded down to below this, which only relaxes the row
_MOST_EACH = 32
_DEAREST = (1 << 31 - _BITS) - 1  # of k items: their price and a kind make one int32
_MET = 0.01  # a mixture that lacks fewer items than this all but solves the LP
WORK = (_MOST_EACH // 2 + 7) * _CELLS


class _Grid(NamedTuple):
    """A rounded row. Items of one size are a kind; the first kind counts as free and of size 0."""

    sizes: Ints  # by kind
    demand: Ints  # by kind: the items of this kind or a larger
    prices: Ints
    supply: Ints  # like `demand`, for the dearest filling
    lack: Floats  # `demand` less what the mixture holds
    knapsacks: Ints  # by capacity: how many
    best: Indices  # by number of items and room: their highest price, and the kind of one of them


@kernel
def _round_down(sizes: Ints, capacities: Ints, work: Ints) -> _Grid:
    """Larger rows can pay for a finer grid."""
    largest = capacities[len(capacities) - 1]
    unit = largest // min(512 + 2 * len(sizes), _CELLS) + 1
    cells = largest // unit + 1
    rounded, demand, knapsacks = work, work[_CELLS:], work[5 * _CELLS : 5 * _CELLS + cells]
    kinds = 0
    for j in range(len(sizes)):
        size = min(sizes[j], largest) // unit
        if kinds == 0 or size != rounded[kinds - 1]:
            rounded[kinds], demand[kinds] = size, len(sizes) - j
            kinds += 1
    rounded[0] = 0
    for cell in range(cells):
        knapsacks[cell] = 0
    for capacity in capacities:
        knapsacks[capacity // unit] += 1
    lack = work[4 * _CELLS : 5 * _CELLS].view(np.float64)
    best = work[6 * _CELLS :].view(np.int32)
    return _Grid(
        rounded[:kinds], demand, work[2 * _CELLS :], work[3 * _CELLS :], lack, knapsacks, best
    )


@kernel
def _fill_dearly(grid: _Grid, k: int) -> int:
    """Give each knapsack its dearest k items, from an endless stock. Returns the steps taken."""
    sizes, prices, supply, best = grid.sizes, grid.prices, grid.supply, grid.best
    cells, steps = len(grid.knapsacks), 0
    for cell in range(cells):
        best[cell] = 0
    for t in range(k):
        fewer, more = best[t * cells : (t + 1) * cells], best[(t + 1) * cells : (t + 2) * cells]
        for cell in range(cells):
            more[cell] = fewer[cell] & -_CELLS
        for kind in range(1, len(sizes)):
            if prices[kind] > prices[kind - 1]:
                item, target = prices[kind] << _BITS | kind, more[sizes[kind] :]
                for cell in range(len(target)):
                    target[cell] = max(target[cell], np.int32((fewer[cell] & -_CELLS) + item))
                steps += 4 + len(target) // 16
    for kind in range(len(sizes)):
        supply[kind] = 0
    for cell in range(cells):
        count = grid.knapsacks[cell]
        if count:
            room = cell
            for t in range(k, 0, -1):
                taken = best[t * cells + room] & _CELLS - 1
                supply[taken] += count
                room -= sizes[taken]
            steps += k
    for kind in range(len(sizes) - 1, 0, -1):
        supply[kind - 1] += supply[kind]
    return steps + cells + 4 * len(sizes)


@kernel
def _seek_prices(row: Row, work: Ints, steps: int) -> int:
    k = len(row.sizes) // len(row.capacities)
    if steps <= 0 or k > _MOST_EACH or is_needle(row):
        return UNPROVEN
    grid = _round_down(row.sizes, row.capacities, work)
    demand, prices, supply, lack = grid.demand, grid.prices, grid.supply, grid.lack
    kinds = len(grid.sizes)
    for kind in range(kinds):
        lack[kind] = demand[kind]
    while steps > 0:
        total = 0.0
        for kind in range(1, kinds):
            total += max(lack[kind], 0.0)
        if total < _MET:
            break
        prices[0] = 0
        for kind in range(1, kinds):
            prices[kind] = prices[kind - 1] + int(max(lack[kind], 0.0) / total * (_DEAREST // k))
        steps -= _fill_dearly(grid, k)
        excess, slope, curve = 0, 0.0, 1e-9
        for kind in range(1, kinds):
            short = demand[kind] - supply[kind]
            excess += (prices[kind] - prices[kind - 1]) * short
            change = lack[kind] - short
            slope += max(lack[kind], 0.0) * change
            curve += change * change if lack[kind] > 0 or short > 0 else 0.0
        if excess > 0:
            return PATTERN_LP
        share = min(1.0, slope / curve)
        for kind in range(1, kinds):
            lack[kind] += share * (demand[kind] - supply[kind] - lack[kind])
    return UNPROVEN


@entry("pool", "work")
def price_rows(pool: Ints, starts: Ints, work: Ints, budget: Budget) -> None:
    for start in starts:
        row = row_at(pool, start)
        row.header[VERDICT] = _seek_prices(row, work, steps_for(row, budget))
