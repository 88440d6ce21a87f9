"""Refute k by prices at which the items cost more than the knapsacks can hold.

Such prices exist when the LP over a knapsack's possible contents is infeasible. They are sought by
Frank and Wolfe's method (1956): keep a mixture of ways to fill the knapsacks, raise the price at
each size from which up the mixture holds too few items, and mix in the dearest filling at those
prices. Floats only steer. The prices, and the comparison that makes them a proof, are in integers.
"""

from typing import NamedTuple

import numpy as np

from cardfair._kernels.jit import Floats, Indices, Ints, kernel
from cardfair._model.names import PATTERN_LP, UNPROVEN
from cardfair._packing.question import Question, needs_fine_fit

_BITS = 12
_CELLS = 1 << _BITS  # numbers are rounded down to below this, which only relaxes the row
_MOST_EACH = 32
_DEAREST = (1 << 31 - _BITS) - 1  # of k items: their price and a kind make one int32
_MET = 0.01  # a mixture that lacks fewer items than this all but solves the LP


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
def _round_down(sizes: Ints, capacities: Ints, scratch: Ints) -> _Grid:
    """Larger rows can pay for a finer grid."""
    largest = capacities[len(capacities) - 1]
    unit = largest // min(512 + 2 * len(sizes), _CELLS) + 1
    cells = largest // unit + 1
    rounded, demand, knapsacks = scratch, scratch[_CELLS:], scratch[5 * _CELLS : 5 * _CELLS + cells]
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
    lack = scratch[4 * _CELLS : 5 * _CELLS].view(np.float64)
    best = scratch[6 * _CELLS :].view(np.int32)
    return _Grid(
        rounded[:kinds], demand, scratch[2 * _CELLS :], scratch[3 * _CELLS :], lack, knapsacks, best
    )


@kernel
def _fill_dearly(grid: _Grid, k: int) -> int:
    """Give each knapsack its dearest k items, from an endless stock. Returns the steps taken."""
    sizes, prices, supply, best = grid.sizes, grid.prices, grid.supply, grid.best
    cells, steps = len(grid.knapsacks), 0
    for cell in range((k + 1) * cells):
        best[cell] = 0
    # The largest kinds come first, so t items of this kind or larger need t times its size.
    for kind in range(len(sizes) - 1, 0, -1):
        size, item = sizes[kind], prices[kind] << _BITS | kind
        for t in range(1, k + 1 if prices[kind] > prices[kind - 1] else 0):
            if t * size >= cells:
                break
            fewer = best[(t - 1) * (cells + size) :]
            more = best[t * (cells + size) : (t + 1) * cells]
            for cell in range(len(more)):
                more[cell] = max(more[cell], np.int32((fewer[cell] & -_CELLS) + item))
            steps += 4 + len(more) // 16
    for kind in range(len(sizes)):
        supply[kind] = 0
    for cell in range(cells):
        count = grid.knapsacks[cell]
        if count:
            room, most = cell, 0
            for t in range(k + 1):
                most = t if best[t * cells + cell] > best[most * cells + cell] else most
            for t in range(most, 0, -1):
                taken = best[t * cells + room] & _CELLS - 1
                supply[taken] += count
                room -= sizes[taken]
            steps += k
    for kind in range(len(sizes) - 1, 0, -1):
        supply[kind - 1] += supply[kind]
    return steps + k * cells // 16 + cells + 4 * len(sizes)


@kernel
def seek_prices(question: Question, steps: int) -> int:
    k = len(question.sizes) // len(question.capacities)
    if steps <= 0 or k > _MOST_EACH or needs_fine_fit(question):
        return UNPROVEN
    grid = _round_down(question.sizes, question.capacities, question.scratch)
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
