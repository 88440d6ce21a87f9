"""A reduced problem has the very same packings."""

import itertools
import random
from collections import Counter

import numpy as np
import pytest

from cardfair._exact.reduction import reduced
from tests.cardfair.exact.cases import can_pack, problem_of, tight_problems


def fitting(problem):
    """For each k items and each knapsack, whether they fit it."""
    loads = [sum(held) for held in itertools.combinations(problem.sizes.tolist(), problem.k)]
    return np.array(loads)[:, None] <= problem.capacities


@pytest.mark.parametrize(("unit", "noise"), [(5, 0), (40, 1), (10**4, 30), (10**15, 40)])
def test_the_same_items_fit_the_same_knapsacks(unit, noise):
    rng, outcomes = random.Random(unit), Counter()
    for plain, _ in tight_problems(2, 1000, 1)[:250]:
        k = plain.k
        sizes = [(size + 1) * unit + rng.randint(-noise, noise) for size in plain.sizes.tolist()]
        spare = [0, 1, -1, noise, -noise, 2 * noise, k * noise, unit // 2]
        rooms = [(room + k) * unit + rng.choice(spare) for room in plain.capacities.tolist()]
        given = problem_of(sizes, rooms)
        if given.margins().min() < 0:
            continue
        small = reduced(given)
        outcomes[small is None] += 1
        if small is None:
            assert not can_pack(sorted(sizes), rooms)
            continue
        assert (fitting(small) == fitting(given)).all()
        assert all((np.diff(numbers) >= 0).all() for numbers in small)
        assert small.sizes[0] == 0 and small.sizes[-1] <= (min(42 * unit, 10**6) if noise else 41)
    assert outcomes[True] >= 3 and outcomes[False] >= 80


def test_tenths_with_the_noise_of_floats_become_small():
    whole = np.arange(1, 31)
    noisy = whole * 10**15 + np.where(whole * 0.1 == whole / 10, 0, 4 + whole)
    small = reduced(problem_of(noisy, [156 * 10**15] * 3))
    assert small.sizes.tolist() == (11 * (whole - 1) + (whole * 0.1 != whole / 10)).tolist()
    assert small.capacities.tolist() == [11 * 146] * 3


def test_thirds_need_no_whole_unit():
    sizes = np.array([2, 3, 5, 7, 11, 13, 17, 20]) * 10**16 // 3
    assert reduced(problem_of(sizes, [14 * 10**16] * 2)).sizes[-1] < 1000


def test_sizes_without_structure_only_lose_the_least():
    sizes = np.sort(np.random.default_rng(0).integers(1, 2**55, 60))
    small = reduced(problem_of(sizes, [sizes.sum() // 19] * 20))
    assert (small.sizes == sizes - sizes[0]).all()
