"""Items in JSON, in the shapes that programs write."""

import json
import random
from decimal import Decimal

import pandas as pd
import pyarrow as pa
import pytest

from pipeline._errors import PipelineError
from pipeline._tables.reading import limits
from pipeline._tables.reading.formats import plain_json

RECORDS = [{"name": "é", "size": 1.234}, {"name": "b", "size": 2}]
SHAPES = {
    "names to sizes": json.dumps({"é": 1.234, "b": 2}, indent=2),
    "names to records": json.dumps({"é": {"size": 1.234}, "b": {"size": 2}}),
    "records": json.dumps(RECORDS),
    "indented records": json.dumps(RECORDS, indent=2, ensure_ascii=False),
    "lines": "\n".join(map(json.dumps, RECORDS)),
    "pairs": json.dumps([["é", 1.234], ["b", 2]]),
    "wrapped": json.dumps({"version": 1, "jobs": RECORDS}),
    "columns": json.dumps({"name": ["é", "b"], "size": [1.234, 2]}),
    "pandas": pd.DataFrame(RECORDS).to_json(),
}


@pytest.mark.parametrize("shape", SHAPES)
@pytest.mark.parametrize(("name", "encoding"), [("a.json", "utf-8"), ("export", "utf-16")])
def test_every_shape_gives_the_same_items(instance, shape, name, encoding):
    read = instance(SHAPES[shape].encode(encoding), "--decimal", "comma", name=name)
    assert (read.names, read.sizes) == (["é", "b"], [Decimal("1.234"), 2])


@pytest.mark.parametrize(
    ("text", "names", "sizes"),
    [
        ('{"size": 1, "b": 2, "b": 3}', ["size", "b", "b"], [1, 2, 3]),
        ('{"name": "a", "size": 2}', ["a"], [2]),
        ('{"a": "1kB", "b": "2 B"}', ["a", "b"], [1000, 2]),
        ("[1, 0.12345678901234567890123]", None, [1, Decimal("0.12345678901234567890123")]),
    ],
)
def test_odd_documents_lose_nothing(instance, text, names, sizes):
    read = instance(text, name="a.json")
    assert (read.names, read.sizes) == (names, sizes)


def test_the_knapsacks_may_be_in_the_same_object(instance):
    text = json.dumps({"jobs": RECORDS, "nodes": [{"name": "x", "capacity": 9}]})
    read = instance(text, "--knapsack-sheet", "nodes", name="a.json")
    assert (read.names, read.knapsack_names, read.capacities) == (["é", "b"], ["x"], [9])


def test_rows_keep_their_types_and_every_key(tables):
    lines = '{"size": 1, "ok": true, "id": 7}\n{"size": 2.5, "id": "x", "on": ["a"], "o": {"k": 1}}'
    [items] = tables("a.jsonl", files={"a.jsonl": lines}).items()
    [batch] = items.batches(rows=True)
    assert batch.rows.schema.types[:2] == [pa.float64(), pa.bool_()]
    assert batch.rows.to_pylist() == [
        {"size": 1, "ok": True, "id": 7, "on": None, "o": None},
        {"size": 2.5, "ok": None, "id": "x", "on": ["a"], "o": '{"k": 1}'},
    ]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ('[{"size": 1},\n{"size": }]', "a.json, line 2: not JSON"),
        ('[{"size": 1}, {"name": "b"}]', "a.json, record 2, column 'size': no value"),
        ('{"size": 1}\n{"size": NaN}', "a.json, line 2, column 'size': 'NaN' is not a number"),
        ('[{"size": 1, "size": 2}]', "the key 'size' occurs twice"),
        ('{"a": true}', "'true' is not a number"),
        ('{"sizes": [1, 2], "capacities": [3]}', "cardfair import"),
        ("[]", "no records"),
    ],
)
def test_a_fault_is_named(instance, text, message):
    with pytest.raises(PipelineError, match=message):
        instance(text, name="a.json")


def test_arrow_and_the_careful_parser_agree(tables, monkeypatch):
    sizes = ["0.5", "1e2", "0.30000000000000004", "0.10000000000000001", "9007199254740993", "-1"]
    sizes += ["9" * 20, "1e-400", "NaN", "null", '"3"', '1, "size": 2']
    notes = ['"2026-03-02"', '"\\u00e9"', '"\\ud800"', '"Total"', '""', "null", "7", '["a"]', "{}"]
    notes += ["[" * 101 + "]" * 101, '"x", "more": true']
    ends = ["\n", " {}", "\nnull", "\n// remark", ","]
    generator, kinds = random.Random(1), []

    def pick(odd, usual):
        return generator.choice(odd) if generator.random() < 0.1 else usual

    def outcome(content):
        try:
            [items] = tables("a.jsonl", files={"a.jsonl": content}).items()
            kinds.append(type(items.table))
            batches = list(items.batches(rows=True))
        except PipelineError as error:
            return str(error).partition(": ")[0]
        rows = [row for batch in batches for row in batch.rows.to_pylist()]
        read = [Decimal(str(size)) for batch in batches for size in batch.sizes.to_pylist()]
        return rows, read, [line for batch in batches for line in batch.lines]

    monkeypatch.setattr(plain_json, "_BLOCK", 150)
    for _ in range(120):
        content = "".join(
            f'{{"name": "n{i}", "size": {pick(sizes, 12)}, "note": {pick(notes, json.dumps("x"))}}}'
            f"{pick(ends, '') if i == 3 else ''}\n"
            for i in range(7)
        )
        monkeypatch.setattr(limits, "WORTH_ARROW", 1 << 30)
        careful = outcome(content)
        monkeypatch.setattr(limits, "WORTH_ARROW", 0)
        assert outcome(content) == careful, content
    assert kinds.count(plain_json.PlainJsonTable) > 40
