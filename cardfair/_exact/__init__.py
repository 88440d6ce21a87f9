"""Decide whether every knapsack can get k items, by several strategies that take turns.

Turns are given by work counted in steps. The clock only stops the search, so a problem that is
decided within the limit always gets the same answer.
"""

import numpy as np

from cardfair._errors import WrongResult
from cardfair._exact.portfolio import settle
from cardfair._exact.problem import OPEN, Problem, Verdict
from cardfair._kernels.compiler import clock
from cardfair._kernels.jit import Ints

__all__ = ["Verdict", "decide"]


def decide(sizes: Ints, capacities: Ints, deadline: float) -> Verdict:
    """A packing with k items in every knapsack, a proof that there is none, or neither in time.

    There are mk sizes, with k at least 2. Both arrays ascend, each adds up to less than 2^62,
    and the jk smallest items fit the j smallest knapsacks in total, for every j.
    """
    problem = Problem(sizes, capacities)
    turns = settle(problem)
    try:
        while clock() < deadline:
            next(turns)
    except StopIteration as end:
        if end.value.owner is not None:
            _confirm(problem, end.value.owner)
        return end.value
    return OPEN


def _confirm(problem: Problem, owner: Ints) -> None:
    loads = np.zeros(problem.m, np.int64)
    np.add.at(loads, owner, problem.sizes)
    if (np.bincount(owner) != problem.k).any() or (loads > problem.capacities).any():
        raise WrongResult("bad packing: the exact stage overfilled or underfilled a knapsack")
