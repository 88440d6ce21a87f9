"""Give each column of a workbook or of JSON the Arrow type that all its cells have, or text."""

import datetime as dt
from collections.abc import Callable
from decimal import Decimal
from typing import Any

import pyarrow as pa

from pipeline._tables.reading.cell_table import as_duration
from pipeline._tables.reading.chunk import Chunk
from pipeline._tables.reading.messages import at
from pipeline._tables.reading.numbers import Number
from pipeline._tables.reading.table import Table

_LONG = "long"  # an integer that a float cannot hold
# Each type with the kinds of cell that it takes, and their conversion. The first that fits is used.
_TYPES: dict[pa.DataType, tuple[set[object], Callable[[Any], object]]] = {
    pa.int64(): ({int, _LONG}, int),
    pa.float64(): ({int, float}, float),
    pa.bool_(): ({bool}, bool),
    pa.date32(): ({dt.date}, lambda day: day),
    pa.timestamp("us"): ({dt.date, dt.datetime}, lambda day: dt.datetime.fromisoformat(str(day))),
    pa.time64("us"): ({dt.time}, lambda time: time),
    pa.duration("us"): ({dt.time, dt.timedelta}, as_duration),
    pa.list_(pa.string()): ({list}, list),
}


def schema_of(table: Table) -> pa.Schema:
    kinds: list[set[object]] = [set() for _ in table.header]
    for chunk in table.chunks(range(len(kinds))):
        for column, found in enumerate(kinds):
            found.update(_kind(cell) for cell in chunk.cells[column] if cell not in (None, ""))
    types = [
        next((kind for kind, (taken, _) in _TYPES.items() if found and found <= taken), pa.string())
        for found in kinds
    ]
    with at(table.name):
        return pa.schema(zip(map(table.source.decoded, table.header), types, strict=True))


def _kind(cell: Any) -> object:
    if isinstance(cell, Number):
        if cell.removeprefix("-").isdecimal() and len(cell) <= 20 and abs(int(cell)) < 2**63:
            return int if abs(int(cell)) <= 2**53 else _LONG
        return float if len(cell) < 30 and _survives_float(cell) else str
    if isinstance(cell, float):
        return int if cell.is_integer() and abs(cell) <= 2**53 else float
    if isinstance(cell, list):
        return list if all(type(word) is str and word.isprintable() for word in cell) else str
    return type(cell)


def _survives_float(number: str) -> bool:
    exponent = number.lower().partition("e")[2]
    return len(exponent) < 6 and Decimal(repr(float(number))) == Decimal(number)


def as_batch(chunk: Chunk, schema: pa.Schema) -> pa.RecordBatch:
    columns = []
    for column, kind in enumerate(schema.types):
        cells = chunk.cells[column]
        if kind in _TYPES:
            convert = _TYPES[kind][1]
            values = [None if cell in (None, "") else convert(cell) for cell in cells]
        else:
            texts = chunk.convert(column, chunk.table.source.decoded)
            values = [None if c is None else text for c, text in zip(cells, texts, strict=True)]
        columns.append(pa.array(values, kind))
    return pa.record_batch(columns, schema=schema)
