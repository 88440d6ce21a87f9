"""The cells of a column of any type, as text that loses nothing."""

import json
from collections.abc import Callable
from datetime import timedelta
from decimal import Decimal
from typing import Any

import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.types as kinds

from pipeline._errors import UsageError
from pipeline._tables.reading.rows.arrow_chunk import as_clocks

TEXT = pa.large_string()


def is_text(kind: pa.DataType) -> bool:
    return kind in (pa.string(), TEXT, pa.string_view())


def is_number(kind: pa.DataType) -> bool:
    return bool(kinds.is_integer(kind) or kinds.is_floating(kind) or kinds.is_decimal(kind))


def decoded(cells: pa.Array) -> pa.Array:
    if not kinds.is_dictionary(cells.type):
        return cells
    if is_text(cells.type.value_type):  # Arrow cannot take from every type of text
        return cells.dictionary.cast(TEXT).take(cells.indices)
    return cells.dictionary_decode()


def by_kind(cells: pa.Array, write: Callable[[pa.Array], pa.Array]) -> pa.Array:
    """A column of a sheet or of JSON may mix kinds of cell. It comes as a sparse union in which a
    cell is null in all children but its own."""
    if not kinds.is_union(cells.type):
        return write(decoded(cells))
    return pc.coalesce(*map(write, children(cells)))


def children(cells: pa.UnionArray) -> list[pa.Array]:
    return [cells.field(index) for index in range(cells.type.num_fields)]


def joined(*pieces: pa.Array | str, between: str = "") -> pa.Array:
    texts = [pa.scalar(p, TEXT) if isinstance(p, str) else p for p in (*pieces, between)]
    return pc.binary_join_element_wise(*texts)


def as_bytes(lines: pa.Array) -> memoryview:
    """The texts one after another, without a copy."""
    _, offsets, data = lines.buffers()
    bounds = memoryview(offsets).cast("B").cast("q")
    return memoryview(data)[bounds[lines.offset] : bounds[lines.offset + len(lines)]]


def as_text(cells: pa.Array) -> pa.Array:
    """Nulls stay null. Lists and records become JSON, and bytes that are not text hexadecimal."""
    return by_kind(cells, _as_text)


def _as_text(cells: pa.Array) -> pa.Array:
    kind = cells.type
    if kinds.is_duration(kind):
        return as_clocks(cells).cast(TEXT)
    if not (kinds.is_nested(kind) or isinstance(kind, pa.BaseExtensionType)):
        try:
            text = cells.cast(TEXT)
        except (pa.ArrowInvalid, pa.ArrowNotImplementedError):
            pass
        else:
            timed = kinds.is_timestamp(kind) or kinds.is_time(kind)
            return pc.replace_substring_regex(text, r"\.0+($|[-+Z])", r"\1") if timed else text
    try:
        values = cells.to_pylist()
    except (ValueError, OverflowError):  # such as nanoseconds inside a list
        raise UsageError(f"a column of type {kind} cannot be text; write .parquet") from None
    return pa.array([value if value is None else _written(value) for value in values], TEXT)


def _written(value: Any) -> str:
    if isinstance(value, (list, tuple, dict)):
        return as_json(value)
    if isinstance(value, timedelta):
        return str(as_clocks(pa.array([value]))[0])
    return value.hex() if isinstance(value, bytes) else str(value)


def as_json(value: Any) -> str:
    """As `json.dumps`, but for any value, with decimals exact and with no bare NaN."""
    if isinstance(value, dict):
        return "{" + ", ".join(f"{as_json(k)}: {as_json(v)}" for k, v in value.items()) + "}"
    if isinstance(value, (list, tuple)):
        return "[" + ", ".join(map(as_json, value)) + "]"
    if isinstance(value, (float, Decimal)):
        return str(value) if Decimal(value).is_finite() else f'"{value}"'
    return json.dumps(value, ensure_ascii=False, default=_written)
