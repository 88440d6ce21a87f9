"""`solve_table` gives what `solve` gives, however the table is held."""

import signal
import subprocess
import sys
from decimal import Decimal
from fractions import Fraction

import duckdb
import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest

import cardfair
from cardfair._arrow import streams
from tests.pipeline.support import RESULTS, mixed_table

TABLE = mixed_table(300)
ANSWER = ["status", "algorithm", "k", "base_value", "value", "upper_bound", "proof", "packed"]


def column(table, name, **settings):
    return cardfair.solve_table(table, **settings)[name].to_pylist()


def test_it_has_the_columns_of_a_part_and_the_answers_of_solve():
    results = cardfair.solve_table(TABLE)
    assert results.schema.names == [name for name in RESULTS.names if name != "source"]
    assert results.schema.field("status").type == pa.string()
    assert results["row"].to_pylist() == list(range(300))
    for given, row in zip(TABLE.to_pylist(), results.to_pylist(), strict=True):
        alone = cardfair.solve(given["sizes"], given["capacities"])
        assert [row[name] for name in ANSWER] == [getattr(alone, name) for name in ANSWER]
        assert (row["instance_id"], row["assignment"]) == (
            given["instance_id"],
            [*alone.assignment],
        )


@pytest.mark.parametrize(
    "held",
    [
        lambda table: table.to_pandas(),
        lambda table: table.to_pandas(types_mapper=pd.ArrowDtype),
        lambda table: table.to_pandas().set_index("instance_id"),
        lambda table: table.to_pydict(),
        lambda table: dict(zip(table.column_names, table.columns, strict=True)),
        lambda table: pl.from_arrow(table),
        lambda table: pl.from_arrow(table).to_dict(),
        lambda table: duckdb.from_arrow(table),
        lambda table: table.to_batches()[0],
        lambda table: table.to_reader(7),
        lambda table: (
            table.to_pandas().astype({"capacities": object}).assign(junk=[1, "a", {}] * 100)
        ),
        lambda table: {k: list(map(str, v)) for k, v in table.to_pydict().items()},
    ],
)
def test_any_kind_of_table_in_any_number_of_pieces(held, monkeypatch):
    whole = cardfair.solve_table(TABLE)
    monkeypatch.setattr(streams, "BATCH_WEIGHT", 4000)
    results = cardfair.solve_table(held(TABLE))
    assert results["row"].num_chunks > 3
    assert results.equals(whole)


def test_arrays_and_shared_knapsacks():
    sizes = np.array([[1, 1, 8], [4, 4, 4]])
    assert column({"sizes": sizes, "capacities": np.array([[2], [9]])}, "value") == [2, 2]
    assert column({"sizes": sizes / np.float32(10)}, "value", capacities=[0.2, 0.8]) == [1, 0]
    assert column({"sizes": sizes}, "m", knapsacks=3, capacities=4) == [3, 3]
    assert column({"sizes": sizes, "m": [1, 2]}, "value", capacities=8) == [2, 1]
    assert column({"sizes": sizes, "capacity": [1, 8]}, "value", knapsacks=1) == [1, 2]
    assert column({"x": sizes}, "value", knapsacks=1, columns={"sizes": "x"}) == [3, 3]
    assert column({"sizes": [[2**63 - 1] * 2, [10**30]]}, "value", knapsacks=1) == [2, 1]
    assert column({"sizes": [[1]], "capacities": [[0]]}, "value", capacities=[Fraction(4, 3)]) == [
        1
    ]


def test_a_pandas_index_stands_in_for_ids():
    frame = pd.DataFrame({"sizes": [[1], [2], [3]], "capacity": 2, "m": 1})
    assert column(frame, "instance_id") == ["0", "1", "2"]
    assert column(frame[1:], "instance_id") == ["1", "2"]
    assert column(frame.set_axis(["a", 7, None]), "instance_id") == ["a", "7", "2"]
    assert (
        column(frame.set_index(["capacity", "m"]).assign(m=1, capacity=1), "instance_id")[0]
        == "2/1"
    )
    assert column(frame.set_axis([*"abc"]).assign(instance_id=[*"xyz"]), "instance_id") == [*"xyz"]


@pytest.mark.parametrize(
    ("index", "last"),
    [
        (pd.period_range("2026-01", periods=2, freq="M"), "2026-02"),
        (pd.date_range("2026-01-01", periods=2), "2026-01-02"),
        (pd.to_timedelta([0, 90], "min"), "0 days 01:30:00"),
        (pd.interval_range(0, 2), "(1, 2]"),
    ],
)
def test_an_index_reads_as_pandas_prints_it(index, last):
    frame = pd.DataFrame({"sizes": [[1], [2]]}, index)
    assert column(frame, "instance_id", knapsacks=1)[1] == last


