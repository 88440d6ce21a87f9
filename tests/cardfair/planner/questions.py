"""Normalised rows whose answer is known, and a way to run one method on one of them alone."""

import functools
import itertools
import random

import numpy as np

from cardfair._bounds.frank_wolfe import seek_prices
from cardfair._bounds.refutation import refute
from cardfair._enumerate.bin_completion import complete_bins
from cardfair._enumerate.three_sizes import count_out
from cardfair._exact.problem import Problem
from cardfair._exact.searches import weighted_search
from cardfair._kernels.jit import entry
from cardfair._model.names import BOUND, UNPROVEN
from cardfair._packing.question import Question
from tests.cardfair.exact.cases import packs, run

REFUTE, COMPLETE, THREE_SIZES, PRICES, SEARCH = range(5)
SCRATCH = np.empty(600_000, np.int64)

DRAWS = [
    lambda rng: rng.randint(0, 6),
    lambda rng: rng.randint(1, 60),
    lambda rng: rng.choice([rng.randint(8, 12), rng.randint(80, 120)]),
    lambda rng: 2 ** rng.randint(0, 5),
    lambda rng: rng.choice([30, 70, 110]),
    lambda rng: rng.choice([31, 70, 113]),
    lambda rng: rng.randint(1, 3000),
    lambda rng: rng.randint(1, 6) * 10**14 + rng.choice([0, 0, 0, 4, -1]),
    lambda rng: 2**51 + rng.choice([0, rng.randint(0, 2**51)]),
]


def can_pack(sizes, capacities):
    k = len(sizes) // len(capacities)

    @functools.cache
    def rest_fits(left, i):
        for hand in set(itertools.combinations(left, k)):
            if sum(hand) <= capacities[i]:
                rest = list(left)
                for size in hand:
                    rest.remove(size)
                if not rest or rest_fits(tuple(rest), i + 1):
                    return True
        return False

    return rest_fits(tuple(sizes), 0)


def _fits_in_total(sizes, capacities):
    k = len(sizes) // len(capacities)
    return all(
        sum(sizes[: j * k]) <= room for j, room in enumerate(itertools.accumulate(capacities), 1)
    )


def _dealt(rng, m, k):
    draw = rng.choice(DRAWS)
    sizes = [draw(rng) for _ in range(m * k)]
    if rng.random() < 0.3:
        sizes.sort(key=lambda size: size * rng.uniform(1, 3))
    return sorted(sizes), sorted(sum(sizes[i * k : (i + 1) * k]) for i in range(m))


@functools.cache
def small():
    """Rows near the edge, each with whether it can be packed."""
    rng, rows = random.Random(1), []
    shapes = [
        (2, 2),
        (3, 2),
        (4, 2),
        (5, 2),
        (6, 2),
        (2, 3),
        (3, 3),
        (4, 3),
        (2, 4),
        (3, 4),
        (2, 6),
    ]
    while len(rows) < 2000:
        m, k = rng.choice(shapes)
        sizes, loads = _dealt(rng, m, k)
        step = rng.choice([1, 3, 1 + sizes[-1] // 10])
        if rng.random() < 0.4:
            capacities = [-(-sum(sizes) // m) + rng.randint(0, step)] * m
        else:
            capacities = sorted(load + rng.randint(-step, step) for load in loads)
        if _fits_in_total(sizes, capacities):
            rows.append((sizes, capacities, can_pack(sizes, capacities)))
    return rows


@functools.cache
def planted():
    """Larger rows whose capacities are the loads of some deal, or all the heaviest of those."""
    rng, rows = random.Random(2), []
    for _ in range(400):
        m, k = rng.choice([(8, 2), (40, 2), (250, 2), (12, 3), (70, 4), (9, 7), (5, 30), (2, 150)])
        sizes, loads = _dealt(rng, m, k)
        rows.append((sizes, loads if rng.random() < 0.8 else [loads[-1]] * m, True))
    return rows


@entry()
def _answer(method: int, question: Question, steps: int):
    if method == REFUTE:
        return refute(question, steps)
    if method == COMPLETE:
        return complete_bins(question, steps)
    return count_out(question, steps) if method == THREE_SIZES else seek_prices(question, steps)


def verdict_of(method, sizes, capacities, steps):
    """A packing is checked."""
    sizes, capacities, n = np.array(sizes), np.array(capacities), len(sizes)
    if method == SEARCH:
        owner = run(weighted_search(problem := Problem(sizes, capacities)), turns=2).owner
        assert owner is None or packs(problem, owner)
        return UNPROVEN if owner is None else BOUND
    if method == REFUTE:  # as the planner poses it
        least, unit = sizes[0], max(1, np.gcd.reduce(sizes - sizes[0]))
        sizes, capacities = (
            (sizes - least) // unit,
            (capacities - n // len(capacities) * least) // unit,
        )
    slots = np.zeros(n, np.int64)
    verdict = _answer(method, Question(sizes, capacities, slots, SCRATCH), steps)
    if verdict == BOUND:
        assert sorted(slots) == list(range(n))
        assert (sizes[slots].reshape(len(capacities), -1).sum(axis=1) <= capacities).all()
    return verdict
