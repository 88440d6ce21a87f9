"""The contents of summary.parquet: the groups of summary.json, one a row."""

import json
from typing import Any

import pyarrow as pa
import pyarrow.json
import pyarrow.parquet as pq

from pipeline._summary.document import GROUPINGS
from pipeline._summary.statistics import MEASURES, RATIOS, gap_classes

GAPS = ("gap_0", "gap_1", "gap_2", "gap_3_or_more")

SCHEMA = pa.schema(
    [
        ("format_version", pa.int64()),
        ("scope", pa.string()),
        ("algorithm", pa.string()),
        ("equal_capacity", pa.bool_()),
        ("k", pa.int64()),
        *((name, pa.int64()) for name in ("instances", "optimal", "approximate", "invalid")),
        ("guarantee", pa.float64()),
        ("below_guarantee", pa.int64()),
        *(
            (f"{ratio}_{measure}", pa.int64() if measure == "count" else pa.float64())
            for ratio in RATIOS
            for measure in ("count", *MEASURES)
        ),
        *((name, pa.int64()) for name in (*GAPS, "base_optimal", "improved", "value_gained")),
        *((name, pa.int64()) for name in ("all_placed", "items", "left_out")),
        *((f"imbalance_{name}", pa.float64()) for name in ("mean", "p50", "p95", "max")),
        *((f"in_use_{name}", pa.int64()) for name in ("cost", "lower_bound")),
    ]
)


def to_parquet(summary: dict[str, Any]) -> bytes:
    loads = {f"imbalance_{name}": value for name, value in (summary["imbalance"] or {}).items()}
    overall = summary["overall"] | (summary["placement"] or {}) | loads
    overall |= {f"in_use_{name}": total for name, total in (summary["in_use"] or {}).items()}
    rows = [_row("overall", overall, summary["invalid"])]
    rows += [_row(scope, group, 0) for scope in GROUPINGS for group in summary[scope]]
    version = {"format_version": summary["format_version"]}
    # Going through JSON Lines avoids `pa.array`, which imports pandas.
    lines = "\n".join(json.dumps(version | row) for row in rows)
    table = pyarrow.json.read_json(
        pa.BufferReader(lines.encode()),
        pyarrow.json.ReadOptions(use_threads=False),
        pyarrow.json.ParseOptions(SCHEMA, unexpected_field_behavior="error"),
    )
    sink = pa.BufferOutputStream()
    pq.write_table(table, sink, write_page_checksum=True)
    return sink.getvalue().to_pybytes()


def _row(scope: str, group: dict[str, Any], invalid: int) -> dict[str, Any]:
    row = {"scope": scope, "invalid": invalid, **group}
    row["instances"] = row.pop("solved") + invalid
    if (gaps := row.pop("gap")) or not group["solved"]:
        row.update(zip(GAPS, gap_classes(gaps), strict=True))
    for ratio in RATIOS:
        row.update((f"{ratio}_{measure}", value) for measure, value in row.pop(ratio).items())
    return row