def test_unusual_columns():
    months = pd.DataFrame({"sizes": [[1]], "instance_id": [pd.Period("2026-01")]})
    assert column(months, "instance_id", knapsacks=1) == ["2026-01"]
    kinds = pl.DataFrame({"sizes": [[1]], "instance_id": pl.Series(["a"], dtype=pl.Categorical)})
    assert column(kinds, "instance_id", knapsacks=1) == ["a"]
    assert column({"sizes": np.array([[1, 2]], ">i4")}, "value", capacities=[2]) == [1]
    typos = {"sizes": [[1]] * 3, "capacity": [1, "x", 1], "m": [1, 1, "two"]}
    assert column(typos, "status") == ["optimal", "invalid", "invalid"]
    with pytest.raises(ValueError, match="several columns could be 'sizes'"):
        cardfair.solve_table(pd.concat([months, months[["sizes"]]], axis=1), knapsacks=1)
    with pytest.raises(TypeError, match="a Series is not a table"):
        cardfair.solve_table(months["sizes"], knapsacks=1)


def test_restrictions_by_name_in_polars_and_beside_indices():
    rows = {"sizes": [[1, 2]] * 2, "knapsack_names": [["a", "b"]] * 2}
    named = pl.DataFrame(rows | {"allowed_knapsacks": [[["b"], None], [["bb"], None]]})
    for table in (named, rows | {"allowed_knapsacks": [[[1], None], [["bb"], None]]}):
        good, bad = cardfair.solve_table(table, capacities=[2, 2]).to_pylist()
        assert good["assignment"] == [1, 0]
        assert bad["error"] == "unknown knapsack: 'bb'; did you mean 'b'?"


def test_only_the_bad_rows_are_invalid():
    cases = [
        ([0.1, 0.2], 2),
        (np.array([0.1, 0.2], np.float32), 2),
        ([Fraction(1, 10), Decimal("0.2" + "0" * 30 + "1")], 1),
        ([10**40], 0),
        (float("nan"), "null sizes"),
        ([1, None], "null size: at index 1"),
        ([1, "2"], "non-numeric size: '2' at index 1"),
        ([True], "non-numeric size"),
        (5, "not a list"),
        ([-1], "negative size"),
    ]
    rows = cardfair.solve_table(pd.DataFrame({"sizes": [c[0] for c in cases]}), capacities=[0.3])
    for (_, expected), row in zip(cases, rows.to_pylist(), strict=True):
        assert row["value"] == expected or row["error"].startswith(expected)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("[1, 2,]", 2),
        ("[ 1.5\n 1.5 ]", 2),
        ("[np.float64(1e-3), Decimal('2.999')]", 2),
        ("array([1, 2], dtype=int32)", 2),
        ("[1.00000000000000000001, 2]", 1),
        ("[]", 0),
        ("[1 2 ... 9]", "cut short"),
        ("[1, nan]", "NaN size"),
        ("1, 2", "not a list"),
    ],
)
def test_lists_as_text(text, expected):
    for kind in (pa.string(), pa.binary()):
        table = pa.table({"sizes": pa.array([None, "[3]", text], kind)})
        _, first, row = cardfair.solve_table(table, capacities=[3]).to_pylist()
        assert first["value"] == 1
        assert row["value"] == expected or row["error"].startswith(expected)


@pytest.mark.parametrize(
    ("table", "settings", "message"),
    [
        ({"size": [[1]]}, {}, "no column 'sizes'; the columns are 'size'. Name it with columns="),
        ({"sizes": [[1]]}, {}, "give all rows capacities="),
        ({"sizes": [1, 2]}, {"knapsacks": 1}, "must hold lists of numbers"),
        ({"sizes": [[1]], "m": [1, 2]}, {}, "differ in their number of rows"),
        ({"sizes": [[1]], "capacities": [[1]]}, {"knapsacks": 2}, "give their capacity as well"),
        ({"sizes": [[1]]}, {"capacities": [-1]}, "negative capacity"),
        ({"sizes": [[1]]}, {"capacities": [1], "knapsacks": 2}, "but 1 capacities are listed"),
        ({"sizes": [[1]]}, {"columns": {"size": "x"}}, "did you mean 'sizes'"),
        ({"sizes": [[1]]}, {"knapsacks": 1, "objective": "value"}, "no column 'values'"),
    ],
)
def test_a_wrong_table_or_setting_is_explained(table, settings, message):
    with pytest.raises(ValueError, match=message):
        cardfair.solve_table(table, **settings)


@pytest.mark.parametrize("empty", [{}, {"sizes": [], "capacities": []}, TABLE[:0], pd.DataFrame()])
def test_no_rows(empty):
    assert cardfair.solve_table(empty).equals(cardfair.solve_table(TABLE)[:0])


def test_it_needs_no_dask_and_ctrl_c_stops_it():
    script = """
import itertools, signal, sys, pyarrow as pa, cardfair
signal.signal(signal.SIGINT, signal.default_int_handler)
batch = pa.record_batch({"sizes": [[1, 2]] * 40_000})
def endless():
    yield batch
    print("dask" in sys.modules, flush=True)
    yield from itertools.repeat(batch, 5000)
cardfair.solve_table(pa.RecordBatchReader.from_batches(batch.schema, endless()), knapsacks=1)
"""
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    with subprocess.Popen([sys.executable, "-c", script], **pipes) as process:
        assert process.stdout.readline() == "False\n"
        process.send_signal(signal.SIGINT)
        try:
            assert "KeyboardInterrupt" in process.communicate(timeout=100)[1]
        finally:
            process.kill()
