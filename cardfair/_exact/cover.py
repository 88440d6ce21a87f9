"""Strategies that list patterns and search them with ever wider beams."""

import itertools
from collections.abc import Generator

import numpy as np

from cardfair._exact.beam import Beam
from cardfair._exact.patterns import Patterns, list_patterns
from cardfair._exact.peel import peel
from cardfair._exact.problem import OPEN, Problem, Strategy, Verdict
from cardfair._kernels.jit import Ints

_BUDGETS = [1000 * 3**step for step in range(9)]  # cells a level
_FEW_PATTERNS = 20_000
_MOST_PATTERNS = 300_000
_MOST_PEELED = 2_000


def cover_whole(problem: Problem) -> Strategy:
    """Search all the patterns, if there are few enough to list. This can refute."""
    for limit in (_FEW_PATTERNS, _MOST_PATTERNS):
        patterns = yield from list_patterns(*problem, problem.k, problem.slack, limit)
        if patterns is not None:
            break
    else:
        return OPEN
    beam = Beam(problem, patterns)
    # Many patterns mean many solutions or a wide search, and the other strategies do better.
    handicap = 1 + len(patterns.waste) // _FEW_PATTERNS
    for budget in _BUDGETS:
        verdict = yield from _slowed(beam.search(budget), handicap)
        if verdict is not OPEN:
            return verdict
    return OPEN


def _slowed(strategy: Strategy, factor: int) -> Strategy:
    while True:
        try:
            yield factor * next(strategy)
        except StopIteration as end:
            return end.value


def cover_rest(problem: Problem) -> Strategy:
    """Peel, then search the last knapsacks anew: more of them each round, with a wider beam."""
    if problem.m > _MOST_PEELED:
        return OPEN
    rng = np.random.default_rng(0)
    for round_ in itertools.count():
        budget = _BUDGETS[min(round_ + 1, len(_BUDGETS) - 2)]
        if round_ % 2 == 0:
            owner, order = yield from peel(problem, 4 ** min(1 + round_ // 2, 4), rng)
        found = yield from _largest_rest(problem, owner, order, min(budget // 2, _MOST_PATTERNS))
        if found is None:
            continue
        items, knapsacks, beam = found
        complete = len(knapsacks) == problem.m and _likely_waste(problem) == problem.slack
        if complete and len(beam.patterns.waste) < _FEW_PATTERNS:
            break  # `cover_whole` is making this very search
        verdict = yield from beam.search(budget)
        if verdict.owner is not None:
            owner[items] = knapsacks[verdict.owner]
            return Verdict(owner=owner)
    return OPEN


def _likely_waste(problem: Problem) -> int:
    """Few knapsacks of a typical packing waste more than this."""
    return min(problem.slack, 1 + 3 * problem.slack // problem.m)


def _largest_rest(
    problem: Problem, owner: Ints, order: Ints, limit: int
) -> Generator[int, None, tuple[Ints, Ints, Beam] | None]:
    """The items and knapsacks of the most last knapsacks whose patterns stay within the limit."""
    count, found = int(np.count_nonzero(owner < 0)) // problem.k, None
    while True:
        knapsacks = np.sort(order[:count])
        items = np.flatnonzero((owner < 0) | np.isin(owner, knapsacks))
        rest = Problem(problem.sizes[items], problem.capacities[knapsacks])
        most_waste = _likely_waste(rest)
        patterns: Patterns | None = yield from list_patterns(*rest, rest.k, most_waste, limit)
        yield 20 * len(owner)
        if patterns is None:
            return found
        found = items, knapsacks, Beam(rest, patterns)
        if count == problem.m:
            return found
        growth = min(2, (limit / (1 + len(patterns.waste))) ** (0.7 / (problem.k + 1)))
        count = min(problem.m, max(count + 1, int(count * growth)))
