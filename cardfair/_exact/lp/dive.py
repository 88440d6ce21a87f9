"""Pack by diving: fix the patterns that the LP uses most, and solve it again for the rest."""

import bisect
from collections.abc import Generator

import numpy as np

from cardfair._exact.lp.pricing import Pricing, kinds_of
from cardfair._exact.lp.relaxation import Mixture, Relaxation
from cardfair._exact.problem import OPEN, Problem, Strategy, Verdict
from cardfair._exact.schedule import limited
from cardfair._exact.searches import ejection_chains
from cardfair._kernels.jit import Ints

_MOST_ITEMS = 50_000
_DIVES = 30
_ATTEMPTS = 5  # at one step, each fixing fewer patterns or others


def dive(problem: Problem, root: Relaxation[Pricing]) -> Strategy:
    """The root has been solved, and did not refute. A failed dive proves nothing."""
    rng = np.random.default_rng(0)
    for _ in range(_DIVES if len(problem.sizes) <= _MOST_ITEMS else 0):
        owner, knapsacks = np.full(len(problem.sizes), -1), np.arange(problem.m)
        rest, relaxation = problem, root
        while step := (yield from _step(rest, relaxation, rng)):
            fixed, rest, solved = step
            items = np.flatnonzero(owner < 0)
            owner[items[fixed >= 0]] = knapsacks[fixed[fixed >= 0]]
            knapsacks = np.delete(knapsacks, fixed[fixed >= 0])
            packed = (yield from limited(ejection_chains(rest), 500_000)).owner
            if packed is not None:
                owner[owner < 0] = knapsacks[packed]
                return Verdict(owner=owner)
            if solved is None:
                break
            relaxation = solved
    return OPEN


def _step(
    problem: Problem, relaxation: Relaxation[Pricing], rng: np.random.Generator
) -> Generator[int, None, tuple[Ints, Problem, Relaxation[Pricing] | None] | None]:
    """Each item's knapsack or -1, the rest that the LP cannot refute, and that LP if it has one."""
    mixture = relaxation.mixture()
    for attempt in range(_ATTEMPTS):
        yield 200_000 + 1_000 * len(problem.sizes)
        owner = _fix(problem, mixture, _favourites(mixture, problem.m, attempt, rng))
        rest = Problem(problem.sizes[owner < 0], np.delete(problem.capacities, owner[owner >= 0]))
        if rest.m == problem.m or rest.margins().min() < 0:
            continue
        kinds = kinds_of(rest, mixture.unit)
        if rest.m == 1 or len(kinds.sizes) == 1:
            return owner, rest, None
        pricing = Pricing(kinds, relaxation.pricing.counted)
        if pricing.cells > 4 * relaxation.pricing.cells:
            pricing = Pricing(kinds, False)
        solved = Relaxation(pricing, relaxation.knots)
        yield from solved.begin_with(mixture)
        if not (yield from solved.refutes(1)):
            return owner, rest, solved
    return None


def _favourites(mixture: Mixture, m: int, attempt: int, rng: np.random.Generator) -> Ints:
    """Patterns to fix, the most used first, and each as often as the mixture has it."""
    uses = mixture.uses + 1e-4
    rows = np.repeat(np.arange(len(uses)), np.ceil(uses - 2e-4).astype(np.int64))
    left = uses[rows] - (np.arange(len(rows)) - np.searchsorted(rows, rows))
    sure = int((left >= 1).sum() + (left >= 2).sum()) // 2  # half of the last whole copies wait
    order = np.argsort(-left * rng.uniform(0.8 / (1 + attempt), 1, len(rows)), kind="stable")
    return rows[order[: min(m - 1, 1 + (max(sure, m // 6) >> 2 * attempt))]]


def _fix(problem: Problem, mixture: Mixture, rows: Ints) -> Ints:
    """Give each place of these patterns the largest item left for it, where the result fits."""
    sizes, capacities = problem.sizes.tolist(), problem.capacities.tolist()
    items, knapsacks = list(range(len(sizes))), list(range(problem.m))
    owner = np.full(len(sizes), -1)
    for *places, capacity in (mixture.patterns[rows] * mixture.unit).tolist():
        turn = min(
            bisect.bisect_left(knapsacks, capacity, key=capacities.__getitem__), len(knapsacks) - 1
        )
        taken = [
            items.pop(max(bisect.bisect_left(items, above, key=sizes.__getitem__) - 1, 0))
            for above in (place + mixture.unit for place in reversed(places))
        ]
        if sum(sizes[item] for item in taken) <= capacities[knapsacks[turn]]:
            owner[taken] = knapsacks.pop(turn)
        else:
            items = sorted(items + taken)
    return owner
