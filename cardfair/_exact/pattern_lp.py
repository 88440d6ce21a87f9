"""The pattern LP: refute with its dual, confirmed in integers, or walk on from its solution.

Give each item a whole-number weight. If the heaviest k items that fit each knapsack, taken
apart, weigh less in total than all the items, there is no packing. HiGHS only proposes weights:
the heaviest patterns come from a dynamic program over integers, and become the LP's next rows.
"""

from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.optimize import linprog

from cardfair._exact.hands import deal_like
from cardfair._exact.pricing import HEAVIEST, Counted, Kinds, Pricing, Repeating, best_of_blocks
from cardfair._exact.problem import OPEN, Problem, Strategy, Verdict, limited
from cardfair._exact.walk import repair
from cardfair._kernels.compiler import clock
from cardfair._kernels.jit import Floats, Ints

_NEW_PATTERNS = 120
_TOLERANCE = 1e-7
_MOST_DEALT = 2_000_000  # items; dealing more would be too long a turn
# For the smooth LP in turn: the steps of its dynamic program, and its knots.
_LEVELS = ((10_000_000, 24), (300_000_000, 72))
_SPARE_ROUNDS = 8  # once refutation has failed, these look for a solution with room to spare


class _Solution(NamedTuple):
    weights: Floats  # by kind of item
    bounds: Floats  # by capacity: what the LP takes its heaviest pattern to weigh
    uses: Floats  # by pattern
    covers: bool  # so no weights of this LP refute
    work: int


def pattern_lp(problem: Problem, deadline: float) -> Strategy:
    """With a weight of its own for each size: strong, but slow beyond some hundred sizes."""
    yield 100_000 + 20 * len(problem.sizes)
    pricing = Counted.of(problem)
    return (yield from _solve(problem, pricing, None, deadline)) if pricing else OPEN


def smooth_lp(problem: Problem, deadline: float) -> Strategy:
    """With weights that are linear in the size between a few knots: the same cost for any m."""
    for steps, knots in _LEVELS:
        yield 1_000_000 + steps // 10
        if pricing := Repeating.of(problem, steps):
            verdict = yield from _solve(problem, pricing, knots, deadline)
            if verdict is not OPEN:
                return verdict
    return OPEN


def _solve(problem: Problem, pricing: Pricing, knots: int | None, deadline: float) -> Strategy:
    """Generate patterns until the weights refute, or the LP shows that none can."""
    kinds, k = pricing.kinds, problem.k
    if len(kinds.sizes) < 2:
        return OPEN
    spreads = (
        _spread(kinds.sizes, kinds.demand, knots),
        _spread(kinds.capacities, kinds.supply, knots),
    )
    patterns = np.empty((0, k + 1), np.int64)
    best_weights, best_gap = kinds.sizes / kinds.sizes[-1], -np.inf
    solution: _Solution | None = None
    spare = _SPARE_ROUNDS
    while spare:
        weights = solution.weights if solution else best_weights
        for trial in (best_weights + 0.3 * (weights - best_weights), weights):
            yield 1_000_000 + pricing.work
            whole = np.rint(np.clip(trial, 0, 1) * (HEAVIEST // k)).astype(np.int64)
            heaviest, total = pricing.heaviest(whole), int(whole @ kinds.demand)
            gap = total - int(heaviest @ kinds.supply)
            if gap > 0:
                return Verdict(proof="pattern-lp")
            if gap / max(1, total) > best_gap:
                best_weights, best_gap = trial, gap / max(1, total)
            excess = heaviest / (HEAVIEST // k) - (solution.bounds if solution else 0)
            capacities = best_of_blocks(excess, knots or len(excess))
            new = pricing.patterns(whole, capacities, 1 + _NEW_PATTERNS // len(capacities))
            if solution:
                new = new[weights[new[:, :k]].sum(axis=1) > solution.bounds[new[:, k]] + _TOLERANCE]
            if len(new):
                break
        else:
            break
        patterns = np.concatenate((patterns, new))
        solution = _propose(kinds, spreads, patterns, deadline)
        if solution is None:
            return OPEN
        spare -= solution.covers
        yield solution.work
    if solution is None or not solution.uses.any() or len(problem.sizes) > _MOST_DEALT:
        return OPEN
    yield 50 * len(problem.sizes)
    hands = deal_like(problem, kinds.sizes[patterns[:, :k]], patterns[:, k], solution.uses)
    return (yield from limited(repair(problem, hands), 30_000_000 + 100_000 * len(problem.sizes)))


def _spread(values: Ints, counts: Ints, knots: int | None) -> sparse.csr_array:
    """The matrix that interpolates from about this many of the values to all of them.

    The knots are even in value, even in count, and on both sides of the widest gaps.
    """
    if knots is None or len(values) <= knots:
        return sparse.eye_array(len(values), format="csr")
    shares, totals = np.linspace(0, 1, knots // 2), np.cumsum(counts)
    gaps = np.argsort(-np.diff(values), kind="stable")[: knots // 8]
    even = np.searchsorted(values, values[0] + shares * (values[-1] - values[0]))
    at = values[
        np.unique(np.r_[even, np.searchsorted(totals, shares * totals[-1]), gaps, gaps + 1])
    ]
    place = np.interp(values, at, np.arange(len(at)))
    below = np.minimum(place.astype(np.int64), len(at) - 2)
    entries = np.column_stack((below + 1 - place, place - below)).ravel()
    columns = np.column_stack((below, below + 1)).ravel()
    return sparse.csr_array((entries, columns, np.arange(len(values) + 1) * 2))


def _propose(
    kinds: Kinds,
    spreads: tuple[sparse.csr_array, sparse.csr_array],
    patterns: Ints,
    deadline: float,
) -> _Solution | None:
    """The weights that refute best if these were all the patterns.

    Weights ascend with size from 0 to 1, which loses no refutation and saves many rounds.
    """
    (by_size, by_capacity), count, k = spreads, len(patterns), kinds.k
    held = (np.ones(count * k), patterns[:, :k].ravel(), np.arange(count + 1) * k)
    loads = sparse.csr_array(held, (count, len(kinds.sizes))) @ by_size
    within = sparse.hstack((loads, -by_capacity[patterns[:, k]]))
    items, columns = by_size.shape[1], within.shape[1]
    ascending = sparse.diags_array([1.0, -1.0], offsets=[0, 1], shape=(items - 1, columns))
    rows = sparse.vstack((within, ascending)).tocsc()
    bounds = np.zeros((columns, 2))
    bounds[1:items, 1], bounds[items - 1], bounds[items:, 1] = 1, 1, k
    result = linprog(
        np.concatenate((-kinds.demand @ by_size, kinds.supply @ by_capacity)),
        A_ub=rows,
        b_ub=np.zeros(rows.shape[0]),
        bounds=bounds,
        method="highs-ds",
        options={"presolve": False, "time_limit": max(deadline - clock(), 1e-3)},
    )
    if not result.success:
        return None
    return _Solution(
        by_size @ result.x[:items],
        by_capacity @ result.x[items:],
        np.maximum(-result.ineqlin.marginals[:count], 0),
        result.fun > -_TOLERANCE,
        2_000_000 + 5 * (result.nit + 50) * rows.nnz,
    )
