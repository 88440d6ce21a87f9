import random
from decimal import Decimal
from fractions import Fraction

import numpy as np
import pytest
from numpy.typing import NDArray

import cardfair
from cardfair import _check
from cardfair import _retry as retry
from cardfair._kernels.jit import Floats, Ints, entry
from cardfair._numbers import settle
from cardfair._numbers.decimals import in_units
from cardfair._numbers.float32 import widen
from tests.cardfair import naive


@pytest.mark.parametrize(
    ("sizes", "capacities", "value"),
    [
        ([0.1, 0.2], [0.3], 2),
        ([36.6, 26.8, 36.6], [100], 3),
        (np.array([0.1, 0.2], np.float32), [0.3], 2),
        ([np.float32(0.1), np.float16(0.2)], [Decimal("0.3")], 2),
        ([0.1, 0.7], [0.7999999999999999], 1),
        ([1 / 3] * 3, [1], 3),
        ([Fraction(1, 3)] * 4, [1], 3),
        ([Decimal("0.1" + "0" * 30 + "1"), Decimal("0.2")], [Decimal("0.3")], 1),
        ([2**62] * 4, [2**63 - 1] * 2, 1),
        (np.array([2**63, 2**63 - 1], np.uint64), np.array([2**64 - 1], np.uint64), 2),
        ([2**53 + 1, 1], [float(2**53)], 1),
        ([10**400, 1], [10**400 + 1], 2),
        ([1e-30] * 20 + [1e30] * 20, [1e-29, 1e31], 10),
        ([5e-324] * 3, [1e-323], 2),
        ([1e308] * 4, [1.7e308] * 2, 1),
        ([1, 2, 3, 4], [3, 2**63 - 1], 2),
        ([0, 0, 0, 0], [0, -0.0], 2),
        ([], [1], 0),
        ([1], [1, 1], 0),
        (range(4), (6,), 4),
        (np.arange(10)[::2], np.array([6], np.int8), 3),
    ],
)
@pytest.mark.parametrize("method", ["linear", "paper"])
def test_numbers_mean_what_was_typed(sizes, capacities, value, method):
    result = cardfair.solve(sizes, capacities, method)
    assert (result.value, result.status) == (value, "optimal")
    assert cardfair.check(sizes, capacities, result.assignment) == value


@pytest.mark.parametrize("unit", [1 / 3, 0.1, 1e-25 / 7, 1e25 / 7])
@pytest.mark.parametrize("improve", ["none", "search", "exact"])
def test_rounded_numbers_give_feasible_packings_and_true_bounds(unit, improve):
    rng = random.Random(1)
    for sizes, capacities in naive.tight_instances(6, 80):
        sizes = [size * unit * rng.choice([1] * 9 + [1e-9]) for size in sizes]
        capacities = [capacity * unit for capacity in capacities]
        result = cardfair.solve(sizes, capacities, improve=improve, fill=True)
        assert naive.value_if_feasible(sizes, capacities, result.assignment) == result.value
        assert result.k == naive.formula_k(sizes, capacities)
        assert result.k - 1 <= result.value <= naive.optimum(sizes, capacities)
        assert naive.optimum(sizes, capacities) <= result.upper_bound


def test_float32_keeps_its_shortest_form():
    rng = np.random.default_rng(0)
    anything = rng.integers(0, 0x7F800000, 50_000, np.int32).view(np.float32)
    usual = (rng.random(50_000) * 10.0 ** rng.integers(-3, 8, 50_000)).astype(np.float32)
    narrow = np.concatenate([anything, usual, 2 ** np.arange(-40, 40, dtype=np.float32)])
    assert (widen(narrow) == narrow.astype(str).astype(float)).all()


@pytest.mark.parametrize(
    ("sizes", "capacities", "cause"),
    [
        ([1, None], [1], "null size: at index 1"),
        ([1, float("nan")], [1], "NaN size: at index 1"),
        ([1], [float("inf")], "infinite capacity: at index 0"),
        ([1, 2, -3], [1], "negative size: -3 at index 2"),
        ([1], [-0.5], "negative capacity: -0.5 at index 0"),
        ([1], [], "no knapsacks"),
        (["1"], [1], "non-numeric size"),
        ([True], [1], "non-numeric size"),
        ([1], 5, "not a list"),
        (np.ones((2, 2)), [5], "not a list"),
        ([Decimal("1e999999999")], [1], "too large"),
        ([1], range(10**12), "too large: 1,000,000,000,000 knapsacks"),
    ],
)
def test_bad_input_is_named(sizes, capacities, cause):
    with pytest.raises(cardfair.InvalidInstance, match=cause):
        cardfair.solve(sizes, capacities)


def test_durations_are_not_numbers():
    with pytest.raises(cardfair.InvalidInstance, match="non-numeric size"):
        cardfair.solve(np.array([1, 2], "m8[s]"), [3])


