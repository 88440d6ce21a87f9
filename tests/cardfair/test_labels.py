"""Labels pair by label, pairs name their items, and booleans are a mask."""

import numpy as np
import pandas as pd
import pytest

from cardfair import InvalidInstance, assign, solve, solve_table

S = pd.Series
AB = {"a": 5, "b": 5}


@pytest.mark.parametrize(
    ("sizes", "values", "left_out"),
    [
        (AB, S({"b": 100, "a": 1}), "a"),
        (S(AB), S({"b": 100, "a": 1}), 0),
        (S(AB), {"b": 100, "a": 1}, 0),
        (S([5, 5], [1, 0]), S([100, 1]), 0),
        (S([5, 5], [1, 0]), {0: 100, 1: 1}, 0),
        (list(AB.items()), [("b", 100), ("a", 1)], "a"),
        # Nothing to pair by, or labels that only number the rows.
        ([5, 5], S({"b": 100, "a": 1}), 1),
        (AB, S([100, 1]), "b"),
        (AB, S([100, 1], [7, 3]), "b"),
        (S([5, 5], [7, 3]), S([100, 1]), 1),
        (S([5, 5], [7, 3]), {0: 100, 1: 1}, 1),
        (S([5, 5], ["a", "a"]), S([100, 1], ["a", "a"]), 1),
    ],
)
def test_values_go_to_the_items_that_they_belong_to(sizes, values, left_out):
    assert solve(sizes, [5], values=values).left_out == [left_out]


@pytest.mark.parametrize("sizes", [AB, S(AB)])
def test_so_do_restrictions(sizes):
    allowed = S({"b": [0], "a": [1]})
    assert solve(sizes, [5, 5], allowed=allowed).assignment.tolist() == [1, 0]


@pytest.mark.parametrize(
    ("sizes", "values"),
    [
        (AB, S({"a": 1, "c": 2})),
        (S(AB), S({"x": 1, "y": 2})),
        (S([5, 5], [7, 3]), S([1, 2], [7, 4])),
        (S([5] * 3, list("aab")), S([1, 2, 3], list("aba"))),
    ],
)
def test_labels_that_conflict_are_refused(sizes, values):
    with pytest.raises(InvalidInstance, match="bad labels: those of values conflict"):
        solve(sizes, [5], values=values)


def test_pairs_name_the_items_and_the_knapsacks():
    result = solve(zip("xy", (2, 3), strict=True), [("van", 5)])
    assert result.knapsacks == {"van": ["x", "y"]}
    with pytest.raises(InvalidInstance, match="two knapsacks have one name"):
        solve([1], [("van", 5), ("van", 6)])


MASK = np.array([[False, False, True], [True, False, False]])


@pytest.mark.parametrize(
    "mask",
    [MASK, MASK.tolist(), pd.DataFrame(MASK[::-1, ::-1], list("ba"), list("zyx"))],
    ids=["array", "lists", "frame"],
)
def test_booleans_are_a_mask(mask, caplog):
    result = solve(AB, dict.fromkeys("xyz", 9), allowed=mask, fill=True)
    assert result.knapsacks == {"x": ["b"], "y": [], "z": ["a"]}
    assert "mask" not in caplog.text


def test_zeros_and_ones_stay_indices_with_a_warning(caplog):
    assert 2 not in solve(AB, [9] * 3, allowed=MASK.astype(int), fill=True).assignment
    assert "for a mask, give booleans" in caplog.text
    with pytest.raises(InvalidInstance, match="3 booleans for 2 knapsacks"):
        solve(AB, [9, 9], allowed=MASK)


def test_the_columns_of_a_dict_may_have_labels():
    frame = pd.DataFrame({"kg": [9, 1]}, [0, 7])
    plan = assign(frame.to_dict() | {"id": {7: "b", 0: "a"}}, size="kg", capacities=[5])
    assert plan.to_pydict() == {"kg": [9, 1], "id": ["a", "b"], "knapsack": [None, 1]}
    week = pd.DataFrame({"sizes": [[1, 2], [9]]}).to_dict()
    assert solve_table(week, capacities=[5])["value"].to_pylist() == [2, 0]
