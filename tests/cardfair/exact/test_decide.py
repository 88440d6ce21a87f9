"""The exact stage through `cardfair.solve`."""

import itertools
from collections import Counter
from fractions import Fraction

import numpy as np
import pytest

import cardfair
from cardfair import _stages
from cardfair._exact import deepening, portfolio
from cardfair._exact.problem import Verdict
from cardfair._goals import stages
from pipeline import _generate
from tests.cardfair import naive
from tests.cardfair.exact.cases import can_pack, tight_problems


def exact(sizes, capacities, time_limit=120, **more):
    return cardfair.solve(sizes, capacities, improve="exact", time_limit=time_limit, **more)


def planted(seed, count, **shape):
    return _generate.planted(np.random.default_rng(seed), count, **shape).pairs()


@pytest.fixture
def no_search(monkeypatch):
    """The compiled search decides nearly every small instance, so take it away."""
    first_line = _stages.first_line
    monkeypatch.setattr(_stages, "first_line", lambda p, r, _, a: first_line(p, r, False, a))
    monkeypatch.setattr(stages, "for_goals", lambda *_: [])


@pytest.mark.parametrize("offset", [0, 10**15 - 30, 10**30])
def test_tight_instances_agree_with_brute_force(no_search, offset):
    proofs = Counter()
    for sizes, capacities in naive.tight_instances(7, 150, offset):
        result = exact(sizes, capacities)
        assert result.value == result.upper_bound == naive.optimum(sizes, capacities)
        assert naive.value_if_feasible(sizes, capacities, result.assignment) == result.value
        proofs[result.proof] += 1
    assert proofs["bound"] > 30 and proofs["exhaustive"] > 10


def test_sizes_across_10_to_the_15_that_differ_by_1(no_search):
    for problem, possible in tight_problems(4, 400, 25 * 10**12):
        result = exact(*problem)
        assert result.value == result.upper_bound == problem.k - (not possible)


def test_rounded_numbers_lead_to_no_false_claim(no_search):
    improved = refuted = 0
    for problem, _ in tight_problems(5, 200):
        sizes = [size * 10**25 + place % 2 for place, size in enumerate(problem.sizes.tolist())]
        capacities = [room * 10**25 + problem.k - 1 for room in problem.capacities.tolist()]
        if naive.formula_k(sizes, capacities) == problem.k:
            result = exact(sizes, capacities)
            optimum = problem.k - (not can_pack(sizes, capacities))
            assert result.value <= optimum <= result.upper_bound
            improved += result.value > result.base_value
            refuted += result.proof == "exhaustive"
    assert refuted > 10 and improved > 10


def test_an_exact_fit_in_fractions_is_found(no_search):
    ((sizes, capacities),) = planted(1, 1, m=(6, 6), k=(4, 4), sizes=(1, 10**17), equal=False)
    given = (
        [Fraction(1000 * int(n) + r, 7) for n in numbers]
        for numbers, r in ((sizes, 0), (capacities, 1))
    )
    assert exact(*given).value == 4


def test_sizes_near_10_to_the_15_whose_total_is_beyond_int64(no_search):
    ((sizes, capacities),) = planted(2, 1, m=(1000, 1000), k=(5, 5), sizes=(10**15 - 100, 10**15))
    result = exact(sizes, capacities)
    assert (result.base_value, result.value) == (4, 5)


@pytest.mark.parametrize("family", ["three_partition", "three_dimensional_matching"])
def test_the_reductions_are_decided(family):
    made = getattr(_generate, family)(np.random.default_rng(3), 30)
    assert len(set(made.known_optimum)) == 2
    for pair, optimum in zip(made.pairs(), made.known_optimum, strict=True):
        result = exact(*pair)
        assert result.value == result.upper_bound == optimum


@pytest.mark.parametrize("equal", [True, False])
@pytest.mark.parametrize("slack", [(0, 0), (1, 5)])
def test_planted_packings_are_found_and_always_the_same(equal, slack):
    for sizes, capacities in planted(4, 10, m=(5, 30), slack=slack, equal=equal):
        result = exact(sizes, capacities)
        assert result.value == len(sizes) // len(capacities)
        assert result == exact(sizes, capacities, time_limit=77)


def test_divisibility_decides_what_no_search_could():
    ((sizes, capacities),) = planted(5, 1, m=(40, 40), k=(9, 9), sizes=(1, 10**9), equal=False)
    capacities = 2 * capacities + np.resize([1, -1], 40)
    result = exact(2 * sizes, capacities)
    assert (result.value, result.upper_bound, result.proof) == (8, 8, "divisibility")


def test_three_sizes_by_the_hundred_are_decided(no_search):
    result = exact([301] * 312 + [700] * 304 + [1103] * 281, [74008, 178479, 135920])
    assert (result.value, result.status) == (229, "optimal")


def test_the_pattern_lp_decides_what_no_search_could(no_search):
    # A knapsack has room for two of the large items, and there is one too many.
    rng = np.random.default_rng(6)
    sizes = np.append(rng.integers(1000, 1100, 41), rng.integers(1, 50, 119))
    result = exact(sizes, [2900] * 20)
    assert (result.value, result.k, result.proof) == (7, 8, "pattern-lp")


@pytest.mark.parametrize("time_limit", [1e-9, 0.2])
def test_at_the_limit_the_best_packing_stays_and_is_approximate(time_limit):
    ((sizes, capacities),) = planted(8, 1, m=(30, 30), k=(6, 6), sizes=(1, 10**15))
    result = exact(sizes, capacities, time_limit)
    assert (result.status, result.value, result.upper_bound) == ("approximate", 5, 6)
    assert result == cardfair.solve(sizes, capacities)


def test_no_turn_begins_after_the_limit(no_search, monkeypatch):
    clock, taken = itertools.count(), []

    def endless():
        while True:
            taken.append(None)
            yield 1

    monkeypatch.setattr(portfolio, "_strategies", lambda *_: {endless(): 1, endless(): 3})
    monkeypatch.setattr(deepening, "clock", clock.__next__)
    assert exact([1, 1, 3, 3, 4, 8], [10, 10], time_limit=20).status == "approximate"
    assert 0 < len(taken) < next(clock) <= 23


def test_a_row_too_long_for_its_time_is_left_alone(no_search, monkeypatch):
    monkeypatch.setattr(deepening, "_SECONDS_AN_ITEM", 10)
    example = [1, 1, 3, 3, 4, 8], [10, 10]
    assert exact(*example, time_limit=50).status == "approximate"
    assert exact(*example, time_limit=500).value == 3


def test_a_strategy_that_overfills_is_caught(no_search, monkeypatch):
    def careless():
        yield 1
        return Verdict(owner=np.arange(6) // 3)

    monkeypatch.setattr(portfolio, "_strategies", lambda _: {careless(): 1})
    with pytest.raises(cardfair.WrongResult, match="overfilled"):
        exact([1, 1, 3, 3, 4, 8], [10, 10])
