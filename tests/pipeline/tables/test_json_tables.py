"""Items in JSON, in the shapes that programs write."""

import json
from decimal import Decimal

import pandas as pd
import pyarrow as pa
import pytest

from pipeline._errors import PipelineError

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