def test_a_false_equal_capacity_flag_is_invalid():
    with pytest.raises(cardfair.InvalidInstance, match="equal_capacity is true"):
        cardfair.solve([1], [1, 2], equal_capacity=True)


@pytest.mark.parametrize("option", [{"method": "x"}, {"improve": None}, {"time_limit": 0}])
def test_bad_options_are_named(option):
    with pytest.raises(ValueError, match=next(iter(option))):
        cardfair.solve([1], [1], **option)


@entry("known", "units")
def _all_in_units(values: Floats, places: int, known: NDArray[np.bool_], units: Ints):
    for i in range(len(values)):
        known[i], units[i] = in_units(values[i], places)


def test_kernels_read_a_float_as_its_shortest_decimal():
    rng = np.random.default_rng(0)
    tens = 10.0 ** np.arange(-7, 16)
    values = np.concatenate(
        [
            10 ** rng.uniform(-7, 15.9, 30_000),
            rng.integers(1, 10**6, 5000) * 0.1,
            rng.integers(1, 10**9, 5000) / 10.0 ** rng.integers(0, 12, 5000),
            *(np.nextafter(tens, side) for side in (0, tens, np.inf)),
            *(np.nextafter(2.0 ** np.arange(-23, 53), side) for side in (0, np.inf)),
            2.0 ** np.arange(-23, 53),
        ]
    )
    known, units = np.empty(len(values), bool), np.empty(len(values), np.int64)
    _all_in_units(values, 23, known, units)
    assert known[values < 1e11].mean() > 0.999
    expected = [Fraction(repr(value)) * 10**23 % 2**64 for value in values[known].tolist()]
    assert units[known].view(np.uint64).tolist() == expected


@pytest.fixture
def no_python(monkeypatch):
    """Fail if a row's numbers reach Python's arithmetic."""
    for module in (settle, retry):
        monkeypatch.setattr(module, "integers", None)
    monkeypatch.setattr(_check, "value_of", None)


@pytest.mark.parametrize("sizes", ["whole", "tenths", "any"])
@pytest.mark.parametrize("capacity", ["tenths", "mean"])
def test_floats_stay_compiled_and_exact(no_python, sizes, capacity):
    rng = np.random.default_rng(1)
    for _ in range(150):
        m, k = rng.integers(2, 4, 2)
        drawn = rng.uniform(1, 1000, m * k) if sizes == "any" else rng.integers(1, 31, m * k)
        given = (drawn * (0.1 if sizes == "tenths" else 1.0)).tolist()
        room = sum(given) / m if capacity == "mean" else np.ceil(sum(given) / m * 10) * 0.1
        capacities = [float(room)] * m
        result = cardfair.solve(given, capacities)
        assert naive.value_if_feasible(given, capacities, result.assignment) == result.value
        assert result.k == naive.formula_k(given, capacities)
        assert result.value == result.upper_bound == naive.optimum(given, capacities)


@pytest.mark.parametrize(
    "plan", [{}, {"fill": True}, {"place_all": True}, {"balance": True}], ids=str
)
def test_a_fit_closer_than_any_rounding_is_never_misjudged(plan):
    rng = random.Random(2)
    for _ in range(60):
        sizes = [rng.randrange(10**30) for _ in range(rng.randint(4, 7))]
        capacities = [sum(sizes[i::2]) + rng.choice([-1, 0]) for i in range(2)]
        plain, result = cardfair.solve(sizes, capacities), cardfair.solve(sizes, capacities, **plan)
        assert naive.value_if_feasible(sizes, capacities, result.assignment) == result.value
        assert result.k == naive.formula_k(sizes, capacities)
        assert result.k - 1 <= plain.value <= naive.optimum(sizes, capacities) <= result.upper_bound
        assert result.packed >= plain.packed
        assert "place_all" in plan or result.value >= plain.value


def test_a_value_that_only_the_rounding_allowed_does_not_bound_the_items():
    sizes = [7**35, 3**60, 3**60 + 1, 5**39]
    result = cardfair.solve(sizes, [7**35 - 1], objective="load", fill=True)
    assert (result.left_out, result.status) == ([0], "approximate")


def test_k_is_exact_where_the_capacities_add_up_to_the_sizes():
    rng = np.random.default_rng(3)
    for _ in range(400):
        m, n = rng.integers(1, 5), rng.integers(1, 13)
        sizes = (rng.uniform(1, 1000, n) * (rng.random(n) < 0.8)).tolist()
        shares = np.ones(m) if rng.random() < 0.6 else rng.uniform(1, 1.1, m)
        capacities = (sum(sizes) * shares / shares.sum()).tolist()
        assert cardfair.solve(sizes, capacities).k == naive.formula_k(sizes, capacities)
