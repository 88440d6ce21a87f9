"""Each strategy by itself, so that none hides behind a quicker one."""

import itertools
import math
from collections import Counter

import numpy as np
import pytest

from cardfair._exact import patterns
from cardfair._exact.beam import Beam
from cardfair._exact.cover import cover_rest, cover_whole
from cardfair._exact.portfolio import settle
from cardfair._exact.problem import OPEN
from cardfair._exact.searches import ejection_chains, weighted_search
from cardfair._exact.split import split
from tests.cardfair import naive
from tests.cardfair.exact.cases import (
    UNITS,
    can_pack,
    packs,
    planted_problems,
    problem_of,
    run,
    tight_problems,
)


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


@pytest.mark.parametrize("strategy", [weighted_search, ejection_chains])
@UNITS
def test_the_searches_never_refute_and_mostly_pack(strategy, unit):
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
        (weighted_search, {"m": (40, 40), "k": (6, 6), "slack": (400, 400)}),
        (weighted_search, {"m": (200, 200), "k": (6, 6)}),
        (weighted_search, {"m": (20, 20), "k": (50, 50), "sizes": (1, 10**4), "slack": (1, 20)}),
        (ejection_chains, {"m": (200, 200), "k": (3, 3)}),
        (
            ejection_chains,
            {"m": (50, 50), "k": (4, 4), "sizes": (1, 10**9), "slack": (10**8, 10**8)},
        ),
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


def test_a_problem_with_no_pattern_at_all_is_refuted():
    assert run(cover_whole(problem_of([0, 0, 0, 4, 59, 59], [61, 61]))).proof == "exhaustive"


def test_a_split_agrees_with_brute_force():
    verdicts = Counter()
    for problem, possible in tight_problems(2, 1000, 1)[:150]:
        # Two knapsacks more, with much room for items that are larger than all.
        top, k = int(problem.sizes[-1]), problem.k
        sizes = np.append(problem.sizes, top + np.arange(2 * k))
        whole = problem_of(sizes, [*problem.capacities, *[k * (top + 9 * k)] * 2])
        owner, proof = run(split(whole, settle))
        assert packs(whole, owner) if owner is not None else not (proof and possible)
        verdicts[owner is not None, proof is not None] += 1
    assert verdicts[True, False] > 25 and verdicts[False, True] > 25


def test_a_split_whose_large_part_fails_proves_nothing():
    sizes, capacities = [0, 1, 1, 2, 2, 20], [2, 20, 20]  # the 20 needs the 0
    assert can_pack(sizes, capacities)
    assert run(split(problem_of(sizes, capacities), settle)) is OPEN
