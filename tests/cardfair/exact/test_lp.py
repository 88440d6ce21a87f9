"""The pattern LP and its parts, with no other strategy before them."""

import itertools

import numpy as np
import pytest
from scipy.optimize import linprog

from cardfair._exact.lp.branching import branch_and_price
from cardfair._exact.lp.dive import dive
from cardfair._exact.lp.levels import pattern_lp
from cardfair._exact.lp.pricing import Pricing
from cardfair._exact.lp.relaxation import Relaxation
from cardfair._exact.lp.simplex import Simplex
from cardfair._exact.problem import OPEN
from tests.cardfair.exact.cases import (
    UNITS,
    packs,
    planted_problems,
    problem_of,
    run,
    tight_problems,
)


def test_the_simplex_agrees_with_highs_as_columns_come_and_go():
    rng = np.random.default_rng(0)
    limits, first = rng.integers(0, 9, 12).astype(float), np.append(np.ones(9), np.zeros(3))
    columns = np.hstack((-rng.integers(0, 3, (400, 9)), np.eye(3)[rng.integers(0, 3, 400)]))
    lp = Simplex(limits, first, 1)
    for new in np.split(np.arange(400), 10):
        lp.add(columns[new], new[:, None])
        assert run(lp.solve())
        kept = np.vstack((first, columns[lp.labels[:, 0]])).T
        best = -linprog(-np.eye(kept.shape[1])[0], kept, limits).fun
        assert (lp.value, lp.duals @ limits) == pytest.approx((best, best), abs=1e-4)
        assert (kept @ np.append(lp.value, lp.uses) <= limits + 1e-4).all()
    assert len(lp.labels) < 200


@pytest.mark.parametrize("counted", [True, False])
@UNITS
def test_pricing_never_misses_a_heavier_pattern(counted, unit):
    rng = np.random.default_rng(0)
    for problem, _ in tight_problems(2, 1000, unit)[:150]:
        pricing = Pricing.within(problem, 10**5, counted)
        kinds = pricing.kinds
        weights = rng.integers(0, 1000, len(kinds.sizes))
        heaviest = pricing.heaviest(weights)
        items = np.column_stack((problem.sizes, np.repeat(weights, kinds.demand)))
        size, weight = np.array(list(itertools.combinations(items, problem.k))).sum(axis=1).T
        truth = [weight[size <= capacity].max() for capacity in problem.capacities]
        assert (np.repeat(heaviest, kinds.supply) >= truth).all()
        if unit == 1 and counted:
            assert np.repeat(heaviest, kinds.supply).tolist() == truth
        capacities, largest = np.indices((len(heaviest), len(weights) + 1)).reshape(2, -1)
        found = np.column_stack((pricing.trace(capacities, largest - 1), capacities))
        found = found[found[:, 0] >= 0]
        assert (kinds.sizes[found[:, :-1]].sum(axis=1) <= kinds.capacities[found[:, -1]]).all()
        for capacity, most in enumerate(heaviest):
            assert weights[found[found[:, -1] == capacity, :-1]].sum(axis=1).max() == most


def test_pricing_keeps_to_the_kinds_that_each_place_allows():
    rng, possible = np.random.default_rng(0), 0
    for problem, _ in tight_problems(2, 1000, 1)[:200]:
        free = Pricing.within(problem, 10**5, True)
        kinds, count = free.kinds, len(free.kinds.sizes)
        least, largest = np.sort(
            rng.integers([[-count], [0]], [[count], [2 * count]], (2, kinds.k))
        )
        limited, weights = free.limited_to(least, largest), rng.integers(0, 1000, count)
        items = np.repeat(np.arange(count), kinds.demand)
        held = np.array(list(itertools.combinations(items, kinds.k)))
        held = held[((least <= held) & (held <= largest)).all(axis=1)]
        for capacity, heaviest in enumerate(limited.heaviest(weights)):
            fitting = held[kinds.sizes[held].sum(axis=1) <= kinds.capacities[capacity]]
            (traced,) = limited.trace(np.array([capacity]), np.array([-1])).tolist()
            assert max(heaviest, -1) == weights[fitting].sum(axis=1).max(initial=-1)
            assert traced in fitting.tolist() if len(fitting) else traced[0] == -1
            possible += len(fitting) > 0
    assert possible > 50


