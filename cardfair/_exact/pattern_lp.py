"""Refute with the dual of the pattern LP, confirmed in integers.

Give each item a whole-number weight. If the heaviest k items that fit each knapsack, taken
apart, weigh less in total than all the items, there is no packing. HiGHS only proposes weights:
the heaviest patterns come from a dynamic program over integers, and become the LP's next rows.
"""

import time
from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.optimize import linprog

from cardfair._exact.problem import OPEN, Problem, Strategy, Verdict
from cardfair._jit import Floats, Indices, Ints, entry

_MOST_CELLS = 16_000_000
_LEAST_ROOM = 64
_MOST_KINDS = 2_000
_NEW_PATTERNS = 120
_HEAVIEST = 2**29  # no pattern weighs more
_IMPOSSIBLE = -(2**30)
_TOLERANCE = 1e-7


class _Kinds(NamedTuple):
    """Distinct sizes and capacities, in a unit that keeps the table small."""

    sizes: Ints
    demand: Ints
    capacities: Ints
    supply: Ints
    copies: Ints  # each kind of item, as often as one pattern can hold it


def pattern_lp(problem: Problem, deadline: float) -> Strategy:
    """Generate patterns until the weights refute, or the LP shows that none can."""
    yield 100_000 + 20 * len(problem.sizes)
    kinds = _kinds(problem)
    if kinds is None:
        return OPEN
    k = problem.k
    table = np.empty((len(kinds.copies) + 1, k + 1, kinds.capacities[-1] + 1), np.int32)
    patterns = np.empty((0, k + 1), np.int64)
    best_weights, best_gap = kinds.sizes / max(1, kinds.sizes[-1]), -np.inf
    weights, bounds = best_weights, None
    while True:
        for trial in (best_weights + 0.3 * (weights - best_weights), weights):
            yield 300_000 + table.size // 2
            whole = np.rint(np.clip(trial, 0, 1) * (_HEAVIEST // k)).astype(np.int64)
            _heaviest(kinds.sizes[kinds.copies], whole[kinds.copies], table)
            gap = int(whole @ kinds.demand) - int(table[-1, k, kinds.capacities] @ kinds.supply)
            if gap > 0:
                return Verdict(proof="pattern-lp")
            new = _good_patterns(kinds, whole, table)
            if (gap := gap / max(1, int(whole @ kinds.demand))) > best_gap:
                best_weights, best_gap = trial, gap
            if bounds is not None:
                new = new[weights[new[:, :k]].sum(axis=1) > bounds[new[:, k]] + _TOLERANCE]
            if len(new):
                break
        else:
            return OPEN
        patterns = np.concatenate((patterns, new))
        solution = _propose(kinds, patterns, deadline)
        if solution is None:
            return OPEN
        weights, bounds, work = solution
        yield work


def _kinds(problem: Problem) -> _Kinds | None:
    """Sizes and capacities both round down, so whatever fitted still fits."""
    sizes, k = problem.sizes, problem.k
    rows = min(len(sizes), k * (1 + np.count_nonzero(np.diff(sizes))))
    room = _MOST_CELLS // ((rows + 1) * (k + 1))
    if room < _LEAST_ROOM:
        return None
    unit = int(problem.capacities[-1]) // room + 1
    sizes, demand = np.unique(sizes // unit, return_counts=True)
    capacities, supply = np.unique(problem.capacities // unit, return_counts=True)
    if len(sizes) < 2 or len(sizes) + len(capacities) > _MOST_KINDS:
        return None
    copies = np.repeat(np.arange(len(sizes)), np.minimum(demand, k))
    return _Kinds(sizes, demand, capacities, supply, copies)


def _good_patterns(kinds: _Kinds, weights: Ints, table: Indices) -> Ints:
    """Rows of k kinds and a capacity: the heaviest pattern, and the best with other top items."""
    k, sizes = table.shape[1] - 1, kinds.sizes[kinds.copies]
    room = kinds.capacities[:, None] - sizes
    rest = table[np.arange(len(sizes)), k - 1, np.maximum(room, 0)]
    totals = np.where((room >= 0) & (rest >= 0), rest + weights[kinds.copies], -1)
    each = 1 + _NEW_PATTERNS // len(kinds.capacities)
    tops = np.argsort(-totals, axis=1, kind="stable")[:, :each]
    capacity, rank = np.nonzero(np.take_along_axis(totals, tops, axis=1) >= 0)
    item = tops[capacity, rank]
    room, chosen = room[capacity, item], [item]
    for count in range(k - 1, 0, -1):
        # The table grows with the items allowed, so an item is taken where its value first shows.
        column = table[:, count, room]
        item = np.argmax(column == table[item, count, room], axis=0) - 1
        room = room - sizes[item]
        chosen.append(item)
    return np.column_stack((kinds.copies[np.array(chosen).T], capacity))


def _propose(kinds: _Kinds, patterns: Ints, deadline: float) -> tuple[Floats, Floats, int] | None:
    """The weights that refute best if these were all the patterns, and each capacity's bound.

    Weights ascend with size from 0 to 1, which loses no refutation and saves many rounds.
    """
    items, count, k = len(kinds.sizes), len(patterns), patterns.shape[1] - 1
    columns = items + len(kinds.capacities)
    entries = np.tile(np.append(np.ones(k), -1), count)
    members = patterns + np.append(np.zeros(k, np.int64), items)
    starts = np.arange(count + 1) * (k + 1)
    within = sparse.csr_array((entries, members.ravel(), starts), (count, columns))
    ascending = sparse.diags_array([1.0, -1.0], offsets=[0, 1], shape=(items - 1, columns))
    rows = sparse.vstack((within, ascending)).tocsc()
    rows.sum_duplicates()
    bounds = np.zeros((columns, 2))
    bounds[1:items, 1], bounds[items - 1], bounds[items:, 1] = 1, 1, k
    result = linprog(
        np.concatenate((-kinds.demand, kinds.supply)),
        A_ub=rows,
        b_ub=np.zeros(rows.shape[0]),
        bounds=bounds,
        method="highs-ds",
        options={"presolve": False, "time_limit": max(deadline - time.monotonic(), 1e-3)},
    )
    if not result.success or result.fun > -_TOLERANCE:
        return None
    return result.x[:items], result.x[items:], 2_000_000 + 5 * (result.nit + 50) * rows.nnz


@entry("table")
def _heaviest(sizes: Ints, weights: Ints, table: Indices) -> None:
    """table[j, t, c]: the most weight of t of the first j items within room c; negative if none."""
    for count in range(table.shape[1]):
        for room in range(table.shape[2]):
            table[0, count, room] = _IMPOSSIBLE if count else 0
    for item in range(len(sizes)):
        for count in range(table.shape[1]):
            size = min(sizes[item], table.shape[2]) if count else table.shape[2]
            without, best = table[item, count], table[item + 1, count]
            for room in range(size):
                best[room] = without[room]
            without, best, fewer = without[size:], best[size:], table[item, max(count - 1, 0)]
            weight = np.int32(weights[item])
            for room in range(len(best)):
                best[room] = max(without[room], np.int32(fewer[room] + weight))
