"""`cardfair import` on JSON Lines and CSV with one instance a line."""

import json
from decimal import Decimal

import numpy as np
import pandas as pd
import pyarrow.parquet as pq
import pytest

ROWS = [("café", [1200.0, 0.1, 3.0], [10.0, 1500.5]), ("b, 2", [], [7.0])]
FRAME = pd.DataFrame(ROWS, columns=["instance_id", "sizes", "capacities"])


@pytest.mark.parametrize(
    "text",
    [
        FRAME.to_json(orient="records", lines=True),
        FRAME.to_csv(),
        FRAME.to_csv(index=False, sep=";", decimal=","),
        FRAME.to_csv(index=False, sep="\t"),
        FRAME.rename(columns=str.upper).to_csv(),
        FRAME.assign(sizes=FRAME.sizes.map(np.array)).to_csv(),
        FRAME.assign(sizes=[list(np.array(sizes)) for sizes in FRAME.sizes]).to_csv(),
    ],
    ids=["jsonl", "csv", "semicolons", "tabs", "capitals", "arrays", "numpy scalars"],
)
@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
def test_what_pandas_writes(imported, text, encoding):
    assert imported("export", files={"export": text.encode(encoding)})[0] == ROWS


def test_an_array_that_numpy_wrapped_is_read_and_one_that_it_cut_is_refused(imported, refused):
    def saved(n):
        return {"a.csv": pd.DataFrame({"sizes": [np.arange(n)], "capacity": 9, "m": 2}).to_csv()}

    assert "cut short" in refused("a.csv", files=saved(2000)).err
    assert imported("a.csv", files=saved(200))[0] == [("a-1", list(range(200)), 9, 2)]


@pytest.mark.parametrize(
    ("numbers", "kind"),
    [
        ("9223372036854775807, 9007199254740993", int),
        ("0.1, 0.30000000000000004, 1e-7", float),
        ("0.5, 9007199254740993", Decimal),
        ("0.12345678901234567890123, 100000000000000000000000000001", Decimal),
    ],
)
def test_numbers_stay_exact(imported, numbers, kind):
    line = f'{{"sizes": [{numbers}], "capacity": 1, "m": 1}}'
    [(_, sizes, _, _)], _ = imported("a.jsonl", files={"a.jsonl": line})
    assert [Decimal(str(size)) for size in sizes] == list(map(Decimal, numbers.split(",")))
    assert set(map(type, sizes)) == {kind}


def test_a_late_decimal_changes_the_type_of_every_batch(imported):
    lines = '{"sizes": [1], "capacity": 2, "m": 1}\n' * 20_001
    lines += '{"sizes": [0.5], "capacities": [3, 4]}'
    rows, _ = imported("a.jsonl", files={"a.jsonl": lines})
    assert (rows[0], rows[-1]) == (("a-1", [1], [2]), ("a-20002", [0.5], [3, 4]))


def test_flags_name_the_columns_or_replace_the_knapsacks(imported):
    files = {"a.csv": 'job,w,room,bins,equal_capacity,known_optimum\nx,"[1, 2]",5,2,False,1\n'}
    flags = ["a.csv", "--id-column", "job", "--size-column", "w"]
    rows, _ = imported(*flags, "--capacity-column", "room", "--m-column", "bins", files=files)
    assert rows == [("x", [1, 2], 5, 2, False, 1)]
    assert imported(*flags, "--capacities", "8,9")[0] == [("x", [1, 2], [8, 9])]


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ('{"sizes": [1, null], "capacities": [1]}', "'null' is not a number"),
        ('{"sizes": [NaN], "capacities": [1]}', "'NaN' is not a number"),
        ('{"sizes": [-1], "capacities": [1]}', "'-1' is negative"),
        ('{"sizes": [1], "capacities": []}', "no knapsacks"),
        ('{"sizes": [1], "capacities": [1], "m": 2}', "m is 2, but 1 capacities"),
        ('{"sizes": [1], "sizes": [2], "capacities": [1]}', "occurs 2 times"),
        ('{"id": "\\ud800", "sizes": [1], "capacities": [1]}', "half of a Unicode character"),
        ('{"sizes": [1', "not one whole JSON object"),
    ],
)
def test_an_error_names_file_line_and_cause(refused, line, cause):
    done = refused("a.jsonl", files={"a.jsonl": '{"sizes": [1], "capacities": [1]}\n\n' + line})
    assert done.err.startswith("cardfair: a.jsonl, line 3: ")
    assert cause in done.err


EXTRAS = {
    "sizes": [1, 2, 3],
    "capacities": [4, 5],
    "values": [0.5, 0, 7],
    "allowed_knapsacks": [None, ["it's", 0], []],
    "item_names": ["a", "b, c", "é"],
    "knapsack_names": ["x", "it's"],
}


@pytest.mark.parametrize(
    "text",
    [json.dumps(EXTRAS), json.dumps([EXTRAS], indent=1), pd.DataFrame([EXTRAS]).to_csv()],
    ids=["line", "array", "csv"],
)
def test_values_restrictions_and_names_are_kept(imported, text):
    imported("a", files={"a": text})
    [row] = pq.read_table("out.parquet").to_pylist()
    assert row == EXTRAS | {"instance_id": "a-1", "allowed_knapsacks": [None, [1, 0], []]}


def test_unusable_names_are_left_out_but_a_restriction_never_is(imported, refused):
    _, said = imported("a", files={"a": json.dumps(EXTRAS | {"item_names": ["a"]})})
    assert "item_names was left out" in said
    for allowed, cause in [([["y"]] * 3, "did you mean"), ([[2]] * 3, "0 to 1"), ([], "3 items")]:
        line = json.dumps(EXTRAS | {"allowed_knapsacks": allowed})
        assert cause in refused("a", files={"a": line}).err


def test_lists_may_have_units(imported):
    rows, said = imported("a", files={"a": 'sizes,capacity,m\n"[1 kB, 2KiB]",1MB,2\n'})
    assert rows == [("a-1", [1000, 2048], 10**6, 2)]
    assert "in bytes" in said


def test_a_count_alone_means_no_limit(imported):
    [(_, sizes, capacity, m)], _ = imported("a", "--knapsacks", 3, files={"a": '{"sizes": [4, 5]}'})
    assert (sizes, m) == ([4, 5], 3)
    assert capacity >= 9