@UNITS
def test_the_lp_refutes_only_what_is_impossible(unit):
    refuted = 0
    for problem, possible in tight_problems(2, 1000, unit)[: 150 if unit == 1 else 30]:
        owner, proof = run(pattern_lp(problem), turns=40)
        assert proof is None or not possible
        assert owner is None or packs(problem, owner)
        refuted += proof == "pattern-lp"
    assert refuted >= (20 if unit == 1 else 2)


def test_the_lp_survives_sizes_that_all_round_to_nothing():
    assert run(pattern_lp(problem_of([0] * 300 + [1] * 300, [1, 299]))).proof is None


@pytest.mark.parametrize("large", [2000, 2001])
def test_the_lp_counts_large_items_among_thousands(large):
    # Two large items always fit, with any small ones, and three never do.
    rng, scale = np.random.default_rng(0), 10**9
    sizes = (
        rng.integers(1000 * scale, 1100 * scale, large),
        rng.integers(1, 50 * scale, 8000 - large),
    )
    problem = problem_of(np.concatenate(sizes), [2900 * scale] * 1000)
    owner, proof = run(pattern_lp(problem))
    assert packs(problem, owner) if large == 2000 else proof == "pattern-lp"


@pytest.mark.parametrize("equal", [True, False])
def test_a_dive_packs_with_no_slack(equal):
    for problem in planted_problems(3, m=(20, 40), k=(3, 4), sizes=(1, 300), equal=equal):
        root = Relaxation(Pricing.within(problem, 10**7, True), 200)
        assert not run(root.refutes(2))
        assert packs(problem, run(dive(problem, root)).owner)


def test_a_failed_dive_proves_nothing():
    impossible = [problem for problem, possible in tight_problems(2, 1000, 1) if not possible]
    for problem in impossible[:10]:
        root = Relaxation(Pricing.within(problem, 10**5, True), 200)
        run(root.refutes(0))
        assert run(dive(problem, root), turns=100) is OPEN


def test_branching_refutes_only_what_is_impossible():
    planted = [
        (problem, True)
        for equal in (True, False)
        for problem in planted_problems(15, m=(5, 9), k=(3, 3), sizes=(1, 150), equal=equal)
    ]
    refuted = 0
    for problem, possible in [*tight_problems(2, 1000, 1)[:150], *planted]:
        # Patterns that may repeat any size weaken the LP, which leaves more to the branching.
        root = Relaxation(Pricing.within(problem, 10**6, False), 200)
        if not run(root.refutes(2)):
            proof = run(branch_and_price(root), turns=200).proof
            assert proof is None or not possible
            refuted += proof is not None
    assert refuted


def test_branching_refutes_what_fractions_of_patterns_cover():
    sizes = [0, 4, 9, 12, 16, 21, 25, 32, 36, 40, 45, 48, 53, 56, 60, 65, 68, 73, 76, 84, 93]
    sizes += [109, 113, 116]
    demand = [2, 2, 4, 4, 2, 1, 3, 1, 2, 2, 3, 2, 1, 1, 2, 1, 1, 2, 2, 2, 1, 2, 3, 2]
    triples = itertools.combinations_with_replacement(range(len(sizes)), 3)
    fitting = [held for held in triples if sum(sizes[kind] for kind in held) <= 148]
    counts = np.array([np.bincount(held, minlength=len(sizes)) for held in fitting]).T
    assert linprog(np.zeros(len(fitting)), A_eq=counts, b_eq=demand, integrality=1).status == 2
    problem = problem_of(np.repeat(sizes, demand), [148] * 16)
    root = Relaxation(Pricing.within(problem, 10**6, True), 99)
    assert not run(root.refutes(2))
    assert run(branch_and_price(root)).proof == "exhaustive"
