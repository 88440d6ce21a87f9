"""The strategies on the counts of each size, each by itself."""

import functools
import itertools
from collections import Counter

import numpy as np
import pytest

from cardfair._exact.counts import descent as descent_module
from cardfair._exact.counts import sweep as sweep_module
from cardfair._exact.counts.descent import descent
from cardfair._exact.counts.fillings import Wanted, by_load, by_remainder
from cardfair._exact.counts.sweep import sweep
from cardfair._exact.problem import OPEN
from tests.cardfair.exact.cases import (
    UNITS,
    packs,
    planted_problems,
    problem_of,
    run,
    tight_problems,
)


def few_sizes(rng, kinds, largest, m, k):
    """Planted, with no slack."""
    hands = rng.choice(rng.choice(largest, kinds, replace=False), (m, k))
    return problem_of(hands.ravel(), hands.sum(axis=1))


@functools.cache
def three_sizes():
    """Problems with k up to 25, and their answers by listing all the counts that can be reached."""
    rng, cases = np.random.default_rng(0), []
    while len(cases) < 120:
        planted = few_sizes(rng, 3, rng.choice([12, 60]), rng.integers(2, 6), rng.integers(8, 26))
        moved = rng.integers(-9, 10, planted.m)
        moved[0] += rng.integers(6) - moved.sum()
        problem = problem_of(planted.sizes, planted.capacities + moved)
        if problem.margins().min() < 0:
            continue
        (a, b, c), (_, middle, large) = np.unique(problem.sizes, return_counts=True)
        most = {0: 0}  # for a count of the largest size, the most of it and the middle one
        for room in (problem.capacities - problem.k * a).tolist():
            before, most = most, {}
            for (done, both), x in itertools.product(before.items(), range(problem.k + 1)):
                if x * (c - a) <= room:
                    y = min(problem.k - x, (room - x * (c - a)) // (b - a))
                    most[done + x] = max(most.get(done + x, 0), both + x + y)
        cases.append((problem, most.get(large, -1) >= middle + large))
    return cases


@pytest.mark.parametrize("listing", [by_load, by_remainder])
@pytest.mark.parametrize("largest", [30, 2**56])
def test_every_filling_is_listed_exactly_once(listing, largest):
    rng, listed = np.random.default_rng(1), 0
    for _ in range(150):
        sizes = np.sort(rng.choice(largest, rng.integers(2, 7), replace=False))
        stock = rng.integers(listing is by_remainder, 5, len(sizes))
        every = np.array(list(itertools.product(*map(range, stock + 1))))
        one = every[rng.integers(len(every))]
        k, most = int(one.sum()), int(one @ sizes + rng.integers(-1, 2))
        least = most - int(rng.choice([0, 1, largest // 3, 2 * largest]))
        expected = every[(every.sum(1) == k) & (least <= every @ sizes) & (every @ sizes <= most)]
        fillings, complete, _ = listing(Wanted(sizes, stock, k, least, most), 10_000)
        assert complete and sorted(fillings.tolist()) == expected.tolist()
        listed += len(expected)
        if len(expected) > 1:
            assert not listing(Wanted(sizes, stock, k, least, most), len(expected) - 1).complete
    assert listed > 300


@pytest.mark.parametrize("strategy", [descent, sweep])
@UNITS
def test_small_problems_agree_with_brute_force(strategy, unit):
    answers = Counter()
    for problem, possible in tight_problems(2, 1000, unit)[:120]:
        if strategy is descent or len(set(problem.sizes)) <= 8:
            owner, proof = run(strategy(problem))
            assert packs(problem, owner) if possible else proof
            answers[possible] += 1
    assert min(answers[True], answers[False]) > 15


def test_the_sweep_agrees_with_a_dynamic_program_on_three_sizes():
    proofs = Counter()
    for problem, possible in three_sizes():
        owner, proof = run(sweep(problem))
        assert packs(problem, owner) if possible else proof
        proofs[proof] += 1
    assert min(proofs[None], proofs["pattern-lp"], proofs["exhaustive"]) >= 5


def test_a_sweep_that_dropped_a_state_proves_nothing(monkeypatch):
    monkeypatch.setattr(sweep_module, "_BUDGETS", (1, 4))
    rng = np.random.default_rng(2)
    verdicts = [run(sweep(few_sizes(rng, 6, 60, 8, 6))) for _ in range(20)]
    assert all(verdict.proof is None for verdict in verdicts)
    assert any(verdict is OPEN for verdict in verdicts)


@pytest.mark.parametrize("limit", [{"_BREADTHS": [2, 4]}, {"_MOST_LISTED": 1}])
def test_a_descent_that_missed_a_filling_proves_nothing(monkeypatch, limit):
    monkeypatch.setattr(descent_module, *limit.popitem())
    problems = planted_problems(10, m=(4, 4), k=(4, 4), sizes=(1, 300), equal=False)
    verdicts = [run(descent(problem), turns=40) for problem in problems]
    assert all(verdict.proof is None for verdict in verdicts)
    assert any(verdict is OPEN for verdict in verdicts)


@pytest.mark.parametrize(
    ("strategy", "kinds", "largest"), [(sweep, 3, 10**6), (sweep, 4, 10**6), (descent, 6, 10**4)]
)
def test_hundreds_of_items_a_knapsack_are_packed_with_no_slack(strategy, kinds, largest):
    rng = np.random.default_rng(3)
    for _ in range(3):
        problem = few_sizes(rng, kinds, largest, 6, 300)
        assert packs(problem, run(strategy(problem), turns=5000).owner)


@pytest.mark.parametrize("equal", [True, False])
def test_the_descent_packs_few_knapsacks_with_many_large_items(equal):
    for problem in planted_problems(4, m=(2, 4), k=(12, 20), sizes=(1, 10**7), equal=equal):
        assert packs(problem, run(descent(problem), turns=5000).owner)
