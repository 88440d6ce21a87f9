"""The goals that have a cost: the lowest highest load, and the fewest knapsacks."""

import random
from fractions import Fraction

import numpy as np
import pytest

import cardfair
from benchmarks import shapes
from benchmarks.greedy import standing
from tests.cardfair.planner.cases import Case, draw, every_outcome
from tests.cardfair.planner.test_large import COSTS
from tests.cardfair.planner.test_matrix import NUMBERS, exactly
from tests.cardfair.planner.test_matrix import draw as draw_numbers
from tests.cardfair.planner.test_value import differencing


def cost_of(key, goal):
    return -key[1] if goal == "fewest" else -key[1][0]


@pytest.mark.parametrize("restricted", [False, True])
def test_small_plans_are_the_best_and_proven(restricted):
    for seed in range(120):
        case = draw(seed, True, restricted, (0, 6), (1, 4))
        row, every = case._asdict(), every_outcome(case)
        for settings in COSTS:
            result = cardfair.solve(*case[:2], allowed=case.allowed, **settings)
            best = max(standing(row, each.packing, **settings) for each in every)
            assert standing(row, result.assignment, **settings) == best, (case, settings)
            assert (result.status, result.ratio, result.proof) == ("optimal", 1, "cost-bound")
            assert result.cost == result.lower_bound
            assert result.cost == pytest.approx(cost_of(best, settings["goal"]), rel=1e-14)


@pytest.mark.parametrize("numbers", NUMBERS)
def test_no_bound_is_false_on_any_kind_of_number(numbers):
    rng = random.Random(numbers)
    for _ in range(25):
        case = draw_numbers(rng, NUMBERS[numbers])
        truth = Case(exactly(case.sizes), exactly(case.capacities), None, case.allowed)
        for settings in COSTS[:2]:
            keys = [standing(truth._asdict(), e.packing, **settings) for e in every_outcome(truth)]
            result = cardfair.solve(*case[:2], allowed=case.allowed, **settings)
            ours, best = standing(truth._asdict(), result.assignment, **settings), max(keys)
            assert ours[0] == best[0], case
            lowest = cost_of(best, settings["goal"])
            if result.status == "optimal":
                assert cost_of(ours, settings["goal"]) == lowest, case
            else:
                assert Fraction(result.lower_bound) <= lowest, case


def test_bounds_admit_a_hidden_packing():
    rng = np.random.default_rng(1)
    for _ in range(60):
        m, capacity = int(rng.integers(5, 40)), int(rng.integers(30, 2000))
        cuts = [np.sort(rng.integers(0, capacity, rng.integers(1, 4))) for _ in range(m)]
        sizes = np.concatenate([np.diff(each, prepend=0, append=capacity) for each in cuts])
        assert cardfair.solve(sizes, capacity, goal="fewest").lower_bound == m
        assert cardfair.solve(sizes, knapsacks=m, goal="even-load").lower_bound == capacity


def test_the_highest_load_is_another_problem_than_the_lowest():
    result = cardfair.solve([6, 6, 8, 9, 10, 11, 20], knapsacks=3, goal="even-load")
    assert (result.cost, result.lower_bound, result.status, result.k) == (25, 25, "optimal", None)
    assert cardfair.solve([0.1, 0.2, 0.25], knapsacks=2, goal="even-load").cost == 0.3


def test_unequal_knapsacks_get_equal_shares():
    result = cardfair.solve([2] * 60, [12, 29, 53, 53], goal="even-load")
    assert (result.packed, result.cost, result.status) == (60, 44 / 53, "optimal")


def test_as_many_knapsacks_as_it_takes():
    result = cardfair.solve({"a": 4, "b": 3, "c": 3, "d": 2, "e": 7}, 6, goal="fewest")
    assert sorted(result.knapsacks.values()) == [["a", "d"], ["b", "c"]]
    assert (result.cost, result.left_out, result.status) == (2, ["e"], "optimal")


def test_machines_are_mostly_proven_and_never_behind_differencing():
    proven = 0
    for sizes, m in shapes.machines(40):
        result = cardfair.solve(sizes, knapsacks=m, goal="even-load")
        assert result.cost == max(result.loads.values()) <= differencing(sizes.tolist(), m)[-1]
        proven += result.status == "optimal"
    assert proven >= 32


def test_bins_are_mostly_proven():
    results = [cardfair.solve(*pair, goal="fewest") for pair in shapes.bins(20)]
    assert sum(result.status == "optimal" for result in results) >= 17


@pytest.mark.parametrize("goal", ["even-load", "fewest"])
def test_exact_finds_a_planted_packing(goal):
    rng = np.random.default_rng(2)
    sizes = rng.integers(10**4, 2 * 10**4, (20, 5))
    sizes[:, 0] += 10**5 - sizes.sum(axis=1)
    given = {"knapsacks": 20} if goal == "even-load" else {"capacities": 10**5}
    assert cardfair.solve(sizes.ravel(), goal=goal, **given).status == "approximate"
    exact = cardfair.solve(sizes.ravel(), goal=goal, improve="exact", time_limit=60, **given)
    assert (exact.status, exact.cost) == ("optimal", 10**5 if goal == "even-load" else 20)


def test_many_copies_of_few_sizes_are_packed_on_their_counts():
    """Best-fit decreasing pairs the 51s with 27s, and needs 11,000 knapsacks."""
    sizes = np.repeat([51, 27, 26, 23, 0], [6000, 6000, 6000, 12_000, 5])
    sizes = np.random.default_rng(3).permutation(sizes)
    result = cardfair.solve(sizes, 100, goal="fewest")
    assert (result.cost, result.status, result.algorithm) == (9000, "optimal", "whole-patterns")
    assert cardfair.solve(sizes, 100, goal="fewest", balance=True).cost == 9000
    assert cardfair.solve(sizes, 100, knapsacks=9000, place_all=True).left_out == []


def test_a_gap_of_rounding_gets_no_time(monkeypatch):
    from cardfair._exact import deepening

    monkeypatch.setattr(deepening, "_Rounds", None)
    sizes = np.random.default_rng(4).random(3000)
    result = cardfair.solve(sizes, knapsacks=2, goal="even-load", improve="exact")
    assert 1 - 1e-9 < result.ratio <= 1


@pytest.mark.parametrize(
    ("settings", "reason"),
    [
        ({"goal": "fewest", "fill": True}, "most items first"),
        ({"goal": "even-load", "balance": True}, "lets the counts go"),
        ({"goal": "fewest", "values": [1]}, "no objective value"),
        ({"goal": "even-load", "method": "paper"}, "not the paper's problem"),
        ({"goal": "fewest", "capacities": None, "knapsacks": 2}, "no capacities"),
        ({"goal": "least"}, "fair, even-load, fewest"),
    ],
)
def test_settings_that_make_no_sense_are_refused(settings, reason):
    with pytest.raises(ValueError, match=reason):
        cardfair.solve([1], **{"capacities": [5]} | settings)


def test_rounded_capacities_keep_their_shares_but_prove_nothing_of_them():
    sizes = [1376828868783660242, 3613397765851456907, 3024749624325930773, 2247443402723805132]
    capacities = [7502507293751058432, 15200137303302154240, 12053129130778011648]
    result = cardfair.solve(sizes, capacities, goal="even-load")
    assert result.lower_bound <= result.cost == pytest.approx(sizes[1] / capacities[2])
    table = {"sizes": [sizes], "capacities": [capacities]}
    for settings in ({"goal": "even-load"}, {"balance": True}):
        assert cardfair.solve_table(table, **settings)["unproven"].to_pylist() == ["loads"]
