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
    if not pa.types.is_dictionary(array.type):
        return array
    if pa.types.is_string_view(array.type.value_type):  # Polars' text, which has no take
        return array.dictionary.cast(pa.large_string()).take(array.indices)
    return array.dictionary_decode()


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
