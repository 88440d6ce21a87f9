"""`cardfair import` on tables with one item a row."""

import numpy as np
import pandas as pd
import pyarrow.parquet as pq
import pytest

from pipeline._tables.importers import archive, group_knapsacks, long_table, spill

ITEMS = pd.DataFrame({"batch": ["b 1", "a", "b 1", "a", "b 1"], "size": [3, 0.1, 5, 2, 7]})
FILES = {"items.csv": ITEMS.to_csv()}
GROUPED = ["items.csv", "--group-by", "batch"]
EQUAL = ["--knapsacks", 2, "--capacity", 9]


@pytest.mark.parametrize(
    "save",
    [
        lambda path: ITEMS.to_csv(path),
        lambda path: ITEMS.to_csv(path, sep=";", decimal=",", encoding="utf-16"),
        lambda path: ITEMS.to_parquet(path),
        lambda path: ITEMS.astype({"size": "float32", "batch": "category"}).to_parquet(path),
        lambda path: ITEMS.to_parquet(path, partition_cols=["batch"]),
    ],
    ids=["csv", "european csv", "parquet", "float32", "partitioned"],
)
def test_rows_are_grouped_wherever_they_stand(imported, save):
    save("items")
    rows, _ = imported("items", "--group-by", "batch", *EQUAL)
    assert sorted(rows) == [("a", [0.1, 2], 9, 2), ("b 1", [3, 5, 7], 9, 2)]


def test_groups_and_runs_span_chunks_and_keep_their_order(imported):
    frame = pd.DataFrame({"batch": np.arange(45_000) % 7, "size": np.arange(45_000)})
    files = {"items.csv": frame[:30_000].to_csv(), "more.csv": frame[30_000:].to_csv()}
    rows, _ = imported(*files, "--group-by", "batch", *EQUAL, files=files)
    assert rows == [(str(i), list(range(i, 45_000, 7)), 9, 2) for i in range(7)]

    rows, said = imported("items.csv", "--runs-of", 256, *EQUAL)
    assert [size for row in rows for size in row[1]] == list(range(30_000))
    assert [len(row[1]) for row in rows] == [256] * 117 + [48]
    assert (rows[0][0], rows[-1][0]) == ("items-1", "items-118")
    assert "the last run has only 48 rows of 256" in said


@pytest.mark.parametrize(
    ("table", "first", "second", "remark"),
    [
        ("batch,capacity\na,4\nb 1,8\na,6\n", [8], [4, 6], "Wrote 2"),
        ("Batch;Capacity;m\na;4,5;2\nb 1;8;1\na;6;1\n", [8], [4.5, 4.5, 6], "Wrote 2"),
        ("capacity\n4\n8\n", [4, 8], [4, 8], "all knapsacks of k.csv are used"),
        ("batch,capacity\na,4\nb 1,8\nb1,6\n", [8], [4], "were ignored, such as 'b1'"),
    ],
)
def test_capacities_from_a_second_table(imported, table, first, second, remark):
    rows, said = imported(*GROUPED, "--knapsack-file", "k.csv", files=FILES | {"k.csv": table})
    assert rows == [("b 1", [3, 5, 7], first), ("a", [0.1, 2], second)]
    assert remark in said
    assert ("ignored" in said) == ("ignored" in remark)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["items.csv", *EQUAL], "give --group-by COLUMN or --runs-of N"),
        (GROUPED, "no knapsacks: give --knapsacks and --capacity"),
        (["items.csv", "--group-by", "job", *EQUAL], "no column 'job' among 'batch', 'size'"),
        ([*GROUPED, "--knapsack-file", "k.csv"], "no knapsacks: k.csv has none for 'b 1'"),
        (["gap.parquet", "--runs-of", 2, *EQUAL], "gap.parquet, row 2, column 'size': no value"),
        (["nowhere.csv", "--runs-of", 2, *EQUAL], "nowhere.csv: no such file"),
    ],
)
def test_mistakes_are_named(refused, arguments, message):
    pd.DataFrame({"size": [1, None]}).to_parquet("gap.parquet")
    assert message in refused(*arguments, files=FILES | {"k.csv": "batch,capacity\na,4\n"}).err


