"""No goal is traded for a later one, and what is claimed is true."""

import functools
import random

import numpy as np
import pytest

import cardfair
from cardfair._model.batch import MOST_PACKED, PACKED, UPPER_BOUND, VALUE
from tests.cardfair.planner.brute import every_tally, small_instances, solved, standing, tally
from tests.cardfair.planner.cases import is_finished

SMALL = list(small_instances(1, 500))


@functools.cache
def tallies(row):
    return every_tally(*SMALL[row])


def ordinary(seed, count):
    rng = random.Random(seed)
    for _ in range(count):
        m = rng.randint(2, 12)
        pool = rng.choice([range(1, 1001), (301, 700, 1103), (*range(90, 110), *range(900, 940))])
        sizes = rng.choices(pool, k=rng.randint(m, 7 * m))
        mean, spread = sum(sizes) / m * rng.uniform(0.6, 1.1), rng.choice([0, 0.5])
        yield sizes, [round(mean * rng.uniform(1 - spread, 1 + spread)) for _ in range(m)]


@pytest.mark.parametrize("improve", ["none", "search"])
@pytest.mark.parametrize("balance", [False, True])
@pytest.mark.parametrize("place_all", [False, True])
def test_small_plans_are_the_best_there_are(place_all, balance, improve):
    plans = solved(SMALL, fill=not place_all, place_all=place_all, balance=balance, improve=improve)
    for row, (claims, assignment) in enumerate(plans):
        sizes, capacities = SMALL[row]
        rate = functools.partial(standing, capacities, place_all=place_all, balance=False)
        counted = max(rate(*held) for held in tallies(row))
        best = max(rate(*held, balance=balance) for held in tallies(row) if rate(*held) == counted)
        ours = rate(*tally(sizes, capacities, assignment), balance=balance)
        assert ours == best, SMALL[row]
        assert best[1] == claims[PACKED] <= claims[MOST_PACKED]
        assert claims[UPPER_BOUND] == max(min(counts) for counts, _ in tallies(row))
        assert is_finished(claims, fill=True, place_all=place_all, balance=balance)


@pytest.mark.parametrize(
    ("sizes", "capacities", "held"),
    [
        ([1, 1, 8], [8, 8], [[1, 1], [8]]),
        ([2, 2, 2, 3, 3, 3, 7], [11, 11], [[2, 2, 7], [2, 3, 3, 3]]),
    ],
)
def test_fill_rearranges_to_place_more(sizes, capacities, held):
    assignment = cardfair.solve(sizes, capacities, fill=True).assignment
    assert sorted(np.array(sizes)[assignment == i].tolist() for i in range(2)) == held


def test_only_place_all_gives_up_value_for_an_item():
    instance = [1, 1, 1, 1, 8], [8, 8]
    [(filled, _)], [(placed, _)] = solved([instance], fill=True), solved([instance], place_all=True)
    assert filled[[VALUE, UPPER_BOUND, PACKED, MOST_PACKED]].tolist() == [2, 2, 4, 5]
    assert placed[[VALUE, UPPER_BOUND, PACKED, MOST_PACKED]].tolist() == [1, 2, 5, 5]


def test_each_setting_keeps_what_the_one_before_reached():
    instances = list(ordinary(2, 400))
    runs = [
        solved(instances, **dict.fromkeys(names, True))
        for names in ([], ["fill"], ["place_all"], ["fill", "balance"])
    ]
    for (sizes, capacities), *plans in zip(instances, *runs, strict=True):
        (plain, _), (filled, fill), (placed, place), (_, balance) = plans
        assert filled[VALUE] >= plain[VALUE]
        assert filled[PACKED] <= placed[PACKED] <= placed[MOST_PACKED]
        before, after = tally(sizes, capacities, fill), tally(sizes, capacities, balance)
        assert sorted(after[0]) == sorted(before[0])
        assert after[0] == before[0] or min(capacities) < max(capacities)
        assert standing(capacities, *after, False, True) >= standing(
            capacities, *before, False, True
        )
        for assignment in (fill, place, balance):
            room = np.subtract(capacities, tally(sizes, capacities, assignment)[1]).max()
            assert all(size > room for size, i in zip(sizes, assignment, strict=True) if i < 0)


def test_a_plan_does_not_depend_on_its_batch():
    instances = list(ordinary(3, 120))
    together = solved(instances, place_all=True, balance=True)
    for instance, (claims, assignment) in zip(instances, together, strict=True):
        [(alone, placed)] = solved([instance], place_all=True, balance=True)
        assert (alone.tolist(), placed) == (claims.tolist(), assignment)


def test_bounds_admit_a_hidden_packing():
    rng, instances = random.Random(4), []
    for sizes, capacities in ordinary(4, 600):
        owner = [rng.randrange(len(capacities)) for _ in sizes]
        loads = np.bincount(owner, sizes, len(capacities)).astype(int).tolist()
        instances.append((sizes, rng.choice([loads, [max(loads)] * len(loads)])))
    plans = solved(instances, place_all=True)
    assert [claims[MOST_PACKED] for claims, _ in plans] == [len(sizes) for sizes, _ in instances]
    assert sum(claims[PACKED] == claims[MOST_PACKED] for claims, _ in plans) > 0.9 * len(plans)


@pytest.mark.parametrize("m", [3, 5000, 12_000])
def test_large_plans_come_within_a_few_items_of_their_bound(m):
    sizes = np.random.default_rng(m).integers(1, 1001, 30_000)
    capacities = np.full(m, sizes.sum() * 9 // (10 * m))
    [(claims, assignment)] = solved([(sizes, capacities)], fill=True)
    assert sum(tally(sizes, capacities, assignment)[0]) >= claims[MOST_PACKED] - 10
