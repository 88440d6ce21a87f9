"""`cardfair.assign`: a table in memory, given back with a knapsack on every row."""

from collections import Counter
from datetime import date, timedelta
from decimal import Decimal
from fractions import Fraction

import duckdb
import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest

import cardfair
from cardfair import assign
from cardfair._arrow.long import plan

PARCELS = {
    "day": ["Mon", "Tue", "Mon", "Mon", "Tue", "Mon", "Tue"],
    "kg": [60, 70, 50, 90, 20, 70, 200],
}
VANS = {
    "Day": ["Mon", "Mon", "Tue", "Tue"],
    "Van": ["Red", "Blue", "Red", "Green"],
    "Capacity": [150, 120, 150, 30],
}


def knapsacks(table, **arguments):
    return assign(table, **arguments)["knapsack"].to_pylist()


@pytest.mark.parametrize(
    "kind",
    [
        dict,
        pa.table,
        pl.DataFrame,
        lambda columns: pd.DataFrame(columns).astype({next(iter(columns)): "category"}),
        lambda columns: pd.DataFrame(columns).set_index(next(iter(columns))),
        lambda columns: duckdb.from_arrow(pa.table(columns)),
    ],
    ids=["dict", "arrow", "polars", "pandas", "indexed", "duckdb"],
)
def test_any_table_comes_back_with_the_names_of_its_knapsacks(kind):
    found = assign(kind(PARCELS), size="kg", by="day", capacities=kind(VANS))
    names = ["Red", "Red", "Blue", "Red", "Green", "Blue", None]
    assert found.to_pydict() == PARCELS | {"knapsack": names}


@pytest.mark.parametrize(
    "settings", [{}, {"fill": True}, {"place_all": True, "balance": True}, {"improve": "none"}]
)
def test_each_group_gets_what_solve_gives_it(settings, monkeypatch):
    monkeypatch.setattr(plan, "_WEIGHT", 100)
    rng = np.random.default_rng(1)
    items = pd.DataFrame(rng.integers(0, [5, 4, 30], (400, 3)), columns=["a", "b", "size"])
    fleet = pd.DataFrame({"b": np.arange(14) % 4, "capacity": rng.integers(20, 90, 14)})
    found = assign(items, size="size", by=["a", "b"], capacities=fleet, **settings).to_pandas()
    assert found[list(items)].equals(items)
    for (_, b), group in found.groupby(["a", "b"]):
        alone = cardfair.solve(group["size"], fleet.capacity[fleet.b == b], **settings)
        assert group.knapsack.fillna(0).tolist() == (alone.assignment + 1).tolist()


def test_runs_are_cut_within_groups():
    table = {"g": list("ababaab"), "size": [3, 2, 2, 3, 9, 1, 4]}
    assert knapsacks(table, size="size", runs_of=3, capacities=[4]) == [None, 1, 1, 1, None, 1, 1]
    found = knapsacks(table, size="size", by="g", runs_of=2, capacities=[4])
    assert found == [None, 1, 1, None, None, 1, 1]


@pytest.mark.parametrize(
    ("sizes", "given", "placed"),
    [
        ([0.1, 0.2], {"capacities": [0.3]}, 2),
        (np.array([0.1, 0.2], np.float32), {"capacities": 0.3, "knapsacks": 1}, 2),
        ([Decimal(1), Decimal("1e-30")], {"capacities": [1]}, 1),
        ([0.25, 0.09], {"capacities": [Fraction(1, 3)]}, 1),
        ([2**62, 5], {"knapsacks": 1}, 2),
        ([timedelta(hours=1), timedelta(minutes=31)], {"capacities": [timedelta(minutes=90)]}, 1),
    ],
)
def test_numbers_are_exact(sizes, given, placed):
    assert knapsacks({"size": sizes}, size="size", **given).count(1) == placed


