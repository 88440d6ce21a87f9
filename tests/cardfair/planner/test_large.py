"""At sizes beyond brute force: never worse than a greedy rule, however the problem is stated."""

import numpy as np
import pytest

import cardfair
from benchmarks.general import table_of
from benchmarks.greedy import greedy_plans, standing
from benchmarks.shapes import skewed_row
from cardfair._goals import plans
from cardfair._goals.planner import Planner
from cardfair._packing.pool import new_pool
from tests.cardfair.planner.test_plans import PLANS

SETTINGS = [{}, *PLANS]
COSTS = [{"goal": "even-load"}, {"goal": "fewest"}, {"goal": "fewest", "balance": True}]


def solve(row, objective="count", **settings):
    values = row["values"] if objective == "value" else None
    given = {"values": values, "allowed": row.get("allowed_knapsacks"), "objective": objective}
    return cardfair.solve(row["sizes"], row["capacities"], **given, **settings)


def sizes_and_values(n):
    return [j * 37 % 1000 + 1 for j in range(n)], [j * 61 % 97 + 1 for j in range(n)]


@pytest.mark.parametrize("objective", ["count", "value", "load"])
@pytest.mark.parametrize("zones", [False, True])
def test_no_greedy_rule_is_better(objective, zones):
    rng = np.random.default_rng([1, zones])
    for n in (10, 14, 30, 100, 400, 3000):
        row = skewed_row(rng, n, zones)
        rivals = dict(greedy_plans(row, objective))
        for settings in SETTINGS + COSTS * (objective == "count"):
            ours = standing(
                row, solve(row, objective, **settings).assignment, objective, **settings
            )
            for name, rival in rivals.items():
                assert ours >= standing(row, rival, objective, **settings), (n, settings, name)


@pytest.mark.parametrize("settings", SETTINGS, ids=str)
def test_stating_it_another_way_changes_nothing(settings):
    rng = np.random.default_rng(2)
    for n in (9, 40, 300, 3000):
        row = skewed_row(rng, n, False)
        sizes, capacities = row["sizes"], row["capacities"]
        plain = cardfair.solve(sizes, capacities, **settings)
        named = [list(range(len(capacities)))[::-1]] + [None] * (n - 1)
        for unit, restated in (
            (1, {"values": [1] * n}),
            (0.5, {"values": [0.5] * n}),
            (1, {"allowed": named}),
        ):
            other = cardfair.solve(sizes, capacities, **restated, **settings)
            assert other.assignment.tolist() == plain.assignment.tolist()
            assert (other.value, other.status) == (plain.value * unit, plain.status)
        load = cardfair.solve(sizes, capacities, objective="load", **settings)
        assert cardfair.solve(sizes, capacities, values=sizes, **settings) == load


@pytest.mark.parametrize("balance", [False, True])
def test_more_effort_never_hurts(balance):
    rng, settings = np.random.default_rng(3), {"place_all": True, "balance": balance}
    for n, zones in [(30, False), (30, True), (200, False), (200, True), (2000, False)]:
        row = skewed_row(rng, n, zones)
        row["capacities"] = row["capacities"] * row["sizes"].sum() // row["capacities"].sum()
        exact = solve(row, "value", improve="exact", time_limit=0.1, **settings)
        plans = solve(row, **settings), solve(row, "value", **settings), exact
        keys = [standing(row, plan.assignment, "value", **settings) for plan in plans]
        assert keys == sorted(keys)


def test_one_restriction_leaves_the_counts_even():
    result = cardfair.solve([1] * 1000, knapsacks=10, allowed=[range(1, 10)] * 1000)
    assert sorted(result.counts.values()) == [0] + [111] * 8 + [112]


def test_balance_with_values_ends_near_the_mean():
    sizes, values = sizes_and_values(100_000)
    result = cardfair.solve(sizes, knapsacks=100, values=values, balance=True)
    assert result.status == "optimal" and max(result.loads.values()) <= 500_510


def test_balance_under_restrictions_ends_near_the_mean():
    sizes, allowed = [j % 1000 + 1 for j in range(100_000)], [None] * 3 + [range(1, 100)] * 99_997
    result = cardfair.solve(sizes, knapsacks=100, allowed=allowed, objective="load", balance=True)
    assert (result.value, max(result.loads.values())) == (6, 505_556)


def test_place_all_wins_the_value_back():
    sizes, values = sizes_and_values(1000)
    result = cardfair.solve(sizes, [13_000] * 30, values=values, place_all=True)
    assert result.packed == 882 and result.value >= 1440


def test_fill_trades_large_items_for_small_at_the_same_load():
    result = cardfair.solve(range(1, 1001), [10_000, 30_000] * 10, objective="load", fill=True)
    assert (result.value, result.packed) == (10_000, 893)


def test_loads_of_many_digits_are_split_by_differencing():
    result = cardfair.solve([1 / 3, 2 / 3, 1 / 7, 5.0, 2.2], knapsacks=2, objective="load")
    assert result.algorithm == "differencing"


@pytest.mark.parametrize(
    ("family", "objective"), [("mixed", "count"), ("labels", "count"), ("size", "value")]
)
def test_no_plan_depends_on_what_its_memory_held_before(monkeypatch, family, objective):
    table = table_of(5, family, 150 if family == "mixed" else 50)

    def plans_in_memory_of(junk):
        def borrow_pool(problems, rows):
            pool = new_pool(problems, rows)
            pool.lists[:] = junk(len(pool.lists))
            for array in (pool.states, pool.items, pool.sacks, pool.kinds, pool.sums, pool.work):
                words = np.frombuffer(array, np.int64, array.nbytes // 8)
                words[:] = junk(len(words))
            return pool

        monkeypatch.setattr(plans, "borrow_pool", borrow_pool)
        return [
            cardfair.solve_table(table, objective=objective, **settings)
            for settings in SETTINGS + COSTS * (objective == "count")
        ]

    rng, clean = np.random.default_rng(0), plans_in_memory_of(np.zeros)
    assert plans_in_memory_of(lambda length: rng.integers(-2, 40, length)) == clean
    assert plans_in_memory_of(lambda length: np.full(length, 12)) == clean


@pytest.mark.parametrize(("family", "objective"), [("mixed", "count"), ("size", "value")])
def test_a_row_taken_out_of_its_pool_gets_the_same_plan(monkeypatch, family, objective):
    """As `exact` takes them, and the methods that run in Python."""
    table, run = table_of(6, family, 40), Planner.run

    def every_plan():
        return [
            cardfair.solve_table(table, objective=objective, **settings)
            for settings in SETTINGS + COSTS * (objective == "count")
        ]

    def one_by_one(planner, listed):
        listed, wanted = list(listed), 0
        for r in range(planner.count):
            run(one := planner.only(r), listed)
            wanted |= one.wanted
        planner.wanted = wanted

    together = every_plan()
    monkeypatch.setattr(Planner, "run", one_by_one)
    assert every_plan() == together
