"""Bounds and guarantees with values and restrictions."""

import random
from fractions import Fraction

import numpy as np
import pytest

from cardfair._kernels.jit import Ints, entry
from cardfair._model.batch import ALGORITHM, BASE_VALUE, MOST_PACKED, PROOF, UPPER_BOUND, VALUE
from cardfair._model.names import DIFFERENCING, UNPROVEN
from cardfair._packing.ratios import below, part, sort_ratios
from tests.cardfair.planner.cases import Case, draw, every_outcome, solved

FAMILIES = [(False, False), (False, True), (True, True)]


@pytest.mark.parametrize(("counting", "restricted"), FAMILIES)
def test_bounds_hold_and_small_rows_are_solved(counting, restricted):
    cases = [draw(seed, counting, restricted) for seed in range(250)]
    for (case, start, _), (_, claims, _) in zip(
        solved(cases, improve="none"), solved(cases), strict=True
    ):
        outcomes = every_outcome(case)
        optimum = max(each.value for each in outcomes)
        assert start[BASE_VALUE] <= start[VALUE] <= optimum <= start[UPPER_BOUND], case
        assert start[VALUE] >= start[UPPER_BOUND] - case.slack, case
        assert (start[PROOF] != UNPROVEN) == (start[VALUE] == start[UPPER_BOUND])
        assert claims[VALUE] == claims[UPPER_BOUND] == optimum, case
        assert claims[PROOF] != UNPROVEN
        assert claims[MOST_PACKED] >= max(each.packed for each in outcomes), case


@pytest.mark.parametrize(("counting", "restricted"), FAMILIES)
def test_the_start_has_the_guarantee(counting, restricted):
    cases = [draw(seed, counting, restricted, (20, 300), (1, 40)) for seed in range(150)]
    cases += [draw(seed, counting, restricted, (20, 300), (1, 5)) for seed in range(150)]
    for case, claims, _ in solved(cases, improve="none"):
        assert claims[VALUE] >= claims[UPPER_BOUND] - case.slack, case


@pytest.mark.parametrize(("counting", "restricted"), FAMILIES)
def test_a_row_does_not_depend_on_its_batch(counting, restricted):
    cases = [draw(seed, counting, restricted, (10, 90), (1, 40)) for seed in range(20)]
    together = solved(cases, fill=True, balance=True)
    assert together == [solved([case], fill=True, balance=True)[0] for case in cases]


@entry("order", "spare")
def _ratios(tops: Ints, bottoms: Ints, order: Ints, spare: Ints):
    sort_ratios(tops, bottoms, order, spare)
    low, high = min(tops[1], bottoms[0]), max(tops[1], bottoms[0])
    return below(tops[0], bottoms[0], tops[1], bottoms[1]), part(tops[0], low, high)


def test_ratios_that_floats_cannot_tell_apart_are_exact():
    rng = random.Random(1)
    for _ in range(300):
        a, b = (rng.randrange(1, 2 ** rng.choice([5, 31, 32, 61])) for _ in range(2))
        bottoms = [rng.randint(1, b) for _ in range(rng.choice([2, 30, 200]))]
        tops = [a * bottom // b + rng.randint(0, 1) for bottom in bottoms]
        exact, order = list(map(Fraction, tops, bottoms)), np.empty(len(tops), np.int64)
        lower, scaled = _ratios(np.array(tops), np.array(bottoms), order, np.empty(3000, np.int64))
        assert order.tolist() == sorted(range(len(tops)), key=exact.__getitem__)
        assert lower == (exact[0] < exact[1])
        assert scaled == tops[0] * min(tops[1], bottoms[0]) // max(tops[1], bottoms[0])


def differencing(sizes, m):
    splits = [[0] * (m - 1) + [size] for size in sizes]
    while len(splits) > 1:
        splits.sort(key=lambda split: split[-1] - split[0])
        splits.append(sorted(map(sum, zip(splits.pop(), splits.pop()[::-1], strict=True))))
    return splits[0]


def test_unlimited_loads_start_from_differencing_and_never_fall_behind_it():
    rng = random.Random(2)
    cases = []
    for _ in range(60):
        sizes = [rng.randrange(10**13) for _ in range(rng.randint(13, 80))]
        cases.append(Case(sizes, [sum(sizes)] * rng.randint(2, 9), sizes, None))
    for case, claims, result in solved(cases, fill=True, balance=True):
        loads = differencing(case.sizes, len(case.capacities))
        assert (claims[ALGORITHM], claims[BASE_VALUE]) == (DIFFERENCING, loads[0])
        assert result.packed == len(case.sizes)
        assert max(result.loads) <= loads[-1]
