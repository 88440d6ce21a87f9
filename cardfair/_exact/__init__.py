"""Decide whether every knapsack can get k items, by several strategies that take turns.

Turns are given by work counted in steps. The clock only stops the search, so a problem that is
decided within the limit always gets the same answer.
"""

import numpy as np

from cardfair._errors import WrongResult
from cardfair._exact.cover import cover_rest, cover_whole
from cardfair._exact.pattern_lp import pattern_lp, smooth_lp
from cardfair._exact.problem import OPEN, Problem, Strategy, Verdict
from cardfair._exact.walk import exact_walk, weighted_walk
from cardfair._kernels.compiler import clock
from cardfair._kernels.jit import Ints

__all__ = ["Verdict", "decide"]


def decide(sizes: Ints, capacities: Ints, deadline: float) -> Verdict:
    """A packing with k items in every knapsack, a proof that there is none, or neither in time.

    There are mk sizes, with k at least 2. Both arrays ascend, each adds up to less than 2^62,
    and the jk smallest items fit the j smallest knapsacks in total, for every j.
    """
    given = Problem(sizes, capacities)
    if given.m == 1 or sizes[0] == sizes[-1]:
        return Verdict(owner=np.arange(len(sizes)) // given.k)
    problem = _reduced(given)
    if problem.margins().min() < 0:
        return Verdict(proof="divisibility")
    verdict = _take_turns(_strategies(problem, deadline), deadline)
    if verdict.owner is not None:
        _confirm(given, verdict.owner)
    return verdict


def _reduced(problem: Problem) -> Problem:
    """The same question in the smallest numbers: every load is k least sizes plus a multiple."""
    sizes = problem.sizes - problem.sizes[0]
    capacities = problem.capacities - problem.k * problem.sizes[0]
    capacities = np.minimum(capacities, sizes[-problem.k :].sum())
    unit = np.gcd.reduce(sizes[:: 1 + len(sizes) // 1000])
    if unit != 1:
        unit = np.gcd.reduce(sizes)
    return Problem(sizes // unit, capacities // unit)


def _strategies(problem: Problem, deadline: float) -> dict[Strategy, int]:
    """Each strategy with its handicap: the factor by which its work counts against it."""
    spread = int(problem.sizes[-1])
    tight = problem.slack * 100 <= spread * problem.m
    lp = 10 if problem.slack <= problem.m else 1
    return {
        weighted_walk(problem): 30 if tight else 3,
        exact_walk(problem): 30 if not tight else 10 if problem.m <= 100 else 1,
        cover_whole(problem): 1,
        pattern_lp(problem, deadline): lp,
        cover_rest(problem): 1 if tight else 10,
        smooth_lp(problem, deadline): lp,
    }


def _take_turns(handicaps: dict[Strategy, int], deadline: float) -> Verdict:
    spent = dict.fromkeys(handicaps, 0)
    while spent and clock() < deadline:
        strategy = min(spent, key=spent.__getitem__)
        try:
            spent[strategy] += handicaps[strategy] * int(next(strategy))
        except StopIteration as end:
            if end.value is not OPEN:
                return end.value
            del spent[strategy]
    return OPEN


def _confirm(problem: Problem, owner: Ints) -> None:
    loads = np.zeros(problem.m, np.int64)
    np.add.at(loads, owner, problem.sizes)
    if (np.bincount(owner) != problem.k).any() or (loads > problem.capacities).any():
        raise WrongResult("bad packing: the exact stage overfilled or underfilled a knapsack")
