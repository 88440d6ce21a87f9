"""Give each column of a workbook or of JSON the Arrow type of its cells, or a union of them."""

import datetime as dt
from collections.abc import Callable
from decimal import Decimal
from functools import cache
from typing import Any

import pyarrow as pa

from pipeline._tables.reading.cells.durations import as_duration
from pipeline._tables.reading.cells.numbers import Number
from pipeline._tables.reading.messages import at
from pipeline._tables.reading.rows.chunk import Chunk
from pipeline._tables.reading.rows.table import Table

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
    types = map(_column_type, kinds)
    with at(table.name):
        return pa.schema(zip(map(table.source.decoded, table.header), types, strict=True))


def _column_type(kinds: set[object]) -> pa.DataType:
    if len(types := {_type_of({kind}) for kind in kinds}) < 2 or _type_of(kinds) != pa.string():
        return _type_of(kinds)
    return pa.sparse_union([pa.field(str(kind), kind) for kind in sorted(types, key=str)])


def _type_of(kinds: set[object]) -> pa.DataType:
    fitting = (kind for kind, (taken, _) in _TYPES.items() if kinds and kinds <= taken)
    return next(fitting, pa.string())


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
    columns = [
        _as_union(chunk, column, [field.type for field in kind])
        if pa.types.is_union(kind)
        else _as_array(chunk, column, chunk.cells[column], kind)
        for column, kind in enumerate(schema.types)
    ]
    return pa.record_batch(columns, schema=schema)


def _as_union(chunk: Chunk, column: int, types: list[pa.DataType]) -> pa.Array:
    """A cell is null in every child but that of its own type."""
    cells = chunk.cells[column]
    code_of = cache(lambda kind: types.index(_type_of({kind})))
    coded = [(None, 0) if cell in (None, "") else (cell, code_of(_kind(cell))) for cell in cells]
    children = [
        _as_array(chunk, column, [cell if code == own else None for cell, code in coded], kind)
        for own, kind in enumerate(types)
    ]
    codes = pa.array([code for _, code in coded], pa.int8())
    return pa.UnionArray.from_sparse(codes, children, list(map(str, types)))


def _as_array(chunk: Chunk, column: int, cells: list[Any], kind: pa.DataType) -> pa.Array:
    """`cells` are those of the column, with None for any that belong to another child."""
    if kind in _TYPES:
        convert = _TYPES[kind][1]
        return pa.array([None if cell in (None, "") else convert(cell) for cell in cells], kind)
    texts = chunk.convert(column, chunk.table.source.decoded)
    return pa.array([None if c is None else t for c, t in zip(cells, texts, strict=True)], kind)
