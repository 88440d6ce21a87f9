"""With time to spend, plans get better, bounds get tighter, and neither becomes untrue."""

import random

import pytest

from cardfair._model.batch import FINISHED, MOST_PACKED, PACKED, UPPER_BOUND, VALUE
from tests.cardfair.complete.brute import solved, standing, tally


def triplets(seed, m, capacity):
    rng, sizes = random.Random(seed), []
    for _ in range(m):
        first = rng.randint(capacity * 38 // 100, capacity * 49 // 100)
        second = rng.randint(capacity // 4 + 1, (capacity - first) // 2)
        sizes += [first, second, capacity - first - second]
    rng.shuffle(sizes)
    return sizes, [capacity] * m


@pytest.mark.parametrize("goal", ["fill", "place_all"])
def test_triplets_are_all_placed(goal):
    instance = triplets(1, 60, 30_000)
    [(searched, _)] = solved([instance], **{goal: True})
    [(claims, _)] = solved([instance], improve="exact", time_limit=60, **{goal: True})
    assert searched[PACKED] < 180
    assert claims[[VALUE, PACKED, FINISHED]].tolist() == [3, 180, 1]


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
    unfinished = [(instance, plan) for instance, plan in plans if not plan[0][FINISHED]][:12]
    assert len(unfinished) == 12
    for instance, (before, searched) in unfinished:
        [(after, exact)] = solved([instance], improve="exact", time_limit=60, **settings)
        old, new = (
            standing(instance[1], *tally(*instance, assignment), goal == "place_all", True)
            for assignment in (searched, exact)
        )
        assert new >= old
        assert after[FINISHED]
        assert after[PACKED] == after[MOST_PACKED] <= before[MOST_PACKED]
