"""Plans are never worse than the well-known rules, each written here the slow and obvious way."""

import heapq
import random

import numpy as np

from cardfair._goals import stages
from cardfair._goals.planner import Planner
from cardfair._model.batch import PACKED, Answers, Flat, Problems
from cardfair._model.names import MOST
from tests.cardfair.planner.brute import solved, tally


def greedy_places_all(sizes, capacities, best_fit):
    room = list(capacities)
    for size in sorted(sizes, reverse=True):
        fitting = [i for i, left in enumerate(room) if left >= size]
        if not fitting:
            return False
        room[min(fitting, key=room.__getitem__) if best_fit else fitting[0]] -= size
    return True


def some_greedy_places_all(sizes, capacities):
    orders = capacities, sorted(capacities), sorted(capacities, reverse=True)
    return greedy_places_all(sizes, capacities, True) or any(
        greedy_places_all(sizes, order, False) for order in orders
    )


def snug(seed, count):
    rng = random.Random(seed)
    for _ in range(count):
        m = rng.randint(1, 12)
        sizes = [rng.randint(0, 40) for _ in range(rng.randint(2 * m, 4 * m))]
        mean, spread = sum(sizes) / m * rng.uniform(1, 1.1), rng.choice([0, 0.3])
        yield sizes, [round(mean * rng.uniform(1 - spread, 1 + spread)) for _ in range(m)]


def test_the_greedy_rules_place_what_their_plain_forms_do():
    placed = 0
    for sizes, capacities in snug(1, 1000):
        flat = Flat.single(np.array(sizes), np.array(capacities))
        answers = Answers.blank(flat)
        planner = Planner(Problems(flat, len(sizes), len(capacities)))
        planner.load(np.array([0]))
        planner.adopt(answers)
        planner.aim(MOST)
        planner.run(stage for stage in stages.for_goals((MOST,), 0) if "fit" in stage.name)
        planner.store(answers)
        packed = sum(tally(sizes, capacities, answers.assignment)[0])
        assert packed == len(sizes) or not some_greedy_places_all(sizes, capacities)
        placed += packed == len(sizes)
    assert 300 < placed < 900


def test_place_all_keeps_up_with_greedy_where_every_knapsack_must_be_full():
    """Each large item has one partner among many, which a local search is slow to find."""
    rng = random.Random(2)
    small = rng.sample(range(1, 10**9 // 2), 300)
    sizes = [*small, *(10**9 - size for size in small), *[10**8] * 500]
    capacities = [10**9] * 350
    assert some_greedy_places_all(sizes, capacities)
    [(claims, _)] = solved([(sizes, capacities)], place_all=True)
    assert claims[PACKED] == len(sizes)


def differencing(sizes, m):
    padded = [0] * (-len(sizes) % m) + sorted(sizes)
    groups = [padded[start : start + m] for start in range(0, len(padded), m)]
    heap = sorted((group[0] - group[-1], group) for group in groups)
    while len(heap) > 1:
        (_, first), (_, second) = heapq.heappop(heap), heapq.heappop(heap)
        group = sorted(a + b for a, b in zip(first, reversed(second), strict=True))
        heapq.heappush(heap, (group[0] - group[-1], group))
    return heap[0][1]


def test_balance_is_never_worse_than_equal_count_differencing():
    rng, instances = random.Random(3), []
    for n, m in [(13, 3), (30, 10), (64, 8), (250, 8), (300, 70), (1000, 2), (2000, 5)] * 8:
        sizes = [int(rng.lognormvariate(20, 1)) for _ in range(n)]
        instances.append((sizes, [sum(sizes)] * m))
    for instance, (_, assignment) in zip(instances, solved(instances, balance=True), strict=True):
        counts, loads = tally(*instance, assignment)
        assert max(counts) - min(counts) <= 1
        assert sorted(loads)[::-1] <= differencing(instance[0], len(loads))[::-1]


def test_balance_gives_unequal_knapsacks_equal_shares():
    rng = np.random.default_rng(4)
    sizes = rng.integers(1, 10**6, 2000)
    capacities = (sizes.sum() / 10 * rng.uniform(0.7, 1.3, 20)).astype(int)
    [(_, assignment)] = solved([(sizes, capacities)], balance=True)
    counts, loads = tally(sizes, capacities, assignment)
    assert counts == [100] * 20
    assert np.ptp(loads / capacities) < 1e-6
