"""`cardfair import` on tables with one item a row."""

import numpy as np
import pandas as pd
import pytest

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
        ("gpu,capacity\nx,4\ny,8\n", [4, 8], [4, 8], "all knapsacks of k.csv are used"),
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
        ([*GROUPED, "--knapsack-file", "k.csv"], "k.csv: 'b 1': no knapsacks"),
        (["gap.parquet", "--runs-of", 2, *EQUAL], "gap.parquet, row 2, column 'size': no value"),
        (["nowhere.csv", "--runs-of", 2, *EQUAL], "nowhere.csv: no such file"),
    ],
)
def test_mistakes_are_named(refused, arguments, message):
    pd.DataFrame({"size": [1, None]}).to_parquet("gap.parquet")
    assert message in refused(*arguments, files=FILES | {"k.csv": "batch,capacity\na,4\n"}).err
