"""Decide the smallest knapsacks by themselves, where they are tighter than the whole.

If all knapsacks can be filled, the j smallest can be filled with the jk smallest items. That
problem has less slack and fewer sizes, so it is often refuted or packed much sooner.
"""

from collections.abc import Callable

import numpy as np

from cardfair._exact.problem import OPEN, Problem, Strategy, Verdict


def split(problem: Problem, settle: Callable[[Problem], Strategy]) -> Strategy:
    """Cut where the slack for each knapsack is least, and `settle` the two parts in turn."""
    yield 20_000 + 3 * len(problem.sizes)
    shares = problem.margins() // np.arange(1, problem.m + 1)
    j = problem.m - int(shares[::-1].argmin())
    if j == problem.m:
        return OPEN
    cut = j * problem.k
    small = yield from settle(Problem(problem.sizes[:cut], problem.capacities[:j]))
    if small.owner is None:
        return small
    large = yield from settle(Problem(problem.sizes[cut:], problem.capacities[j:]))
    if large.owner is None:
        return OPEN  # the small knapsacks might have had room to help
    return Verdict(owner=np.concatenate((small.owner, j + large.owner)))
