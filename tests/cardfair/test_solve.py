import dataclasses
from collections import Counter

import numpy as np
import pytest

import cardfair
from cardfair._check import confirm
from cardfair._model.batch import PACKED, PROOF, VALUE, Batch, Flat
from cardfair._model.options import Options
from cardfair._numbers.given import instance
from cardfair._stages import solve_batch
from pipeline._generate import mixed
from tests.cardfair import naive


def mixed_batch(count):
    flat = Flat(*mixed(np.random.default_rng(5), count)[:4])
    return Batch(flat, np.full(count, -1, np.int8))


@pytest.mark.parametrize("offset", [0, 10**15, 10**19])
@pytest.mark.parametrize("improve", ["search", "exact"])
def test_no_false_claim_on_tight_instances(improve, offset):
    proofs = Counter()
    for sizes, capacities in naive.tight_instances(offset % 97, 500, offset):
        result = cardfair.solve(sizes, capacities, improve=improve)
        best = naive.optimum(sizes, capacities)
        assert naive.value_if_feasible(sizes, capacities, result.assignment) == result.value
        assert result.upper_bound - 1 <= result.value <= best <= result.upper_bound
        assert result.k == naive.formula_k(sizes, capacities)
        proofs[result.proof] += 1
    if offset < 2**62:
        assert set(proofs) >= {"bound", "matching", "pigeonhole", "exhaustive"}


@pytest.mark.parametrize("method", ["linear", "paper"])
def test_improvement_leaves_the_base_value_alone(method):
    for sizes, capacities in naive.tight_instances(8, 60, 10**15):
        plain = cardfair.solve(sizes, capacities, method, "none")
        best = cardfair.solve(sizes, capacities, method, "exact")
        assert (best.algorithm, best.base_value) == (plain.algorithm, plain.value)
        assert best.value == best.upper_bound == naive.optimum(sizes, capacities)


def test_search_proves_nearly_all_and_ignores_neighbours():
    batch = mixed_batch(20_000)
    answers = solve_batch(batch, Options())
    unproven = np.flatnonzero(answers.table[PROOF] < 0)
    assert len(unproven) <= 100
    for row in [*unproven, *range(300)]:
        alone = cardfair.solve(*batch.flat.at(row))
        assert alone.value == answers.table[VALUE, row]
        assert (alone.assignment == answers.assignment[batch.flat.items(row)]).all()


@pytest.mark.parametrize("equal", [True, False])
def test_a_large_instance_is_solved(equal):
    rng = np.random.default_rng(2)
    sizes = rng.integers(1, 10**6, 100_000)
    spread = np.ones(1000) if equal else rng.uniform(0.5, 1.5, 1000)
    assert cardfair.solve(sizes, (spread * 4e7).astype(int)).status == "optimal"


def test_fill_leaves_nothing_that_fits():
    for sizes, capacities in naive.loose_instances(4, 400):
        plain = cardfair.solve(sizes, capacities, improve="none")
        full = cardfair.solve(sizes, capacities, improve="none", fill=True)
        assert naive.value_if_feasible(sizes, capacities, full.assignment) == full.value
        assert full.value >= plain.value
        sizes = np.array(sizes, int)
        room = max(c - sizes[full.assignment == i].sum() for i, c in enumerate(capacities))
        assert (sizes[full.assignment < 0] > room).all()


def test_fill_is_even():
    result = cardfair.solve([1] * 13, [1, 99, 50, 70], fill=True)
    assert np.bincount(result.assignment).tolist() == [1, 4, 4, 4]


def test_result_is_immutable():
    result = cardfair.solve([1, 2], [3])
    with pytest.raises(dataclasses.FrozenInstanceError):
        result.value = 9
    with pytest.raises(ValueError, match="WRITEABLE"):
        result.assignment.flags.writeable = True
    assert {result} == {cardfair.solve(np.array([1, 2]), (3,))}


@pytest.mark.parametrize("kind", [int, float])
@pytest.mark.parametrize(
    ("assignment", "value", "fault"),
    [
        ([0, 1, 0, 1], 2, "knapsack 1 is over"),
        ([0, 1, 2, 0], 2, "does not exist"),
        ([0, 1, -2, 0], 2, "does not exist"),
        ([0, 1, -1, 0], 2, "the packing has 1"),
        ([0, 1, -1, 0], 1, "contradict"),
    ],
)
def test_the_checker_rejects_wrong_answers(kind, assignment, value, fault):
    flat = Flat.single(np.array([1, 2, 3, 4], kind), np.array([5, 5], kind))
    batch = Batch(flat, np.array([-1], np.int8))
    answers = solve_batch(batch, Options())
    answers.assignment[:], answers.table[VALUE] = assignment, value
    answers.table[PACKED] = np.count_nonzero(answers.assignment >= 0)
    with pytest.raises(cardfair.WrongResult, match=fault):
        confirm(batch, Options(), answers)


@pytest.mark.parametrize(
    ("sizes", "capacity"),
    [([2**63 - 1] * 4, 2**63 - 1), ([0.1, 0.2, 1e-30, 0.0], 0.3), ([0.1, 0.7], 0.7999999999999999)],
)
def test_the_checker_is_not_fooled_by_overflow_or_rounding(sizes, capacity):
    batch = Batch(Flat.single(np.array(sizes), np.array([capacity])), np.array([-1], np.int8))
    answers = solve_batch(batch, Options())
    answers.assignment[:], answers.table[2:6] = 0, len(sizes)
    with pytest.raises(cardfair.WrongResult, match="over its capacity"):
        confirm(batch, Options(), answers)


@pytest.mark.parametrize(
    ("assignment", "doubles", "fault"),
    [
        ([1, 0], (0.25, 0.25, 0.25), "item 0 is not allowed in knapsack 1"),
        ([0, 1], (0.25, 0.5, 0.5), "given as 0.5, but the packing has 0.25"),
        ([0, 1], (0.25, 0.25, 0.5), "contradict"),
        ([0, 1], (0.5, 0.25, 0.25), "contradict"),
    ],
)
def test_the_checker_rejects_wrong_values_and_broken_restrictions(assignment, doubles, fault):
    batch = instance([1, 1], [1, 1], values=[0.25, 0.5], allowed=[[0], None]).batch
    options = Options(objective="value")
    answers = solve_batch(batch, options)
    answers.assignment[:], answers.scores[:, 0] = assignment, doubles
    with pytest.raises(cardfair.WrongResult, match=fault):
        confirm(batch, options, answers)
