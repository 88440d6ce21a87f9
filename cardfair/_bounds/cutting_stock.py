"""Gilmore and Gomory's LP (1961): the fewest equal knapsacks, if patterns may be used in fractions.

The revised simplex method keeps a dense inverse, and a dynamic program finds the dearest pattern.
A place in a pattern may go to any smaller item, which keeps the prices ascending and saves many
pivots (Valério de Carvalho, 2005). Floats only steer. The bound is Farley's (1990), in integers:
the price of all the items over that of the dearest pattern.
"""

from typing import NamedTuple

import numpy as np

from cardfair._kernels.jit import Floats, Ints, kernel
from cardfair._packing.tuning import MOST_CELLS, MOST_SIZES

_ONE = 1 << 28  # the price of a knapsack
_TINY = 1e-7


class Stock(NamedTuple):
    """Distinct sizes, ascending and positive, with how many items have each."""

    sizes: Ints
    demands: Ints
    prices: Ints  # those of the best bound, in which the dearest pattern costs prices[-1]
    patterns: Ints  # one for each size, as counts by size; all zero where there is none
    uses: Floats
    scratch: Ints


def scratch_for(d: int) -> int:
    return d * d + 5 * d + 2 * MOST_CELLS + 2


@kernel
def is_tractable(d: int, capacity: int) -> bool:
    return 0 < d <= MOST_SIZES and capacity < MOST_CELLS


@kernel
def _dearest(sizes: Ints, prices: Ints, best: Ints, column: Ints) -> tuple[int, int]:
    """The unbounded knapsack problem. Returns the pattern's price, and the steps taken."""
    capacity, steps = len(best) - 1, len(best)
    for room in range(capacity + 1):
        best[room] = 0
    for kind in range(len(sizes)):
        size, price, column[kind] = sizes[kind], prices[kind], 0
        if price > best[size]:  # or else smaller items do as well
            for start in range(size, capacity + 1, size):
                less, more = best[start - size : start], best[start : start + size]
                for room in range(len(more)):
                    more[room] = max(more[room], less[room] + price)
            steps += 5 + capacity // 4
    room, kind = capacity, len(sizes) - 1
    while best[room]:
        if (
            sizes[kind] <= room
            and prices[kind]
            and best[room - sizes[kind]] + prices[kind] == best[room]
        ):
            room -= sizes[kind]
            column[kind] += 1
        else:
            kind -= 1
    return best[capacity], steps


@kernel
def _pivot(
    stock: Stock, inverse: Floats, duals: Floats, column: Ints, gain: float, rates: Floats
) -> int:
    """Bring a column in. Returns its place in the basis, or -1. `inverse` is stored by columns."""
    d, uses = len(column), stock.uses
    for row in range(d):
        rates[row] = 0.0
    for kind in range(d):
        if column[kind]:
            line, amount = inverse[kind * d :], float(column[kind])
            for row in range(d):
                rates[row] += amount * line[row]
    leaving, length = -1, np.inf
    for row in range(d):
        if rates[row] > _TINY and (uses[row] + 1e-11) / rates[row] < length:
            leaving, length = row, (uses[row] + 1e-11) / rates[row]
    if leaving < 0:
        return -1
    for kind in range(d):
        line = inverse[kind * d : (kind + 1) * d]
        factor = line[leaving] / rates[leaving]
        if abs(factor) > 1e-12:
            for row in range(d):
                line[row] -= factor * rates[row]
            duals[kind] -= gain * factor
        line[leaving] = factor if abs(factor) > 1e-12 else 0.0
    length = uses[leaving] / rates[leaving]
    for row in range(d):
        uses[row] = max(uses[row] - length * rates[row], 0.0)
    uses[leaving] = length
    return leaving


@kernel
def solve_stock(stock: Stock, capacity: int, steps: int, known: int, enough: int) -> int:
    """A bound on the knapsacks. It stops early at `enough`, or once it cannot pass a `known`
    one."""
    sizes, demands, best_prices, patterns, uses, scratch = stock
    d, bound = len(sizes), 0
    prices, column, reals = scratch[:d], scratch[d : 2 * d], scratch[2 * d :].view(np.float64)
    duals, rates, inverse = reals[:d], reals[d : 2 * d], reals[2 * d : 2 * d + d * d]
    best = scratch[4 * d + d * d :][: capacity + 1]
    for cell in range(d * d):
        inverse[cell], patterns[cell] = 0.0, 0
    for kind in range(d):
        each = patterns[kind * d + kind] = capacity // sizes[kind]
        inverse[kind * d + kind] = duals[kind] = 1 / each
        uses[kind] = (demands[kind] + 1e-6 * (1 + kind * 7 % 11)) / each  # against cycling
    while steps > 0:
        steps -= 4 * d + d * d // 8
        larger, gain, fractions = 0, -duals[0], 0.0
        for kind in range(d):
            fractions += duals[kind] * demands[kind]
            prices[kind], column[kind] = int(min(max(duals[kind], 0.0), 1.0) * _ONE), 0
            if kind and duals[kind - 1] - duals[kind] > gain:
                larger, gain = kind, duals[kind - 1] - duals[kind]
        is_pattern = gain <= _TINY
        if is_pattern:
            dearest, spent = _dearest(sizes, prices, best, column)
            total, steps, gain = 0, steps - spent, -1.0
            for kind in range(d):
                total += prices[kind] * demands[kind]
                gain += duals[kind] * column[kind]
            if dearest and total > bound * dearest:
                bound, best_prices[d] = -(-total // dearest), dearest
                for kind in range(d):
                    best_prices[kind] = prices[kind]
            if gain <= _TINY or bound >= enough or fractions < known + 1e-4:
                break
        else:  # a place for the larger size goes to the next smaller, or stays empty
            column[max(larger - 1, 0)], column[larger] = 1, -1
        place = _pivot(stock, inverse, duals, column, gain, rates)
        if place < 0:
            break
        for kind in range(d):
            patterns[place * d + kind] = column[kind] if is_pattern else 0
    return bound
