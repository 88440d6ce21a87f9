"""With time to spend, plans get better, bounds get tighter, and neither becomes untrue."""

import random

import numpy as np
import pytest

from cardfair._model.batch import MOST_PACKED, PACKED, UPPER_BOUND, VALUE
from pipeline._generate import planted
from tests.cardfair.planner.brute import solved, standing, tally
from tests.cardfair.planner.cases import is_finished


@pytest.mark.parametrize("goal", ["fill", "place_all"])
def test_a_planted_packing_is_found(goal):
    made = planted(np.random.default_rng(1), 1, m=(20, 20), k=(5, 5), sizes=(1, 10**5))
    [instance] = made.pairs()
    [(searched, _)] = solved([instance], **{goal: True})
    [(claims, _)] = solved([instance], improve="exact", time_limit=60, **{goal: True})
    assert searched[PACKED] < 100
    assert claims[[VALUE, PACKED]].tolist() == [5, 100] and is_finished(claims, **{goal: True})


def test_it_proves_that_not_all_can_be_placed():
    """Loads are 1 more than a multiple of 3 with seven items, and no other count fits."""
    sizes = [1000 + 3 * (item % 5) for item in range(70)]
    capacities = [7042 + 1] * 9 + [7042 - 6]
    [(claims, _)] = solved([(sizes, capacities)], place_all=True, improve="exact", time_limit=60)
    assert claims[[VALUE, UPPER_BOUND, PACKED, MOST_PACKED]].tolist() == [6, 6, 69, 69]


@pytest.mark.parametrize("goal", ["fill", "place_all"])
def test_open_plans_only_get_better(goal):
    rng, drawn = random.Random(2), []
    for _ in range(400):
        m = rng.randint(3, 6)
        sizes = [rng.randint(200, 1000) for _ in range(rng.randint(13, 16))]
        drawn.append((sizes, [round(sum(sizes) / m * rng.uniform(0.9, 1.1)) for _ in range(m)]))
    settings = {goal: True, "balance": True}
    plans = zip(drawn, solved(drawn, **settings), strict=True)
    unfinished = [
        (instance, plan) for instance, plan in plans if not is_finished(plan[0], **settings)
    ][:12]
    assert len(unfinished) == 12
    for instance, (before, searched) in unfinished:
        [(after, exact)] = solved([instance], improve="exact", time_limit=60, **settings)
        old, new = (
            standing(instance[1], *tally(*instance, assignment), goal == "place_all", True)
            for assignment in (searched, exact)
        )
        assert new >= old
        assert is_finished(after, **settings)
        assert after[PACKED] <= after[MOST_PACKED] <= before[MOST_PACKED]
