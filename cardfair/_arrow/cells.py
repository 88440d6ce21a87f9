"""A table's columns as single arrays, and lists that were stored as text."""

import ast
import json
from typing import Any

import pyarrow as pa


def column(table: pa.Table, name: str) -> pa.Array:
    """All nulls if there is no such column."""
    if name not in table.schema.names:
        return pa.nulls(len(table))
    chunks = table[name]
    return decoded(chunks.chunk(0) if chunks.num_chunks == 1 else chunks.combine_chunks())


def decoded(array: pa.Array) -> pa.Array:
    """Arrow cannot take from Polars' kind of text, so that is replaced too, also inside lists."""
    if pa.types.is_dictionary(array.type):
        return decoded(array.dictionary).take(array.indices)
    kind = _without_views(array.type)
    return array if kind == array.type else array.cast(kind)


def _without_views(kind: pa.DataType) -> pa.DataType:
    if pa.types.is_large_list(kind) or pa.types.is_list(kind) or pa.types.is_fixed_size_list(kind):
        inner = _without_views(kind.value_type)
        return kind if inner == kind.value_type else pa.large_list(inner)
    return pa.large_string() if pa.types.is_string_view(kind) else kind


def parsed_list(text: str) -> list[Any] | None:
    """A list in JSON or as Python prints it; None for anything else."""
    for parse in (json.loads, ast.literal_eval):
        # Without commas, as NumPy prints it, Python would join the names into one.
        if parse is ast.literal_eval and ("' '" in text or "'\n '" in text):
            text = text.replace("' '", "', '").replace("'\n '", "', '")
        try:
            found = parse(text)
        except (ValueError, SyntaxError, TypeError, RecursionError, MemoryError):
            continue
        return list(found) if isinstance(found, list | tuple) else None
    return None
