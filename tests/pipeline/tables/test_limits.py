"""Input past a limit is refused with the limit named. Sizes are lowered to keep this quick."""

import gzip
import io

import pyarrow as pa
import pyarrow.parquet as pq
import pytest

from pipeline._tables.reading import limits
from pipeline._tables.reading.formats import csv_table, json_text, parquet_table

MIB = limits.MIB
SOLVE = "solve", "a", "--capacities", "5"
IMPORT = "import", "a", "-o", "out.parquet"
ASSIGN = "assign", *SOLVE[1:]


def wide_parquet():
    pq.write_table(pa.table({name: [1] for name in ("size", *"abc")}), file := io.BytesIO())
    return file.getvalue()


CASES = {
    "line": (SOLVE, lambda: b"size\n" + b"1" * 5 * MIB, "a line is longer than the limit"),
    "blank lines": (
        SOLVE,
        lambda: b"size\n1" + b"\n" * (2 * MIB + 1) + b"2",
        "a run of blank lines",
    ),
    "gzip": (SOLVE, lambda: gzip.compress(b"size\n" + b"1\n" * 3 * MIB), "200 times its size"),
    "cell": (SOLVE, lambda: b'size\n1\n"' + (b"x" * 999 + b"\n") * 5000, "a cell is longer"),
    "name": (SOLVE, lambda: b"size,name\n1," + b"x" * 100_001, "limit of 100,000 characters"),
    "name in a plan": (ASSIGN, lambda: b"size,name\n1," + b"x" * 100_001, "100,000 characters"),
    "records": (ASSIGN, lambda: b'{"size": 1}\n' * 11, "11 or more items in one instance"),
    "parquet": (SOLVE, wide_parquet, "4 columns are too many"),
    "header": (SOLVE, lambda: b"," * 3 * MIB, "the limit is 20,000"),
    "row": (SOLVE, lambda: b"size,name\n1" + b"," * 3 * MIB, "the limit is 20,000"),
    "document": (SOLVE, lambda: b"[[" + b"1,\n" * 2 * MIB, "for a JSON document"),
    "nesting": (SOLVE, lambda: b"[" * 101 + b"]" * 101, "deeper than the limit of 100"),
    "recursion": (IMPORT, lambda: b'{"sizes":' + b"[" * 100_000, "deeper than the limit of 100"),
    "quantity": (
        (*SOLVE, "--quantity-column", "n"),
        lambda: b"size,n\n1,9000000\n1,9000000\n",
        "the limit is 10,000,000",
    ),
    "demand": (IMPORT, lambda: b"1\n10\n3 99999999\n", "the limit of 10,000,000"),
    "m": (IMPORT, lambda: b'{"sizes": [1], "capacity": 1, "m": 1e12}', "the limit is 10,000,000"),
    "--knapsacks": (
        (*IMPORT, "--knapsacks", 999999999999),
        lambda: b"1\n10\n3\n",
        "the limit is 10,000,000",
    ),
}


@pytest.mark.parametrize("case", CASES)
def test_the_limit_is_named(command, monkeypatch, case):
    for module in (limits, csv_table, json_text):
        monkeypatch.setattr(module, "LONGEST_LINE", 4 * MIB)
    monkeypatch.setattr(limits, "LONGEST_BLANK", 2 * MIB)
    monkeypatch.setattr(limits, "FREE_EXPANSION", 2 * MIB)
    monkeypatch.setattr(json_text, "MOST_ITEMS", 10)
    monkeypatch.setattr(parquet_table, "MOST_COLUMNS", 3)
    arguments, content, message = CASES[case]
    done = command(*arguments, files={"a": content()})
    assert done.code in (1, 2)
    assert message in done.err
