"""Which strategies there are, and how much of the work each gets on what kind of problem."""

import math

import numpy as np

from cardfair._exact.counts.descent import descent
from cardfair._exact.counts.sweep import sweep
from cardfair._exact.cover import cover_rest, cover_whole
from cardfair._exact.lp.levels import pattern_lp
from cardfair._exact.problem import Problem, Strategy, Verdict
from cardfair._exact.reduction import reduced
from cardfair._exact.schedule import fading, take_turns
from cardfair._exact.searches import ejection_chains, weighted_search
from cardfair._exact.split import split


def settle(given: Problem) -> Strategy:
    """All the strategies as one."""
    if given.m == 1 or given.sizes[0] == given.sizes[-1]:
        return Verdict(owner=np.arange(len(given.sizes)) // given.k)
    if (problem := reduced(given)) is None:
        return Verdict(proof="divisibility")
    if problem.sizes[-1] == 0:
        return (yield from settle(problem))
    return (yield from take_turns(_strategies(problem)))


def _strategies(problem: Problem) -> dict[Strategy, float]:
    """Each strategy with its handicap. The order settles who goes first."""
    m, k, slack = problem.m, problem.k, problem.slack
    tight = slack * 100 <= int(problem.sizes[-1]) * m
    # The chain walk mostly ends soon or never. So does the LP on large sizes with no slack.
    soon = 5_000_000 + 5_000 * m * k
    large = m * k > 20_000  # the chain walk then misses the cache at every step
    blunt = slack <= m and problem.sizes[-1] > 8_000
    lp = 1 if slack > m else 10 if large else 2
    return {
        fading(ejection_chains(problem), soon / 5): 40 if large else 0.2 if tight else 1.5,
        weighted_search(problem): 20 if tight else 2,
        split(problem, settle): 1,
        sweep(problem): 1,
        cover_whole(problem): 1,
        fading(pattern_lp(problem), 4 * soon if blunt else math.inf): lp,
        descent(problem): 1 if tight and k > 8 else 20,
        cover_rest(problem): 1 if tight and (k <= 8 or m > 8) else 10,
    }
