"""Let the strategies take turns, each in proportion to how well it suits the problem."""

import numpy as np

from cardfair._exact.chain import chain_walk
from cardfair._exact.counts.descent import descent
from cardfair._exact.counts.sweep import sweep
from cardfair._exact.cover import cover_rest, cover_whole
from cardfair._exact.lp.levels import pattern_lp
from cardfair._exact.problem import OPEN, Problem, Strategy, Verdict
from cardfair._exact.reduction import reduced
from cardfair._exact.split import split
from cardfair._exact.walk import exact_walk, weighted_walk


def settle(given: Problem) -> Strategy:
    """All the strategies as one."""
    if given.m == 1 or given.sizes[0] == given.sizes[-1]:
        return Verdict(owner=np.arange(len(given.sizes)) // given.k)
    if (problem := reduced(given)) is None:
        return Verdict(proof="divisibility")
    if problem.sizes[-1] == 0:
        return (yield from settle(problem))
    return (yield from _take_turns(_strategies(problem)))


def _strategies(problem: Problem) -> dict[Strategy, int]:
    """Each strategy with its handicap: the factor by which its work counts against it."""
    spread = int(problem.sizes[-1])
    tight = problem.slack * 100 <= spread * problem.m
    lp = 2 if problem.slack <= problem.m else 1
    return {
        chain_walk(problem): 1 if tight else 10,
        weighted_walk(problem): 10 if tight else 2,
        exact_walk(problem): 10 if not tight else 5 if problem.m <= 100 else 2,
        split(problem, settle): 1,
        sweep(problem): 1,
        descent(problem): 1 if problem.k > 8 else 10,
        cover_whole(problem): 1,
        pattern_lp(problem): lp,
        cover_rest(problem): 1 if tight else 10,
    }


def _take_turns(handicaps: dict[Strategy, int]) -> Strategy:
    spent = dict.fromkeys(handicaps, 0)
    while spent:
        strategy = min(spent, key=spent.__getitem__)
        try:
            work = int(next(strategy))
        except StopIteration as end:
            if end.value is not OPEN:
                return end.value
            del spent[strategy]
        else:
            spent[strategy] += handicaps[strategy] * work
            yield work
    return OPEN
