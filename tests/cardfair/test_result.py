"""Names in, names out."""

import dataclasses
import pickle
from decimal import Decimal
from fractions import Fraction

import numpy as np
import pytest

import cardfair


def test_names():
    result = cardfair.solve({"a": 0.1, "b": 9, "c": 0.2}, {"bike": 0.3})
    assert (result.knapsacks, result.left_out) == ({"bike": ["a", "c"]}, ["b"])
    assert (result.counts, result.loads, result.packed) == ({"bike": 2}, {"bike": 0.3}, 2)
    assert repr(result).startswith("Result(status='optimal', value=2, upper_bound=2, packed=2")
    assert pickle.loads(pickle.dumps(result)).loads == result.loads


def test_indices_and_empty_knapsacks():
    sizes = np.array([4, 9])
    result = cardfair.solve(sizes, [1, 5, 0], fill=True)
    sizes[:] = 0
    assert (result.knapsacks, result.left_out) == ({0: [], 1: [0], 2: []}, [1])
    assert result.loads == {0: 0, 1: 4, 2: 0}


@pytest.mark.parametrize("size", [2**62, Fraction(1, 3), Decimal("0." + "1" * 40)])
def test_loads_are_exact_and_no_limit_holds_everything(size):
    (load,) = cardfair.solve([size] * 3, knapsacks=1).loads.values()
    assert (type(load), Fraction(load)) == (type(size), 3 * Fraction(size))


def test_with_no_limit_nothing_is_left_out():
    assert sorted(cardfair.solve([5, 1, 9, 3, 7], knapsacks=3).counts.values()) == [1, 2, 2]
    assert cardfair.solve_table({"sizes": [[4, 2]]}, knapsacks=3)["packed"].to_pylist() == [2]


def test_a_result_is_still_built_from_its_fields():
    result = cardfair.solve([1, 2], [3])
    built = cardfair.Result(**dataclasses.asdict(result))
    assert (built, built.knapsacks, built.status) == (result, {0: [0, 1]}, "optimal")


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({}, "no knapsacks"),
        ({"knapsacks": 0}, "positive whole number"),
        ({"knapsacks": 2, "capacities": [1]}, "but 1 capacities"),
        ({"knapsacks": 1, "values": [1, 2]}, "2 entries for 1 items"),
        ({"knapsacks": 1, "values": {"b": 1}}, "unknown item: 'b' in values; did you mean 'ab'"),
        ({"knapsacks": 1, "values": [-1]}, "negative value: -1 at index 0, 'ab'"),
        ({"knapsacks": 1, "objective": "value"}, "needs values"),
        ({"knapsacks": 1, "allowed": [[1]]}, "numbered 0 to 0"),
        ({"capacities": {"cold": 1}, "allowed": {"ab": "clod"}}, "item 'ab'; did you mean 'cold'"),
        ({"knapsacks": 1, "values": [1], "method": "paper"}, "only count items"),
        ({"knapsacks": 1, "allowed": [[0]], "method": "paper"}, "any item into any knapsack"),
    ],
)
def test_mistakes_are_explained(arguments, message):
    with pytest.raises(ValueError, match=message):
        cardfair.solve({"ab": 1}, **arguments)


def test_check_knows_values_and_restrictions():
    assert cardfair.check([1, 1, 1], [2, 2], [0, 0, 1], values=[0.1, 0.2, 5]) == 0.3
    with pytest.raises(cardfair.WrongResult, match="item 1 is not allowed in knapsack 0"):
        cardfair.check([1, 1], [2, 2], [0, 0], allowed=[None, [1]])
