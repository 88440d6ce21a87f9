"""Archives as others write them give the rows of a clean one."""

import json
import uuid
from decimal import Decimal

import duckdb
import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

import cardfair
import pipeline
from pipeline._archive import batches, reader
from pipeline._archive.source import Source
from pipeline._files.location import Location
from pipeline._workflows.settings import Settings
from tests.cardfair import naive
from tests.pipeline.support import mixed_table, results, write

ANSWER = ["status", "algorithm", "n", "m", "k", "base_value", "value", "upper_bound", "assignment"]
RNG = np.random.default_rng(3)
SIZES = RNG.integers(1, 40, (60, 9)).tolist()
CAPACITIES = [[-(-sum(row) // 3) + i % 2 * d for d in (-5, 0, 5)] for i, row in enumerate(SIZES)]
TENTHS = {
    "sizes": [[size / 10 for size in row] for row in SIZES],
    "capacities": [[capacity / 10 for capacity in row] for row in CAPACITIES],
}


@pytest.fixture
def solved(tmp_path, client):
    def solve(archive=None, **options):
        if archive is not None:
            write(tmp_path / "in" / "a.parquet", archive)
        outcome = pipeline.run(tmp_path / "in", tmp_path / "out", client=client, **options)
        assert pipeline.verify(tmp_path / "out", client=client).faults == ()
        return outcome, results(tmp_path / "out")

    return solve


def answer_of(sizes, capacities, **options):
    result = cardfair.solve(sizes, capacities, **options)
    known = {"n": len(sizes), "m": len(capacities), "assignment": result.assignment.tolist()}
    return {name: known[name] if name in known else getattr(result, name) for name in ANSWER}


def test_every_writer_and_type_gives_the_same_rows(tmp_path, solved):
    folder = tmp_path / "in"
    whole, tenths = pa.table({"sizes": SIZES, "capacities": CAPACITIES}), pa.table(TENTHS)
    decimals = pa.table({k: [[Decimal(str(x)) for x in r] for r in v] for k, v in TENTHS.items()})

    def cast(table, sizes, capacities):
        return table.cast(pa.schema({"sizes": sizes, "capacities": capacities}))

    # pyarrow 21 cannot write decimal32.
    narrow = pa.decimal128 if pa.__version__.startswith("21.") else pa.decimal32
    tables = [
        *(
            cast(whole, pa.list_(kind), pa.list_(pa.int32()))
            for kind in (pa.int8(), pa.uint16(), pa.uint64())
        ),
        cast(whole, pa.large_list(pa.int16()), pa.list_(pa.float32(), 3)),
        cast(whole, pa.list_(pa.decimal128(20, 0), 9), pa.list_(pa.float64())),
        cast(tenths, pa.list_(pa.float32()), pa.large_list(pa.float64())),
        cast(decimals, pa.list_(pa.decimal128(38, 18)), pa.list_(pa.decimal128(9, 3))),
        cast(decimals, pa.list_(pa.decimal256(50, 30)), pa.list_(narrow(6, 1))),
        whole.rename_columns(["Sizes", "CAPACITIES"]).append_column("x", [[{"a": [1]}] * 60]),
    ]
    for index, table in enumerate(tables):
        write(folder / f"arrow-{index}.parquet", table)
    write(folder / "spark" / "part-0.snappy.parquet", whole, store_schema=False)
    write(folder / "legacy" / "000000_0", whole, use_compliant_nested_type=False, version="1.0")
    for name in ("_SUCCESS", ".part-0.snappy.parquet.crc", "notes.txt", "README"):
        (folder / "spark" / name).write_text("not Parquet")
    write(folder / "empty.parquet", whole.slice(0, 0))
    pd.DataFrame().to_parquet(folder / "no-columns.parquet")
    pd.DataFrame(TENTHS, index=range(100, 160)).to_parquet(folder / "pandas.parquet")
    kinds = {"sizes": pl.Array(pl.Float32, 9), "capacities": pl.List(pl.Decimal(10, 2))}
    pl.from_arrow(tenths).cast(kinds).write_parquet(folder / "polars.parquet")
    query = "select sizes::DECIMAL(4,1)[] as sizes, capacities::FLOAT[] as capacities from tenths"
    duckdb.sql(query).write_parquet(str(folder / "duckdb.parquet"))

    outcome, rows = solved()
    assert outcome.exit_code == 0
    expected = [answer_of(*instance) for instance in zip(SIZES, CAPACITIES, strict=True)]
    assert rows.select(ANSWER).to_pylist() == expected * (len(tables) + 5)


def test_results_are_a_plain_dataset(tmp_path, solved):
    table = mixed_table(3000)
    outcome, rows = solved(table)
    folder = tmp_path / "out" / "results"
    assert len(list(folder.iterdir())) > 1
    assert rows["instance_id"].to_pylist() == table["instance_id"].to_pylist()
    assert rows["row"].to_pylist() == list(range(3000))
    assert rows.schema.field("status").type == pa.string()
    assert (pd.read_parquet(folder)["status"] == "optimal").sum() == outcome.optimal
    assert pl.read_parquet(folder)["value"].sum() == sum(rows["value"].to_pylist())
    query = f"select count(*), sum(len(assignment)) from '{folder}/*.parquet'"
    assert duckdb.sql(query).fetchall() == [(3000, len(table["sizes"].chunk(0).values))]
    summary = json.loads((tmp_path / "out" / "summary.json").read_text())
    assert (summary["instances"], summary["optimal"]) == (3000, outcome.optimal)
    for given, row in zip(table.slice(0, 200).to_pylist(), rows.to_pylist(), strict=False):
        value = naive.value_if_feasible(given["sizes"], given["capacities"], row["assignment"])
        assert row["ratio"] == (value / row["upper_bound"] if row["upper_bound"] else 1)


def test_ids_of_any_type(tmp_path, solved):
    key = uuid.UUID(int=2**127)
    kinds = [
        pa.array([7, None], pa.uint8()),
        pa.array(["x", "é"]).dictionary_encode(),
        pa.array(["y", "y"], pa.large_string()),
        pa.array([b"\xff", b"\x00"]),
        pa.array([key.bytes, None], pa.uuid()),
    ]
    instance = {"sizes": [[1], [2]], "capacities": [[1], [1]]}
    for index, ids in enumerate(kinds):
        write(tmp_path / "in" / f"{index}.parquet", {"Instance_ID": ids, **instance})
    assert solved(instance)[1]["instance_id"].to_pylist() == [
        *("7", "0.parquet#1", "x", "é", "y", "y", "ff", "00", str(key), "4.parquet#1"),
        *("a.parquet#0", "a.parquet#1"),
    ]


def test_bad_rows_are_named_and_the_rest_solved(solved):
    nan, good = float("nan"), [1.0, 2.0]
    cases = [
        (good, [3.0], None, None, None, None),
        (None, [3.0], None, None, None, "null sizes"),
        ([1.0, None], [3.0], None, None, None, "null size: at index 1"),
        ([nan], [3.0], None, None, None, "NaN size: at index 0"),
        ([1.0, -2.0], [3.0], None, None, None, "negative size: -2.0 at index 1"),
        (good, [float("inf")], None, None, None, "infinite capacity"),
        (good, [None], None, None, None, "null capacity: at index 0"),
        (good, [], None, None, None, "no knapsacks"),
        (good, [1.0, 2.0], None, None, True, "unequal capacities"),
        (good, None, None, 2.0, None, "null capacities"),
        (good, None, 3, 0.0, None, "no knapsacks"),
        (good, None, 3, -1.0, None, "no knapsacks"),
        (good, None, -3, 1.0, None, "negative capacity"),
        (good, None, 3, 1.5, None, "bad m: 1.5"),
        (good, None, 3, nan, None, "bad m: nan"),
        (good, None, 3, 1e12, None, "too large: 1,000,000,000,000 knapsacks"),
        (good, None, 3, 1e8, None, None),
        (good, None, 3, 1.0, False, None),
        ([], [0.0], None, None, True, None),
    ]
    names = ["sizes", "capacities", "capacity", "m", "equal_capacity"]
    outcome, rows = solved(dict(zip(names, map(list, zip(*cases, strict=True)), strict=False)))
    assert (outcome.exit_code, outcome.invalid, outcome.optimal) == (3, 15, 4)
    for case, row in zip(cases, rows.to_pylist(), strict=True):
        assert (row["error"] or "").startswith(case[-1] or "")
        assert (row["status"] == "invalid") == bool(case[-1]) == (row["assignment"] is None)
    assert rows.slice(16).select(["m", "algorithm", "value"]).to_pydict() == {
        "m": [10**8, 1, 1],
        "algorithm": ["trivial", "window", "trivial"],
        "value": [0, 2, 0],
    }


def test_numbers_beyond_int64_and_float64_stay_exact(tmp_path, solved):
    tiny, big = Decimal("0.1" + "0" * 25 + "1"), 2**63
    wide = pa.list_(pa.uint64())
    tables = [
        {
            "sizes": [[tiny, Decimal("0.2")], [Decimal("0.1"), Decimal("0.2")]],
            "capacities": [[0.3]] * 2,
        },
        {
            "sizes": pa.array([[big, 1], [big - 1, 1]], wide),
            "capacities": pa.array([[big]] * 2, wide),
        },
        {"sizes": [[2**53 + 1, 0], [2**53, 0]], "capacity": [float(2**53)] * 2, "m": [1, 1]},
        {
            "sizes": [[0.1, 0.2]] * 2,
            "capacity": [Decimal("0.3") - tiny / 10**20, Decimal("0.3")],
            "m": [1, 1],
        },
    ]
    for index, table in enumerate(tables):
        write(tmp_path / "in" / f"{index}.parquet", table)
    assert solved()[1]["value"].to_pylist() == [1, 2] * 4


def test_hive_folders_supply_columns(tmp_path, solved):
    table = pa.table({"sizes": [[0.1, 0.2, 0.1, 0.2]] * 2, "capacity": [0.3, 0.1], "m": [2, 1]})
    pq.write_to_dataset(table, tmp_path / "in", partition_cols=["m", "capacity"])
    rows = solved()[1]
    assert rows.select(["m", "value"]).to_pydict() == {"m": [1, 2], "value": [1, 2]}
    assert rows["source"][0].as_py().startswith("m=1/capacity=0.1/")


def test_other_column_names(solved):
    table = {"job": ["a"], "tokens": [[1, 2]], "budget": [3], "gpus": [1], "sizes": ["large"]}
    outcome, rows = solved(table, columns={"sizes": "token"})
    assert (outcome.exit_code, len(rows)) == (3, 0)
    assert "no column 'token'; the columns are 'job', 'tokens'," in outcome.unreadable["a.parquet"]
    assert "no column 'capacities', nor both" in solved()[0].unreadable["a.parquet"]
    names = {"instance_id": "job", "sizes": "tokens", "capacity": "budget", "m": "gpus"}
    assert solved(columns=names)[1].select(["instance_id", "value"]).to_pylist() == [
        {"instance_id": "a", "value": 2}
    ]


@pytest.mark.parametrize(
    "options",
    [{"method": "paper", "improve": "none"}, {"improve": "exact"}, {"fill": True}],
    ids=str,
)
def test_the_pipeline_agrees_with_the_library(solved, options):
    instances = [*naive.loose_instances(7, 60), *naive.tight_instances(7, 40)]
    sizes, capacities = zip(*instances, strict=True)
    rows = solved({"sizes": sizes, "capacities": capacities}, **options)[1]
    assert rows.select(ANSWER).to_pylist() == [answer_of(*i, **options) for i in instances]


def test_an_instance_too_large_for_the_paper_is_an_invalid_row(solved):
    table = {"sizes": [[1] * 1400, [1, 1]], "capacity": [2, 2], "m": [700, 1]}
    rows = solved(table, method="paper")[1]
    assert rows["status"].to_pylist() == ["invalid", "optimal"]
    assert "use the linear method" in rows["error"][0].as_py()


def test_known_optimum_is_reported_but_never_used(tmp_path, solved):
    table = {"sizes": [[1, 1]] * 3, "capacities": [[2]] * 3, "known_optimum": [2, 1, None]}
    assert solved(table)[1]["value"].to_pylist() == [2, 2, 2]
    assert json.loads((tmp_path / "out" / "summary.json").read_text())["contradictions"] == 1


def test_ranges_of_one_row_group_come_in_bounded_chunks_in_any_order(tmp_path, monkeypatch):
    for module in (batches, reader):
        monkeypatch.setattr(module, "BATCH_WEIGHT", 4000)
    table = mixed_table(900)
    location = Location(write(tmp_path / "a.parquet", table, row_group_size=700))
    found = location.stat()
    source = Source("a.parquet", found.stamp, location, found.stamp, found.size)
    for start, stop in [(0, 10), (10, 300), (450, 460), (20, 30), (650, 900)]:
        chunks = list(reader.Reader(Settings()).chunks([reader.Span(source, start, stop)]))
        assert max(len(chunk.table) for chunk in chunks) < 100
        read = pa.concat_tables(chunk.table for chunk in chunks)
        assert read.to_pylist() == table.slice(start, stop - start).to_pylist()
