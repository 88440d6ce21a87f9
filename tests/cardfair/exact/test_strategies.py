"""Each strategy by itself, so that none hides behind a quicker one."""

import itertools
import math
import random

import numpy as np
import pytest

from cardfair._exact import decide, hands, patterns
from cardfair._exact.beam import Beam
from cardfair._exact.cover import cover_rest, cover_whole
from cardfair._exact.pattern_lp import pattern_lp, smooth_lp
from cardfair._exact.pricing import Counted, Repeating
from cardfair._exact.problem import OPEN
from cardfair._exact.walk import exact_walk, weighted_walk
from pipeline._generate import planted
from tests.cardfair import naive
from tests.cardfair.exact.cases import can_pack, packs, problem_of, run, tight_problems

UNITS = pytest.mark.parametrize("unit", [1, 25 * 10**12])


def planted_problems(count, **shape):
    return [problem_of(*pair) for pair in planted(np.random.default_rng(1), count, **shape).pairs()]


def test_the_two_brute_forces_agree():
    for sizes, capacities in naive.tight_instances(1, 100):
        k = len(sizes) // len(capacities)
        assert can_pack(sizes, capacities) == (naive.optimum(sizes, capacities) == k)


@UNITS
def test_every_pattern_is_listed_exactly_once(unit):
    for (problem, _), waste in zip(tight_problems(1, 300, unit), itertools.cycle([0, 3, 9 * unit])):
        sizes, capacities = problem.sizes.tolist(), problem.capacities.tolist()
        expected = {
            (*chosen, capacity, capacity - sum(chosen))
            for chosen in itertools.combinations(sizes, problem.k)
            for capacity in capacities
            if 0 <= capacity - sum(chosen) <= waste
        }
        found = run(patterns.list_patterns(*problem, problem.k, waste, 10_000))
        rows = np.column_stack((np.concatenate(problem)[found.members], found.waste))
        assert sorted(map(tuple, rows.tolist())) == sorted(expected)


def test_a_list_that_is_cut_short_is_not_returned():
    sizes, capacities = np.arange(12), np.array([100])
    every = math.comb(12, 3)
    assert len(run(patterns.list_patterns(sizes, capacities, 3, 100, every)).waste) == every
    assert run(patterns.list_patterns(sizes, capacities, 3, 100, every - 1)) is None


@UNITS
def test_the_search_of_all_patterns_agrees_with_brute_force(unit):
    cases = tight_problems(2, 1000, unit)
    assert 200 < sum(possible for _, possible in cases) < 800
    for problem, possible in cases:
        owner, proof = run(cover_whole(problem))
        assert packs(problem, owner) if possible else proof == "exhaustive"


def test_a_beam_that_dropped_a_branch_proves_nothing():
    gave_up = 0
    for problem in planted_problems(30, m=(12, 16), k=(3, 3), sizes=(1, 500), equal=False):
        listed = run(patterns.list_patterns(*problem, 3, 0, 10_000))
        verdict = run(Beam(problem, listed).search(1))
        assert verdict.proof is None
        gave_up += verdict is OPEN
    assert gave_up


@pytest.mark.parametrize("pricing", [Counted.of, lambda problem: Repeating.of(problem, 10**5)])
@UNITS
def test_pricing_never_misses_a_heavier_pattern(pricing, unit):
    rng = np.random.default_rng(0)
    for problem, _ in tight_problems(2, 1000, unit)[: 200 if unit == 1 else 20]:
        priced = pricing(problem)
        kinds = priced.kinds
        weights = rng.integers(0, 1000, len(kinds.sizes))
        heaviest = priced.heaviest(weights)
        items = np.column_stack((problem.sizes, np.repeat(weights, kinds.demand)))
        size, weight = np.array(list(itertools.combinations(items, problem.k))).sum(axis=1).T
        truth = [weight[size <= capacity].max() for capacity in problem.capacities]
        assert (np.repeat(heaviest, kinds.supply) >= truth).all()
        if unit == 1 and isinstance(priced, Counted):
            assert np.repeat(heaviest, kinds.supply).tolist() == truth
        found = priced.patterns(weights, np.arange(len(heaviest)), 3)
        assert (kinds.sizes[found[:, :-1]].sum(axis=1) <= kinds.capacities[found[:, -1]]).all()
        for capacity, most in enumerate(heaviest):
            assert weights[found[found[:, -1] == capacity, :-1]].sum(axis=1).max() == most


