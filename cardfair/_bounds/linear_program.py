"""The LP that may split items among the knapsacks that take them, and its bound in integers.

Give each knapsack a weight for value and a rate for size. Price each item at the most that any
knapsack gains by it: weight · value − rate · size. Then in any packing the weighted values add up
to no more than all the prices and rate · capacity. HiGHS only proposes the weights and rates.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import sparse
from scipy.optimize import linprog

from cardfair._kernels.jit import Floats, Ints
from cardfair._packing.state import Pool

MOST_PAIRS = 100_000
Exact = NDArray[Any]  # of Python integers
_SECONDS_A_PAIR = 1e-5  # with less, HiGHS would fail, and may overrun its limit in doing so
_PRECISION = 2.0**120


class Pairs(NamedTuple):
    """Equal items form a group, and each pair is a group and a knapsack that it may enter."""

    sizes: Ints  # by group, ascending
    values: Ints
    copies: Ints
    items: Ints  # their numbers, group after group
    capacities: Ints
    group: Ints  # by pair, ascending
    knapsack: Ints

    @staticmethod
    def of(pool: Pool, most: int) -> "Pairs | None":
        """For the pool's first row, unless it has more than `most` pairs."""
        now = pool.states[0]
        items, sacks = pool.items[now.first_item :][: now.n], pool.sacks[now.first_sack :][: now.m]
        order = np.lexsort((items["kind"], items["value"], items["size"]))
        order = order[items["value"][order] > 0]
        items = items[order]
        new = np.ones(len(items), bool)
        new[1:] = np.any([np.diff(items[name]) for name in ("size", "value", "kind")], axis=0)
        groups, copies = items[new], np.diff(np.flatnonzero(new), append=len(items))
        kinds = pool.kinds[now.first_kind + groups["kind"]]
        lengths = kinds["stop"] - kinds["start"]
        if lengths.sum() > most:
            return None
        group, entries = spans(kinds["start"], lengths)
        knapsack = pool.lists[now.first_entry + entries].astype(np.int64)
        fits = groups["size"][group] <= sacks["space"][knapsack]
        columns = groups["size"], groups["value"], copies, order, sacks["space"].copy()
        return Pairs(*columns, group[fits], knapsack[fits])


class Duals(NamedTuple):
    weights: Exact  # by knapsack
    rates: Exact
    gains: Exact  # by pair
    prices: Exact  # by group
    total: int  # of all prices and of rate · capacity

    @property
    def bound(self) -> int:
        return self.total // int(self.weights.sum())


def spans(starts: Ints, lengths: Ints) -> tuple[Ints, Ints]:
    """For ranges laid end to end, which range each entry is of, and the entry."""
    owner = np.repeat(np.arange(len(starts)), lengths)
    return owner, np.arange(len(owner)) + (starts - np.cumsum(lengths) + lengths)[owner]


def constraints(pairs: Pairs) -> sparse.csr_array:
    """By pair: less the value, as a share of the largest; the share of capacity; the copies."""
    m, each = len(pairs.capacities), np.arange(len(pairs.group))
    entries = (
        -pairs.values[pairs.group] / pairs.values.max(),
        pairs.sizes[pairs.group] / np.maximum(pairs.capacities, 1)[pairs.knapsack],
        np.ones(len(each)),
    )
    rows = np.concatenate((pairs.knapsack, m + pairs.knapsack, 2 * m + pairs.group))
    shape = 2 * m + len(pairs.sizes), len(each)
    return sparse.csr_array((np.concatenate(entries), (rows, np.tile(each, 3))), shape)


def relax(pairs: Pairs, seconds: float = np.inf) -> tuple[Floats, Duals] | None:
    """How much of each pair the LP takes, and its duals, unless HiGHS gives up."""
    m, count = len(pairs.capacities), len(pairs.group)
    if count == 0 or seconds < count * _SECONDS_A_PAIR:
        return None
    matrix = constraints(pairs)
    lowest = sparse.csr_array(np.arange(matrix.shape[0])[:, None] < m, dtype=float)
    result = linprog(
        np.append(np.zeros(count), -1),
        sparse.hstack((matrix, lowest)),
        np.concatenate((np.zeros(m), np.ones(m), pairs.copies)),
        method="highs-ipm" if count > 2000 else "highs-ds",
        options={"time_limit": seconds},
    )
    if result.status != 0:
        return None
    duals = np.maximum(-result.ineqlin.marginals, 0) * _PRECISION
    per_size = duals[m : 2 * m] * float(pairs.values.max()) / np.maximum(pairs.capacities, 1)
    weights, rates = (np.array(list(map(int, part)), object) for part in (duals[:m], per_size))
    sizes, values = pairs.sizes.astype(object), pairs.values.astype(object)
    gains = (
        weights[pairs.knapsack] * values[pairs.group] - rates[pairs.knapsack] * sizes[pairs.group]
    )
    prices = np.zeros(len(sizes), object)
    np.maximum.at(prices, pairs.group, gains)
    total = prices @ pairs.copies.astype(object) + rates @ pairs.capacities.astype(object)
    return np.maximum(result.x[:count], 0), Duals(weights, rates, gains, prices, int(total))
