"""summary.json and summary.parquet."""

import io
import json
import re
from pathlib import Path

import numpy as np
import pyarrow.parquet as pq
import pytest

from pipeline._summary.counting import count_rows
from pipeline._summary.document import GROUPINGS
from pipeline._summary.flat_table import SCHEMA
from pipeline._summary.render import render
from pipeline._summary.statistics import RATIOS
from pipeline._summary.tally import Tally
from tests.pipeline.summary.rows import (
    SETTINGS,
    files_of,
    invalid,
    random_rows,
    solved,
    summary_of,
    table_of,
)

ROWS = [row | {"known_optimum": None} for row in random_rows(1200)]
SOLVED = [row for row in ROWS if row["status"] != "invalid"]


def spread(ratios):
    percentiles = (1, 5, 25, 50, 75, 95)
    return {"count": len(ratios), "mean": pytest.approx(np.mean(ratios)), "min": min(ratios)} | {
        f"p{p:02}": np.percentile(ratios, p, method="inverted_cdf") for p in percentiles
    }


def base_ratio(row):
    return row["base_value"] / row["upper_bound"] if row["upper_bound"] else 1.0


def check_group(group, rows):
    optimal = [row for row in rows if row["status"] == "optimal"]
    assert (group["solved"], group["optimal"]) == (len(rows), len(optimal))
    assert group["approximate"] == len(rows) - len(optimal) == group["gap"].get("1", 0)
    assert group["certified_ratio"] == spread([row["ratio"] for row in rows])
    assert group["base_ratio"] == spread(list(map(base_ratio, rows)))
    assert group["true_ratio"] == spread(list(map(base_ratio, optimal)))
    assert group["base_optimal"] == sum(base_ratio(row) == 1 for row in rows)
    assert group["improved"] == sum(row["value"] > row["base_value"] for row in rows)
    assert group["value_gained"] == sum(row["value"] - row["base_value"] for row in rows)
    assert group["below_guarantee"] == 0


def test_every_group_agrees_with_numpy_over_its_rows():
    summary = summary_of(ROWS)
    assert (summary["format_version"], summary["instances"]) == (1, len(ROWS))
    assert summary["invalid"] == len(ROWS) - len(SOLVED)
    check_group(summary["overall"], SOLVED)
    for scope, keys in GROUPINGS.items():
        assert sum(group["solved"] for group in summary[scope]) == len(SOLVED)
        for group in summary[scope]:
            check_group(group, [r for r in SOLVED if all(r[key] == group[key] for key in keys)])
    assert summary["proofs"] == {
        proof: sum(row["proof"] == proof for row in SOLVED) for proof in ("bound", "pigeonhole")
    }


@pytest.mark.parametrize(
    ("algorithm", "k", "guarantee"),
    [
        ("trivial", 0, 1),
        ("bipartite-matching", 1, 1),
        ("bipartite-matching", 2, 1 / 2),
        ("pairing", 2, 1),
        ("greedy", 3, 2 / 3),
        ("window", 4, 3 / 4),
        ("iterative-rounding", 3, 1 / 3),
    ],
)
def test_guarantees(algorithm, k, guarantee):
    summary = summary_of([solved(k, k, k, k, algorithm=algorithm), solved(9, 9, 9, 9)])
    assert summary["by_k"][0]["guarantee"] == guarantee
    assert summary["overall"]["guarantee"] == min(guarantee, 8 / 9)


def test_rows_below_their_guarantee_are_counted():
    rows = [solved(5, 3, 4, 5), solved(2, 1, 2, 2, algorithm="pairing"), solved(5, 4, 4, 5)]
    assert summary_of(rows)["overall"]["below_guarantee"] == 2


def test_known_optima_feed_true_ratios_unless_contradicted():
    summary = summary_of([solved(4, 3, 3, 4, known_optimum=n) for n in (None, 2, 3, 4, 5)])
    assert summary["overall"]["true_ratio"] == spread([1, 3 / 4])
    assert summary["overall"]["certified_ratio"] == spread([3 / 4] * 5)
    assert (summary["known_optima"], summary["contradictions"]) == (4, 2)
    assert [row["known_optimum"] for row in summary["contradiction_examples"]] == [2, 5]


def test_the_table_holds_the_groups_of_the_document():
    files = files_of([*ROWS, solved(9, 1, 2, 9)])
    summary = json.loads(files["summary.json"])
    rows = pq.read_table(io.BytesIO(files["summary.parquet"])).to_pylist()
    groups = [("overall", summary["overall"])]
    groups += [(scope, group) for scope in GROUPINGS for group in summary[scope]]
    for row, (scope, group) in zip(rows, groups, strict=True):
        assert (row["format_version"], row["scope"]) == (1, scope)
        assert row["instances"] - row["invalid"] == group["solved"]
        for key in ("algorithm", "equal_capacity", "k", "optimal", "guarantee", "improved"):
            assert row[key] == group.get(key)
        for ratio in RATIOS:
            assert {name: row[f"{ratio}_{name}"] for name in group[ratio]} == group[ratio]
    assert rows[0]["instances"] == summary["instances"]
    gaps = [rows[0][f"gap_{gap}"] for gap in (0, 1, 2, "3_or_more")]
    assert gaps == [summary["optimal"], summary["approximate"] - 1, 0, 1]


@pytest.mark.parametrize("count", [0, 3])
def test_outputs_with_nothing_solved(count):
    files = files_of([invalid("no knapsacks: m is 0")] * count)
    summary = json.loads(files["summary.json"], parse_constant=pytest.fail)
    assert (summary["instances"], summary["invalid"], summary["optimal"]) == (count, count, 0)
    assert summary["overall"]["certified_ratio"]["mean"] is None
    table = pq.read_table(io.BytesIO(files["summary.parquet"]))
    assert (table.schema, table["invalid"].to_pylist()) == (SCHEMA, [count])
    assert b"Nothing was solved" in files["report.html"]


def test_the_bytes_do_not_depend_on_the_order_of_anything():
    table, tally = table_of(ROWS), Tally()
    for start in (800, 0, 400):
        tally.merge(count_rows(table[start : start + 400]))
    backwards = dict(reversed(SETTINGS.items()))
    assert render(tally, backwards, {"b": "y", "a": "x"}) == files_of(ROWS, {"a": "x", "b": "y"})


def field_names(value):
    if isinstance(value, list):
        return set().union(*map(field_names, value))
    if not isinstance(value, dict):
        return set()
    nested = [inner for name, inner in value.items() if name not in ("gap", "proofs")]
    return set(value) | field_names(nested)


def test_the_manual_names_every_field():
    manual = (Path(__file__).parents[3] / "docs/output.md").read_text(encoding="utf-8")
    columns = {name for name in SCHEMA.names if not name.startswith(RATIOS)}
    fields = field_names(summary_of(ROWS, {"a": "b"})) | columns
    assert fields - set(re.findall(r"`(\w+)`", manual)) == set()