@pytest.mark.parametrize("lp", [pattern_lp, smooth_lp])
def test_the_lps_refute_only_what_is_impossible(lp):
    refuted = 0
    for problem, possible in tight_problems(2, 1000, 1)[:50]:
        owner, proof = run(lp(problem, math.inf), turns=25)
        assert proof is None or (proof == "pattern-lp" and not possible)
        assert owner is None or packs(problem, owner)
        refuted += proof is not None
    assert refuted >= 2


@pytest.mark.parametrize("lp", [pattern_lp, smooth_lp])
def test_the_lps_survive_sizes_that_all_round_to_nothing(lp):
    assert run(lp(problem_of([0] * 300 + [1] * 300, [1, 299]), math.inf)).proof is None


@pytest.mark.parametrize("large", [2000, 2001])
def test_the_smooth_lp_counts_large_items_among_thousands(large):
    # Two large items always fit, with any small ones, and three never do.
    rng, scale = np.random.default_rng(0), 10**9
    sizes = (
        rng.integers(1000 * scale, 1100 * scale, large),
        rng.integers(1, 50 * scale, 8000 - large),
    )
    problem = problem_of(np.concatenate(sizes), [2900 * scale] * 1000)
    owner, proof = run(smooth_lp(problem, math.inf))
    assert packs(problem, owner) if large == 2000 else proof == "pattern-lp"


@pytest.mark.parametrize("strategy", [weighted_walk, exact_walk])
@UNITS
def test_the_walks_never_refute_and_mostly_pack(strategy, unit):
    cases, packed = tight_problems(2, 1000, unit)[:150], 0
    for problem, _ in cases:
        owner, proof = run(strategy(problem), turns=6)
        assert proof is None and (owner is None or packs(problem, owner))
        packed += owner is not None
    assert packed >= sum(possible for _, possible in cases) / 3


@pytest.mark.parametrize("equal", [True, False])
@pytest.mark.parametrize(
    ("strategy", "shape"),
    [
        (weighted_walk, {"m": (40, 40), "k": (6, 6), "slack": (400, 400)}),
        (exact_walk, {"m": (200, 200), "k": (6, 6)}),
        (exact_walk, {"m": (20, 20), "k": (50, 50), "sizes": (1, 10**4), "slack": (1, 20)}),
        (cover_whole, {"m": (20, 20), "k": (3, 3)}),
        (cover_rest, {"m": (20, 20), "k": (7, 7), "sizes": (1, 10**5)}),
        (cover_rest, {"m": (4, 4), "k": (30, 30), "sizes": (1, 10**6)}),
    ],
)
def test_each_packer_solves_its_own_kind(strategy, shape, equal):
    for problem in planted_problems(2, equal=equal, **shape):
        assert packs(problem, run(strategy(problem), turns=5000).owner)


def test_failing_to_cover_the_last_knapsacks_proves_nothing():
    impossible = [problem for problem, possible in tight_problems(2, 1000, 1) if not possible]
    assert all(run(cover_rest(problem), turns=60) is OPEN for problem in impossible[:40])


def test_a_deal_in_blocks_uses_every_item_once(monkeypatch):
    monkeypatch.setattr(hands, "_ITEMS_A_TURN", 20)
    (problem,) = planted_problems(1, m=(23, 23), k=(5, 5))
    items, held = run(hands.deal(problem, np.random.default_rng(0)))
    assert sorted(items.ravel()) == list(range(115))
    assert (held == problem.sizes[items]).all()


def test_divisibility_refutes_only_what_is_impossible():
    rng, refuted = random.Random(3), 0
    for problem, _ in tight_problems(3, 150):
        sizes = 5 * problem.sizes + 7
        capacities = 5 * problem.capacities + 7 * problem.k
        capacities[:2] += rng.choice([(0, 4), (-1, 1), (3, -3)])
        problem = problem_of(sizes, capacities)
        if problem.margins().min() >= 0:
            owner, proof = decide(*problem, 60)
            assert (owner is not None) == can_pack(sizes.tolist(), capacities.tolist())
            refuted += proof == "divisibility"
    assert refuted >= 20
