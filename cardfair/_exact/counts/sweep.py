"""For a few distinct sizes: list every filling, and sweep over the knapsacks with what is left.

Many orders of fillings leave the same counts, so the states stay few. The likeliest are kept, and a
sweep that never had to drop one was exhaustive.
"""

import math
from collections.abc import Generator
from typing import NamedTuple

import numpy as np

from cardfair._exact.counts.fillings import Wanted, by_remainder
from cardfair._exact.counts.tilt import RIDGE, Tilt, fit
from cardfair._exact.problem import OPEN, Problem, Strategy, Verdict
from cardfair._kernels.jit import Floats, Ints

_MOST_SIZES = 8
_MOST_KNAPSACKS = 2_000
_MOST_ROWS = 1_000_000  # for listing one capacity's fillings
_MOST_FILLINGS = 500_000
_BUDGETS = (3_000, 30_000, 300_000, 3_000_000)  # pairs of a state and a filling, a knapsack
_MOST_STATES = 5_000_000  # of a whole sweep


class _Model(NamedTuple):
    """A row has the counts, then their weight, their load, and a code that only they have."""

    demand: Ints
    fillings: list[Ints]  # by capacity, the likelier first
    turns: Ints  # the capacity of each knapsack, in the order of the sweep
    tilt: Tilt


def sweep(problem: Problem) -> Strategy:
    """Refute by whole-number weights on the sizes, or else sweep with ever more states."""
    yield 30_000 + 3 * len(problem.sizes)
    if problem.m > _MOST_KNAPSACKS or np.count_nonzero(np.diff(problem.sizes)) >= _MOST_SIZES:
        return OPEN
    sizes, demand = np.unique(problem.sizes, return_counts=True)
    capacities, kind, supply = np.unique(problem.capacities, False, True, True)
    n, stock = len(problem.sizes), np.minimum(demand, problem.k)
    if max(math.prod((demand[1:] + 1).tolist()) * problem.m, n * int(sizes[-1])) >= 2**61:
        return OPEN
    lists: list[Ints] = []
    for capacity in capacities.tolist():
        wanted = Wanted(sizes, stock, problem.k, max(capacity - problem.slack, 0), capacity)
        fillings, complete, work = by_remainder(wanted, _MOST_ROWS)
        yield work
        lists.append(fillings)
        if not complete or sum(map(len, lists)) > _MOST_FILLINGS:
            return OPEN
        if len(fillings) == 0:
            return Verdict(proof="exhaustive")
    tilt = yield from fit(lists, supply, demand)
    weights = np.rint(tilt.weights / (np.abs(tilt.weights).max() + 1) * (2**60 // n))
    codes = np.append(0, np.cumprod(np.append(1, demand[1:-1] + 1)))
    widen = np.column_stack((np.eye(len(sizes), dtype=np.int64), weights.astype(int), sizes, codes))
    lists = _heavy_enough(lists, widen[:, -3], supply, demand)
    if not lists:
        return Verdict(proof="pattern-lp")
    knapsacks = np.argsort(np.array([len(listed) for listed in lists])[kind], kind="stable")
    lists = [_likelier_first(listed, tilt) @ widen for listed in lists]
    for budget in _BUDGETS:
        chosen, complete = yield from _sweep(
            _Model(demand @ widen, lists, kind[knapsacks], tilt), budget
        )
        if chosen is not None:
            counts = chosen[:, : len(sizes)].T.ravel()
            return Verdict(owner=np.repeat(np.tile(knapsacks, len(sizes)), counts))
        if complete:
            return Verdict(proof="exhaustive")
    return OPEN


def _heavy_enough(lists: list[Ints], weights: Ints, supply: Ints, demand: Ints) -> list[Ints]:
    """The fillings that, with the heaviest of all other knapsacks, could carry all the weight."""
    carried = [listed @ weights for listed in lists]
    spare = int(np.array([each.max() for each in carried]) @ supply - demand @ weights)
    if spare < 0:
        return []
    return [listed[each >= each.max() - spare] for listed, each in zip(lists, carried, strict=True)]


def _likelier_first(fillings: Ints, tilt: Tilt) -> Ints:
    """In the order of drawing them by their chances, so that any first few are a fair sample."""
    luck = np.random.default_rng(0).gumbel(size=len(fillings))
    return fillings[np.argsort(-luck - np.einsum("fs,s->f", fillings, tilt.weights))]


def _sweep(model: _Model, budget: int) -> Generator[int, None, tuple[Ints | None, bool]]:
    """Each knapsack's filling in turn, or None; and whether nothing was dropped."""
    turns, tilt = model.turns, model.tilt
    least, most, means, covariances = (
        np.asarray(by_capacity)[turns[::-1]].cumsum(axis=0)[::-1]  # of each turn and those after
        for by_capacity in (
            [listed.min(axis=0) for listed in model.fillings],
            [listed.max(axis=0) for listed in model.fillings],
            tilt.means,
            tilt.covariances,
        )
    )
    states, complete, trail = model.demand[None], True, []
    for turn in range(1, len(turns)):
        listed = model.fillings[turns[turn - 1]]
        fillings = listed[: budget // len(states)]
        parents, picks = _pairs(states, fillings, least[turn], most[turn])
        yield 150_000 + 15 * len(states) * len(fillings) + 100 * len(parents)
        _, firsts = np.unique(states[parents, -1] - fillings[picks, -1], return_index=True)
        parents, picks = parents[firsts], picks[firsts]
        states = states[parents] - fillings[picks]
        complete &= len(fillings) == len(listed)
        if len(states) == 0:
            return None, complete
        width = max(math.isqrt(budget), budget // len(model.fillings[turns[turn]]))
        if len(states) > (width := min(width, _MOST_STATES // len(turns))):
            costs = _unlikeliness(states[:, :-3], tilt.weights, means[turn], covariances[turn])
            kept, complete = np.argpartition(costs, width)[:width], False
            states, parents, picks = states[kept], parents[kept], picks[kept]
        trail.append((parents, picks))
    # Within the last knapsack's least and most, what is left fits it.
    state, chosen = 0, [states[0]]
    for capacity, (parents, picks) in zip(turns[-2::-1], reversed(trail), strict=True):
        chosen.append(model.fillings[capacity][picks[state]])
        state = parents[state]
    return np.array(chosen[::-1]), complete


def _pairs(states: Ints, fillings: Ints, least: Ints, most: Ints) -> tuple[Ints, ...]:
    """The states and fillings that leave what the later knapsacks might take."""
    usable = np.ones((len(states), len(fillings)), bool)
    for column, taken in enumerate(np.ascontiguousarray(fillings.T[:-1])):
        usable &= taken <= states[:, column, None] - least[column]
        usable &= taken >= states[:, column, None] - most[column]
    return np.nonzero(usable)


def _unlikeliness(left: Ints, weights: Floats, mean: Floats, covariance: Floats) -> Floats:
    """Less the log of the ways to pack what is left, by the normal approximation."""
    variances, axes = np.linalg.eigh(covariance)
    apart = np.einsum("fs,st->ft", left - mean, axes / np.sqrt(np.abs(variances) + RIDGE))
    return np.einsum("fs,s->f", left - mean, weights) + (apart**2).sum(axis=1) / 2
