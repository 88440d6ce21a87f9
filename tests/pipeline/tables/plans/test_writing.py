"""The four formats of a plan, on cells of every kind."""

import csv
import json
import uuid
from datetime import UTC, date, datetime, time, timedelta
from decimal import Decimal

import pyarrow as pa
import pyarrow.parquet as pq
import pytest

from pipeline._tables.plans import csv_file, writing
from pipeline._tables.plans.page import Dialect, Page
from pipeline._tables.plans.target import plan_target
from pipeline._tables.plans.writing import write_plan
from tests.pipeline.tables.plans.sheets import sheets

NOON = datetime(2026, 3, 2, 12)
FORMULAS = ["=1+1", " +cmd|' /C calc'!A0", "@SUM(A1)", "-2+3", "\t=A1", "＝A1", "{=A1}"]
# A cell and its type; then what CSV with a decimal comma, JSON and a workbook have for it.
KINDS = [
    (-7, pa.int8(), "-7", -7, -7),
    (2**60 + 1, pa.int64(), str(2**60 + 1), 2**60 + 1, str(2**60 + 1)),
    (0.1, pa.float32(), "0,1", 0.1, 0.1),
    (float("inf"), pa.float64(), "inf", "inf", "inf"),
    (Decimal("1.50"), pa.decimal128(5, 2), "1,50", 1.5, 1.5),
    (True, pa.bool_(), "true", True, True),
    (NOON.date(), pa.date32(), "2026-03-02", "2026-03-02", datetime(2026, 3, 2)),
    (date(1850, 1, 1), pa.date32(), *["1850-01-01"] * 3),
    (NOON, pa.timestamp("ns"), "2026-03-02 12:00:00", "2026-03-02 12:00:00", NOON),
    (NOON.replace(tzinfo=UTC), pa.timestamp("us", "UTC"), *["2026-03-02 12:00:00Z"] * 3),
    (time(1, 30), pa.time64("us"), "01:30:00", "01:30:00", time(1, 30)),
    (timedelta(1, 1.5), pa.duration("ms"), "24:00:01.5", "24:00:01.5", timedelta(1, 1.5)),
    (b"\xff\x00", pa.binary(), *["ff00"] * 3),
    (uuid.UUID(int=1).bytes, pa.uuid(), *[str(uuid.UUID(int=1))] * 3),
    (["a", None], pa.list_(pa.string()), '["a", null]', ["a", None], '["a", null]'),
    ({"d": NOON.date()}, None, '{"d": "2026-03-02"}', {"d": "2026-03-02"}, '{"d": "2026-03-02"}'),
    ("é", pa.dictionary(pa.int32(), pa.string()), *["é"] * 3),
    ('a;"\\\n\u2028b', pa.string_view(), *['a;"\\\n\u2028b'] * 3),
    ("<r><t>x</t></r>", pa.string(), *["<r><t>x</t></r>"] * 3),
    ("http://example.org", pa.string(), *["http://example.org"] * 3),
    (None, pa.null(), "", None, None),
]


@pytest.fixture
def notes(monkeypatch):
    said = []
    for module in (csv_file, writing):
        monkeypatch.setattr(module, "note", said.append)
    return said


@pytest.fixture
def written(tmp_path):
    """Writes a table as two pages, and reads the rows back."""

    def run(table, ending):
        path = tmp_path / f"plan.{ending}"
        write_plan([Page(table[:1]), Page(table[1:])], plan_target(str(path)), Dialect(";", ","))
        if ending == "parquet":
            return pq.read_table(path)
        if ending == "xlsx":
            return sheets(path)[0]
        text = path.read_text("utf-8-sig")
        if ending == "jsonl":
            return [json.loads(line) for line in text.splitlines()]
        with path.open(encoding="utf-8-sig", newline="") as file:
            return list(csv.reader(file, delimiter=";"))

    return run


def test_every_kind_of_cell_is_written_without_loss(written):
    columns = [pa.array([None, cell], kind) for cell, kind, *_ in KINDS]
    table = pa.table(columns, [f"c{i}" for i in range(len(KINDS))])
    in_csv, in_json, in_sheet = map(list, list(zip(*KINDS, strict=True))[2:])
    assert written(table, "csv")[1:] == [[""] * len(KINDS), in_csv]
    assert [list(row.values()) for row in written(table, "jsonl")] == [[None] * len(KINDS), in_json]
    assert written(table, "xlsx")[1:] == [(None,) * len(KINDS), tuple(in_sheet)]
    assert written(table, "parquet").to_pylist() == table.to_pylist()


def test_a_column_of_mixed_cells_keeps_the_kind_of_each(written):
    children = [pa.array([1.5, None, None, 2]), pa.array([None, "=1.5", None, None])]
    table = pa.table({"c": pa.UnionArray.from_sparse(pa.array([0, 1, 1, 0], pa.int8()), children)})
    assert [row[0] for row in written(table, "xlsx")[1:]] == [1.5, "=1.5", None, 2]
    assert [row["c"] for row in written(table, "jsonl")] == [1.5, "=1.5", None, 2]
    assert written(table, "csv")[1:] == [["1,5"], ["'=1.5"], [], ["2"]]
    assert written(table, "parquet")["c"].to_pylist() == ["1.5", "=1.5", None, "2"]


def test_text_is_never_a_formula(written, notes):
    harmless = ["-5", "+1,5e3", "-", "-18 °C", "+49 221 555", "a-b", "cold, -18"]
    table = pa.table({"=title": [*FORMULAS, "a,=1+1", *harmless]})
    assert written(table, "xlsx") == [("=title",), *((cell,) for cell in table[0].to_pylist())]
    defused = [*(f"'{cell}" for cell in FORMULAS[:4]), "'\t'=A1", "'＝A1", "{=A1}", "a,'=1+1"]
    assert [cell for [cell] in written(table, "csv")] == ["'=title", *defused, *harmless]
    assert "an apostrophe was put into 8 cells" in notes[0]


def test_columns_that_share_a_name_all_survive(written, notes):
    table = pa.table([[1], [2], [3], [4]], ["a", "a", "a_2", ""])
    assert written(table, "csv")[0] == ["a", "a", "a_2", ""]
    renamed = [{"a": 1, "a_3": 2, "a_2": 3, "column 4": 4}]
    assert written(table, "jsonl") == written(table, "parquet").to_pylist() == renamed
    assert "the plan has 'a_3', 'column 4'" in notes[0]