def stored(*columns):
    return [
        tuple(row.values())
        for row in pq.read_table("out.parquet", columns=list(columns)).to_pylist()
    ]


@pytest.mark.parametrize("keys", [3, 400])
def test_rows_that_spill_to_disk_come_back_in_their_groups_and_order(imported, monkeypatch, keys):
    monkeypatch.setattr(spill, "RUN_BYTES", 20_000)
    monkeypatch.setattr(spill, "_PIECES", 8)
    monkeypatch.setattr(long_table, "_WEIGHT", 500)
    rng = np.random.default_rng(keys)
    frame = pd.DataFrame(rng.integers(0, [keys, 2, 99], (3000, 3)), columns=["a", "b", "size"])
    frame["name"] = [f"item {row}" for row in frame.index]
    files = {f"parts/part.{i}.csv": frame[250 * i :][:250].to_csv(index=False) for i in range(12)}
    rows, _ = imported("parts", "--group-by", "a", "--group-by", "b", *EQUAL, files=files)
    assert rows == [
        (f"{a}/{b}", group["size"].tolist(), 9, 2, group["name"].tolist())
        for (a, b), group in frame.groupby(["a", "b"], sort=False)
    ]


def test_keys_that_join_to_one_id_are_not_merged(imported):
    files = {"t.csv": "a,b,size\nx/y,z,1\nx,y/z,2\n"}
    rows, _ = imported("t.csv", "--group-by", "a", "--group-by", "b", *EQUAL, files=files)
    assert [row[1] for row in rows] == [[1], [2]]


def test_runs_within_groups_and_of_files_with_one_name(imported):
    rows, said = imported(*GROUPED, "--runs-of", 2, *EQUAL, files=FILES)
    assert [row[:2] for row in rows] == [("b 1-1", [3, 5]), ("b 1-2", [7]), ("a-1", [0.1, 2])]
    assert "1 instance: the last run has only 1 row of 2" in said
    files = {"x/t.csv": "size\n1\n", "y/t.csv": "size\n2\n"}
    rows, _ = imported(*files, "--runs-of", 2, *EQUAL, files=files)
    assert [row[:2] for row in rows] == [("t-1", [1]), ("t-1", [2])]


def test_names_quantities_values_and_labels_are_stored(imported, monkeypatch):
    monkeypatch.setattr(archive, "_BATCH_ALLOWED", 1)
    files = {
        "t.csv": "g,name,size,n,worth,needs\n1,x,5,2,0.5,cold\n2,y,1,1,1,cold\n1,z,2,1,3,\n"
        "3,w,1,1,1,Red\n",
        "k.csv": "g,name,capacity,labels\n1,Red,9,\n2,Red,9,\n1,Ice,5,cold\n"
        "1,Ice,6,cold\n3,Red,1,\n",
    }
    flags = "--quantity-column n --value-column worth --allowed-column needs --label-column labels"
    imported("t.csv", "--group-by", "g", "--knapsack-file", "k.csv", *flags.split(), files=files)
    assert stored("sizes", "item_names", "values", "allowed_knapsacks", "knapsack_names") == [
        ([5, 5, 2], list("xxz"), [0.5, 0.5, 3], [[1, 2], [1, 2], None], ["Red", "Ice 1", "Ice 2"]),
        ([1], ["y"], [1], [[]], ["Red"]),
        ([1], ["w"], [1], [[0]], ["Red"]),
    ]


def test_knapsacks_without_a_limit_can_hold_everything(imported):
    rows, said = imported(*GROUPED, "--knapsacks", 3, files=FILES)
    assert rows == [("b 1", [3, 5, 7], 16, 3), ("a", [0.1, 2], 3, 3)]
    assert "there is no limit" in said


def test_a_group_past_the_limit_is_named(refused, monkeypatch):
    monkeypatch.setattr(group_knapsacks, "MOST_ITEMS", 2)
    assert (
        "'b 1': 3 items in one instance are too many" in refused(*GROUPED, *EQUAL, files=FILES).err
    )