def test_the_users_own_knapsack_column_stays():
    table = {"size": [1], "Knapsack": ["mine"], "knapsack_2": ["also"]}
    found = assign(table, size="size", capacities={"van": 1})
    assert found.to_pydict() == table | {"knapsack_3": ["van"]}


def test_knapsacks_with_one_name_or_none_are_told_apart():
    fleet = {"name": ["Red", "Red", None, "Old"], "capacity": [1, 2, 3, 4], "m": [1, 1, 1, 2]}
    found = knapsacks({"size": [1, 2, 3, 4, 4]}, size="size", capacities=fleet)
    assert found[:3] == ["Red 1", "Red 2", "3"]
    assert sorted(found[3:]) == ["Old 1", "Old 2"]


def test_every_copy_of_a_row_is_accounted_for():
    table = pl.DataFrame({"part": ["plank", "none", "beam"], "size": [3, 1, 99], "n": [5, 0, 2]})
    table = table.with_columns(tags=pl.concat_list("part"))
    found = assign(table, size="size", quantity="n", capacities=[6, 6])
    assert found["tags"].to_pylist() == [[part] for part in found["part"].to_pylist()]
    found = found.drop_columns("tags")
    assert [tuple(row.values()) for row in found.to_pylist()] == [
        ("plank", 3, 5, 1, 2),
        ("plank", 3, 5, 2, 2),
        ("plank", 3, 5, None, 1),
        ("none", 1, 0, None, 0),
        ("beam", 99, 2, None, 2),
    ]


def test_a_pandas_column_of_mixed_types_becomes_text():
    table = pd.DataFrame({"id": [1001, "A7", None], "size": [1, 2, 3]})
    assert assign(table, size="size", knapsacks=1)["id"].to_pylist() == ["1001", "A7", None]


def test_an_empty_table_gets_its_column():
    table = pa.table(PARCELS).slice(0, 0)
    found = assign(table, size="kg", by="day", capacities=VANS)
    assert (len(found), found.column_names) == (0, ["day", "kg", "knapsack"])


def test_keys_match_across_types():
    items = pd.DataFrame({"day": pd.to_datetime(["2026-03-03", "2026-03-02"]), "size": [1, 1]})
    fleet = {"day": [date(2026, 3, 2), date(2026, 3, 3)], "name": ["a", "b"], "capacity": [1, 1]}
    assert knapsacks(items, size="size", by="day", capacities=fleet) == ["b", "a"]


def test_bytes_are_keys_too():
    fleet = {"id": [b"\xfe", b"\xff"], "name": ["a", "b"], "capacity": [1, 1]}
    items = {"id": [b"\xff"], "size": [1]}
    assert knapsacks(items, size="size", by="id", capacities=fleet) == ["b"]


def test_knapsacks_called_as_the_groups_get_a_warning(caplog):
    assign(PARCELS, size="kg", by="day", capacities={"Mon": 99, "Tue": 99})
    assert "each group gets a knapsack for every key of capacities" in caplog.text


def test_values_decide_who_is_left_out():
    table = {"size": [5, 1, 1], "worth": [9, 1, 1]}
    assert knapsacks(table, size="size", values="worth", capacities=[5]) == [1, None, None]
    assert knapsacks(table, size="size", objective="load", capacities=[5]) == [1, None, None]


def test_restrictions_go_by_names_labels_or_indices():
    fleet = {
        "day": [1, 1, 1, 2],
        "name": ["Red", "Blue", "Ice, old", "Red"],
        "label": ["big", "big; cold", None, ""],
        "capacity": [99] * 4,
    }
    needs = ["cold", "Ice, old", "big", "", "Red, cold", "cold", None]
    table = {"day": [1, 1, 1, 1, 1, 2, 2], "size": [1] * 7, "n": [3] * 7, "needs": needs}
    given = {"size": "size", "allowed": "needs", "fill": True}
    found = assign(table, by="day", capacities=fleet, quantity="n", **given).to_pylist()
    places = Counter()
    for row in found:
        places[row["day"], row["needs"], row["knapsack"]] += row["copies"]
    assert places[1, "cold", "Blue"] == places[1, "Ice, old", "Ice, old"] == 3
    assert places[1, "big", "Red"] + places[1, "big", "Blue"] == 3
    assert places[1, "Red, cold", "Red"] + places[1, "Red, cold", "Blue"] == 3
    assert places[2, "cold", None] == places[2, None, "Red"] == 3

    for needs in ([[1], [], [0]], [["2"], [], ["1"]]):
        assert knapsacks({"size": [1] * 3, "needs": needs}, knapsacks=2, **given) == [2, None, 1]


