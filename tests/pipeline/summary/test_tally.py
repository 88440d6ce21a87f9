import json
import random
import subprocess
import sys
from collections import Counter
from pathlib import Path

import pyarrow as pa
import pyarrow.parquet as pq
import pytest

from cardfair._arrow.schema import WORD
from pipeline._summary.counting import count_rows
from pipeline._summary.tally import Tally
from tests.pipeline.summary.rows import SETTINGS, invalid, random_rows, solved, table_of
from tests.pipeline.support import RESULTS

ROWS = random_rows(1500)
TABLE = table_of(ROWS)
SOLVED = [row for row in ROWS if row["status"] != "invalid"]


def contradicted(row):
    known = row["known_optimum"]
    return known is not None and not row["value"] <= known <= row["upper_bound"]


def optimum(row):
    if row["status"] == "optimal":
        return row["value"]
    return None if contradicted(row) else row["known_optimum"]


def places(examples):
    return [(example.source, example.row) for example in examples]


def first(rows, count, key=lambda row: 0):
    return [entry[1:] for entry in sorted((key(r), r["source"], r["row"]) for r in rows)[:count]]


def test_counts_agree_with_a_loop_over_the_rows():
    tally = count_rows(TABLE)
    statuses = Counter(row["status"] for row in ROWS)
    assert tally.instances == len(ROWS)
    assert {status: getattr(tally, status) for status in statuses} == statuses
    keys = ("algorithm", "equal_capacity", "k", "base_value", "value", "upper_bound", "proof")
    assert tally.outcomes == Counter((*map(row.get, keys), optimum(row)) for row in SOLVED)
    assert tally.known_optima == sum(row["known_optimum"] is not None for row in SOLVED)
    assert tally.contradictions == sum(map(contradicted, SOLVED)) > 10


def test_examples_are_the_first_by_ratio_then_source_then_row():
    tally = count_rows(TABLE)
    open_rows = [row for row in SOLVED if row["status"] == "approximate"]
    assert places(tally.worst_certified) == first(open_rows, 10, lambda row: row["ratio"])
    short = [row for row in SOLVED if row["base_value"] < (optimum(row) or 0)]
    assert places(tally.worst_true) == first(short, 10, lambda r: r["base_value"] / optimum(r))
    assert places(tally.contradicted) == first(filter(contradicted, SOLVED), 10)
    assert set(tally.causes) == {"negative size", "no knapsacks", "too large"}
    for cause, count in tally.causes.items():
        rows = [row for row in ROWS if row.get("error", "").startswith(cause)]
        assert (count, places(tally.rejected[cause])) == (len(rows), first(rows, 3))


@pytest.mark.parametrize("pieces", [2, 7, 60])
def test_merging_does_not_depend_on_partitions_or_their_order(pieces):
    draw = random.Random(pieces)
    cuts = [0, *sorted(draw.choices(range(len(ROWS)), k=pieces - 1)), len(ROWS)]
    tallies = [count_rows(TABLE[cuts[i] : cuts[i + 1]]) for i in range(pieces)]
    while len(tallies) > 1:
        other = tallies.pop(draw.randrange(len(tallies)))
        draw.choice(tallies).merge(Tally.from_json(json.loads(json.dumps(other.to_json()))))
    assert tallies == [count_rows(TABLE)]
    assert json.dumps(tallies[0].to_json()) == json.dumps(count_rows(TABLE).to_json())


def test_merging_leaves_the_other_tally_alone():
    total, part = Tally(), count_rows(TABLE[:700])
    total.merge(part)
    total.merge(count_rows(TABLE[700:]))
    assert part == count_rows(TABLE[:700]) != total


@pytest.mark.parametrize(
    "word", [pa.string(), pa.large_string(), pa.dictionary(pa.int8(), pa.string())]
)
def test_the_layout_of_columns_does_not_matter(word):
    schema = pa.schema(f.with_type(word) if f.type == WORD else f for f in RESULTS)
    chunks = [pa.Table.from_pylist(ROWS[i : i + 301], schema) for i in range(0, len(ROWS), 301)]
    table = pa.concat_tables([chunks[0][:0], *chunks]).drop_columns("assignment")
    assert count_rows(table[3:]) == count_rows(table_of(ROWS[3:]))


def test_a_dictionary_may_hold_repeated_unused_and_null_words():
    table = table_of([solved(3, 2, 3, 3), solved(3, 2, 3, 3), solved(3, 2, 2, 3)])
    proofs = pa.DictionaryArray.from_arrays([3, 0, 2], ["bound", "matching", None, "bound"])
    other = table.set_column(RESULTS.get_field_index("proof"), "proof", proofs)
    assert count_rows(other) == count_rows(table)


def test_values_far_apart_do_not_overflow_the_key():
    k = 10**8
    rows = [solved(k, 0, 0, k), solved(k, 1, 1, 1), solved(k, k, k, k), solved(2, 1, 2, 2)]
    levels = {outcome[2:6] for outcome in count_rows(table_of(rows)).outcomes}
    assert levels == {(k, 0, 0, k), (k, 1, 1, 1), (k, k, k, k), (2, 1, 2, 2)}


def test_no_rows_make_the_empty_tally():
    assert count_rows(table_of([])) == Tally() == Tally.from_json(Tally().to_json())
    assert Tally().instances == 0


def test_long_text_is_cut_and_ids_may_be_null():
    rows = [invalid("too large: " + "9" * 10**5, instance_id="a" * 10**5 + "z")]
    tally = count_rows(table_of([*rows, solved(3, 2, 2, 3, instance_id=None)]))
    assert len(json.dumps(tally.to_json())) < 700
    assert tally.rejected["too large"][0].instance_id.endswith("az")
    assert tally.worst_certified[0].instance_id is None


def test_the_stored_format_is_frozen():
    rows = [solved(3, 2, 2, 3, known_optimum=3), solved(4, 4, 4, 4, known_optimum=5)]
    short = ["a.parquet", 0, "id-0", "window", 7, 2, 3, 2, 2, 3, 3, 3]
    stored = {
        "outcomes": [
            ["window", False, 3, 2, 2, 3, None, 3, 1],
            ["window", False, 4, 4, 4, 4, "bound", 4, 1],
        ],
        "worst_certified": [short],
        "worst_true": [short],
        "known_optima": 2,
        "contradictions": 1,
        "contradicted": [["a.parquet", 1, "id-1", "window", 9, 2, 4, 4, 4, 4, 5, 4]],
        "invalid": [["no knapsacks", 1, [["a.parquet", 2, "id-2", "no knapsacks: m is 0"]]]],
    }
    tally = count_rows(table_of([*rows, invalid("no knapsacks: m is 0")]))
    assert tally.to_json() == stored
    assert Tally.from_json(stored) == tally


def test_merging_needs_no_arrow_and_nothing_needs_pandas(tmp_path):
    pq.write_table(TABLE, tmp_path / "part.parquet", store_schema=False)
    script = f"""
import sys
from pipeline._summary.render import render
from pipeline._summary.tally import Tally
assert not {{"numpy", "pyarrow", "jinja2"}} & set(sys.modules)
import pyarrow.parquet as pq
from pipeline._summary.counting import count_rows
render(count_rows(pq.ParquetFile(sys.argv[1]).read()), {SETTINGS}, {{}})
assert "pandas" not in sys.modules
"""
    command = [sys.executable, "-c", script, tmp_path / "part.parquet"]
    subprocess.run(command, check=True, cwd=Path(__file__).parents[3])
