"""Solve ever finer pattern LPs, and look for a packing near the solution of each."""

import numpy as np

from cardfair._exact.lp.branching import branch_and_price
from cardfair._exact.lp.dive import dive
from cardfair._exact.lp.pricing import Pricing
from cardfair._exact.lp.relaxation import Relaxation
from cardfair._exact.problem import OPEN, Problem, Strategy, Verdict
from cardfair._exact.schedule import limited, take_turns
from cardfair._exact.searches import weighted_search
from cardfair._kernels.jit import Floats, Ints

# The cells of the dynamic program, whether it counts the copies of a size, and the LP's knots.
_LEVELS = [
    (3_000_000, False, 16),
    (15_000_000, True, 48),
    (15_000_000, True, 160),
    (150_000_000, True, 160),
]
_SPARE_ROUNDS = 4
_MOST_DIVED = 15_000_000  # cells
_MOST_DEALT = 2_000_000  # items; dealing more would be too long a turn


def pattern_lp(problem: Problem) -> Strategy:
    """Refute, or deal out the LP's solution as the start of a weighted search."""
    n, before, root = len(problem.sizes), None, None
    for cells, counted, knots in _LEVELS:
        yield 300_000 + min(50 * n, cells)
        pricing = Pricing.within(problem, cells, counted) or Pricing.within(problem, cells, False)
        if pricing is None or len(pricing.kinds.sizes) < 2:
            continue
        if before and before.has_all_knots and before.pricing.cells == pricing.cells:
            continue
        relaxation = Relaxation(pricing, knots)
        if before:
            yield from relaxation.begin_with(before.mixture())
        before = relaxation
        root = relaxation if pricing.cells <= _MOST_DIVED else root
        if (yield from relaxation.refutes(_SPARE_ROUNDS)):
            return Verdict(proof="pattern-lp")
        _, patterns, uses = relaxation.mixture()
        if uses.any() and n <= _MOST_DEALT:
            yield 50 * n
            owner = _deal_like(problem, patterns[:, :-1], patterns[:, -1], uses)
            verdict = yield from limited(weighted_search(problem, owner), 1_000_000 + 10_000 * n)
            if verdict is not OPEN:
                return verdict
    if root is None or problem.slack < problem.m * problem.k * (root.pricing.kinds.unit - 1) // 2:
        return OPEN  # rounding adds more room than there is, so the LP is no guide
    return (yield from take_turns({dive(problem, root): 1, branch_and_price(root): 1}))


def _deal_like(problem: Problem, sizes: Ints, capacities: Ints, uses: Floats) -> Ints:
    """Owners that resemble a mixture of patterns: a row of `sizes` and a capacity for each use.

    Only ranks count: the smallest item goes where the mixture has its smallest size, and so on.
    """
    order = np.argsort(capacities, kind="stable")
    ends = np.cumsum(uses[order])
    chosen = order[np.searchsorted(ends, (np.arange(problem.m) + 0.5) * (ends[-1] / problem.m))]
    places = np.random.default_rng(0).permutation(len(problem.sizes))
    return places[np.argsort(sizes[chosen].ravel()[places], kind="stable")] // problem.k
