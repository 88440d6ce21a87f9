"""Small tight problems, each with the answer that brute force gives."""

import functools
import random

import numpy as np
import pytest

from cardfair._exact.problem import OPEN, Problem
from pipeline._generate import planted
from tests.cardfair import naive

UNITS = pytest.mark.parametrize("unit", [1, 25 * 10**12])
_SHAPES = [(2, 2), (3, 2), (5, 2), (2, 3), (3, 3), (4, 3), (2, 4), (3, 4), (2, 5), (2, 6)]


def problem_of(sizes, capacities):
    return Problem(np.array(sorted(sizes)), np.array(sorted(capacities)))


def planted_problems(count, **shape):
    return [problem_of(*pair) for pair in planted(np.random.default_rng(1), count, **shape).pairs()]


def can_pack(sizes, capacities):
    """Try every way of giving each knapsack the same number of items, using them all."""
    k = len(sizes) // len(capacities)

    @functools.cache
    def rest_fits(item, knapsacks):
        return item < 0 or any(
            rest_fits(
                item - 1,
                tuple(
                    sorted((*knapsacks[:i], (room - sizes[item], left - 1), *knapsacks[i + 1 :]))
                ),
            )
            for i, (room, left) in enumerate(knapsacks)
            if left and room >= sizes[item]
        )

    return rest_fits(len(sizes) - 1, tuple((capacity, k) for capacity in capacities))


@functools.cache
def tight_problems(seed, count, unit=1):
    """(problem, whether it has a packing). A large `unit` makes clusters that differ by 1."""
    rng, found = random.Random(seed), []
    while len(found) < count:
        (m, k), top = rng.choice(_SHAPES), rng.choice([4, 12, 40])
        sizes = [unit * rng.randint(0, top) + rng.randint(0, 1) for _ in range(m * k)]
        if rng.random() < 0.5:
            capacities = [-(-sum(sizes) // m) + rng.choice([0, 0, 1])] * m
        else:
            capacities = [sum(sizes[i::m]) for i in range(m)]
            move = min(rng.choice([0, 1, 2, unit]), capacities[0])
            capacities[:2] = capacities[0] - move, capacities[1] + move + rng.choice([0, 0, 1, 3])
        if naive.formula_k(sizes, capacities) == k and min(sizes) < max(sizes):
            found.append((problem_of(sizes, capacities), can_pack(sorted(sizes), capacities)))
    return found


def run(strategy, turns=10**9):
    """The verdict of a strategy, or OPEN if it takes more turns than these."""
    try:
        for _ in range(turns):
            assert next(strategy) >= 0
    except StopIteration as end:
        return end.value
    return OPEN


def packs(problem, owner):
    held = [problem.sizes[owner == i].tolist() for i in range(problem.m)]
    return all(
        len(sizes) == problem.k and sum(sizes) <= capacity
        for sizes, capacity in zip(held, problem.capacities.tolist(), strict=True)
    )
