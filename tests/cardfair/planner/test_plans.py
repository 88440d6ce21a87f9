"""Complete plans with values and restrictions."""

import random

import pytest

from cardfair._model.batch import MOST_PACKED, UPPER_BOUND
from tests.cardfair.planner.cases import (
    Case,
    draw,
    every_outcome,
    is_finished,
    solved,
)
from tests.cardfair.planner.test_value import FAMILIES

PLANS = [
    {"fill": True},
    {"fill": True, "balance": True},
    {"place_all": True},
    {"place_all": True, "balance": True},
]


@pytest.mark.parametrize(("counting", "restricted"), FAMILIES)
def test_small_plans_are_best_on_every_goal(counting, restricted):
    cases = [draw(seed, counting, restricted, (0, 6)) for seed in range(1000, 1100)]
    outcomes = [every_outcome(case) for case in cases]
    for plan in PLANS:
        for (case, claims, result), every in zip(solved(cases, **plan), outcomes, strict=True):
            best = max(each.goals(case, **plan) for each in every)
            assert result.goals(case, **plan) == best, case
            assert claims[UPPER_BOUND] >= max(each.value for each in every)
            assert is_finished(claims, **plan)
            assert claims[MOST_PACKED] >= result.packed


@pytest.mark.parametrize(("counting", "restricted"), FAMILIES)
def test_no_goal_is_traded_for_a_later_one(counting, restricted):
    cases = [draw(seed, counting, restricted, (13, 90), (1, 36)) for seed in range(60)]
    answers = [solved(cases, **plan) for plan in ({}, *PLANS)]
    for case, *found in zip(cases, *answers, strict=True):
        bare, filled, levelled, placed, both = (result for _, _, result in found)
        assert filled.value >= bare.value
        assert placed.packed >= filled.packed
        assert levelled.goals(case, **PLANS[1]) >= filled.goals(case, **PLANS[1]), case
        assert both.goals(case, **PLANS[3]) >= placed.goals(case, **PLANS[3]), case
        for _, claims, result in found[1:]:
            assert result.packed <= claims[MOST_PACKED]
            assert not any(
                owner < 0 and case.takes(j, i) and load + case.sizes[j] <= case.capacities[i]
                for j, owner in enumerate(result.packing)
                for i, load in enumerate(result.loads)
            ), case


def decreasing_fit(case, best):
    """The loads, or None if an item finds no room."""
    loads = [0] * len(case.capacities)
    for j in sorted(range(len(case.sizes)), key=lambda j: -case.sizes[j]):
        rooms = [
            ((capacity - loads[i]) * best, i)
            for i, capacity in enumerate(case.capacities)
            if case.takes(j, i) and loads[i] + case.sizes[j] <= capacity
        ]
        if not rooms:
            return None
        loads[min(rooms)[1]] += case.sizes[j]
    return loads


@pytest.mark.parametrize("best", [False, True])
def test_all_is_placed_wherever_a_decreasing_fit_does_it(best):
    rng, cases = random.Random(3), []
    for _ in range(12):
        m = rng.randint(5, 40)
        sizes = [rng.randrange(10**9) for _ in range(3 * m)]
        allowed = [rng.choice([None, rng.sample(range(m), m - 2)]) for _ in sizes]
        case = Case(sizes, [max(sum(sizes) * 11 // (10 * m), 10**9)] * m, sizes[::-1], allowed)
        # With no room to spare, no search would find the packing.
        for _ in range(6):
            if loads := decreasing_fit(case, best):
                cases.append(case)
                case = case._replace(capacities=[max(loads) - 1] * m if best else loads)
    assert len(cases) > 20
    for case, _, result in solved(cases, place_all=True):
        assert result.packed == len(case.sizes)