@pytest.mark.parametrize(
    ("change", "arguments", "message"),
    [
        ({"kg": [1, None]}, {}, "row 1, column 'kg': no value"),
        ({"kg": [1, -2.5]}, {}, "row 1, column 'kg': -2.5 is negative"),
        ({"kg": ["1", "2"]}, {}, "must hold numbers"),
        ({"day": [None, "Mon"]}, {}, "row 0, column 'day': no value"),
        ({"day": ["Mon", "Wed"]}, {}, r"none for the group of row 1 \(day 'Wed'\)"),
        ({"n": [1, 0.5]}, {"quantity": "n"}, "row 1, column 'n': 0.5 is not a whole number"),
        ({"n": [1, 10**12]}, {"quantity": "n"}, "the limit is 100,000,000"),
        ({"to": ["Red", "Blu"]}, {"allowed": "to"}, "row 1, .* 'Blu'; did you mean 'Blue'"),
        ({"to": [[0], [7]]}, {"allowed": "to"}, "group of row 1 .* unknown knapsack: 7"),
        ({}, {"size": "kgs"}, "no column 'kgs'; did you mean 'kg'"),
        ({}, {"capacities": None}, "no knapsacks"),
        ({}, {"capacities": [timedelta(1)]}, "must both be durations"),
        ({}, {"runs_of": 0}, "runs_of must be"),
        ({}, {"objective": "value"}, "no column 'value'"),
        ({"v": [1, 2]}, {"values": "v", "objective": "load"}, "values has no effect"),
        ({"kg": [1, "n/a"]}, {}, "row 1, column 'kg': 'n/a' is not a number"),
        ({"kg": pd.Series([1, "n/a"])}, {}, "row 1, column 'kg': 'n/a' is not a number"),
        ({"day": ["Mon", " "]}, {}, "row 1, column 'day': no value"),
        ({"to": [["Red"], ["Red", "Blu"]]}, {"allowed": "to"}, "row 1, .* did you mean 'Blue'"),
        ({}, {"size": pd.Series([1, 2])}, "given by its name, not as a Series"),
        ({}, {"by": pd.Series(["Mon", "Tue"])}, "given by its name, not as a Series"),
        ({}, {"capacities": {"Mon": [5, 5], "Tue": [6]}}, "not the capacities of each group"),
        ({}, {"capacities": {"Mon": {"a": 5}, "Tue": {"b": 6}}}, "not the capacities of each"),
    ],
)
def test_mistakes_are_named(change, arguments, message):
    table = {"day": ["Mon", "Tue"], "kg": [1, 2]} | change
    with pytest.raises(ValueError, match=message):
        assign(table, **{"size": "kg", "by": "day", "capacities": VANS} | arguments)


def test_bins_are_keys_and_a_column_of_a_dict_may_mix_types():
    frame = pd.DataFrame({"kg": [1, 9, 2, 8]})
    frame["bin"] = pd.cut(frame["kg"], 2)
    plan = assign(frame, size="kg", by="bin", capacities=[8])
    assert plan["knapsack"].to_pylist() == [1, None, 1, 1]
    plan = assign({"id": [1001, "A7"], "kg": [1, 2]}, size="kg", knapsacks=1)
    assert plan["id"].to_pylist() == ["1001", "A7"]
