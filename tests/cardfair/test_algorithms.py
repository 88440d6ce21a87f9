import doctest
import itertools

import numba
import numpy as np
import pytest

import cardfair
from cardfair import _api, algorithms
from cardfair._algorithms import iterative_rounding
from cardfair._kernels.jit import in_python
from cardfair._kernels.sort import BUCKETS, argsort
from tests.cardfair import naive

# name: (whether it applies to this flag and k, how far below k it may be, whether it is exact)
CASES = {
    "bipartite_matching": (lambda equal, k: k <= 2, 1, lambda k: k == 1),
    "perfect_matching": (lambda equal, k: equal and k in (0, 2), 1, lambda k: True),
    "greedy": (lambda equal, k: equal, 1, lambda k: False),
    "iterative_rounding": (lambda equal, k: True, 2, lambda k: False),
    "sorted_matching": (lambda equal, k: k <= 1, 1, lambda k: True),
    "pairing": (lambda equal, k: equal and k in (0, 2), 1, lambda k: True),
    "window": (lambda equal, k: True, 1, lambda k: False),
}
INSTANCES = [*naive.loose_instances(1, 250), *naive.tight_instances(2, 100)]


@pytest.mark.parametrize("name", algorithms.__all__)
def test_guarantee_against_brute_force(name):
    applies, short, exact = CASES[name]
    ran = 0
    for sizes, capacities in INSTANCES:
        k = naive.formula_k(sizes, capacities)
        if not applies(len(set(capacities)) == 1, k):
            with pytest.raises(ValueError, match=r"cardfair\.solve takes any"):
                getattr(algorithms, name)(sizes, capacities)
            continue
        result = getattr(algorithms, name)(sizes, capacities)
        best = naive.optimum(sizes, capacities)
        assert result.k == k
        assert result.algorithm == (name.replace("_", "-") if k else "trivial")
        assert naive.value_if_feasible(sizes, capacities, result.assignment) == result.value
        assert k - short <= result.value <= best <= result.upper_bound <= k
        assert result.status == "optimal" or not exact(k)
        ran += k > 0
    assert ran > 20


def test_example_one_of_the_paper():
    for method in ("paper", "linear"):
        result = cardfair.solve([1, 1, 3, 3, 4, 8], [10, 10], method, improve="none")
        assert (result.algorithm, result.value, result.upper_bound) == ("greedy", 2, 3)
        assert result.status == "approximate"
    improved = cardfair.solve([1, 1, 3, 3, 4, 8], [10, 10], "paper")
    assert (improved.base_value, improved.value, improved.status) == (2, 3, "optimal")


@pytest.mark.parametrize(
    ("capacities", "flag", "paper", "linear"),
    [
        ([0, 0], None, "trivial", "trivial"),
        ([1, 1], None, "bipartite-matching", "sorted-matching"),
        ([2, 2], None, "perfect-matching", "pairing"),
        ([3, 3], None, "greedy", "greedy"),
        ([2, 5], None, "bipartite-matching", "window"),
        ([3, 5], None, "iterative-rounding", "window"),
        ([3, 3], False, "iterative-rounding", "window"),
    ],
)
def test_dispatch(capacities, flag, paper, linear):
    for method, name in (("paper", paper), ("linear", linear)):
        assert cardfair.solve([1] * 8, capacities, method, equal_capacity=flag).algorithm == name


def test_the_paper_takes_a_thousand_items_in_pairs():
    """Falkenauer's largest uniform instances have this shape."""
    result = cardfair.solve([1] * 420 + [9] * 580, [10] * 420, "paper", "none")
    assert (result.algorithm, result.value) == ("perfect-matching", 2)


@pytest.mark.parametrize("capacities", [[1] * 3000, [2] * 3000, [3] * 99 + [4] * 99])
def test_the_paper_refuses_large_instances(capacities):
    with pytest.raises(cardfair.TooLarge, match=r"up to [\d,]+ .* use the linear method"):
        cardfair.solve([1] * 9000, capacities, "paper")


def test_rounding_keeps_its_guarantee_when_the_lp_is_no_help(monkeypatch):
    monkeypatch.setattr(
        iterative_rounding, "_vertex", lambda s, c, k: np.ones((len(c), len(s))) * 0.5
    )
    for sizes, capacities in naive.tight_instances(3, 100, 10**15):
        result = algorithms.iterative_rounding(sizes, capacities)
        assert naive.value_if_feasible(sizes, capacities, result.assignment) >= result.k - 2


@pytest.mark.parametrize("n", [0, 1, 20, 21, 300, 5000])
@pytest.mark.parametrize("bits", [0, 3, 31, 32, 62])
def test_argsort_is_stable_and_stays_in_bounds(n, bits):
    values = np.random.default_rng(n).integers(0, 2**bits, n)
    order = np.empty(n, object)
    in_python(argsort)(values.astype(object), order, np.empty(n + BUCKETS, object))
    assert order.tolist() == np.argsort(values, kind="stable").tolist()


def test_compiled_argsort_on_both_sides_of_each_threshold():
    compiled = numba.njit(lambda values, order, spare: argsort(values, order, spare))
    rng = np.random.default_rng(0)
    for n, bits in itertools.product([*range(260), 3000] * 3, [0, 3, 15, 16, 31, 32, 62]):
        values = 2**bits - 1 - rng.integers(0, 2 ** rng.integers(bits + 1), n)
        values += rng.choice([0, 1, 5 << 40])  # across a power of two, or with the same high bits
        order, spare = np.full(n + 1, -7), rng.integers(-(2**62), 2**62, n + BUCKETS)
        compiled(values, order[:n], spare)
        assert order.tolist() == [*np.argsort(values, kind="stable").tolist(), -7]


@pytest.mark.parametrize("module", [_api, algorithms])
def test_docstring_examples(module):
    outcome = doctest.testmod(module)
    assert outcome.attempted and not outcome.failed
