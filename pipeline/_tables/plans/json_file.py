"""A plan as JSON Lines: one object a row."""

from collections.abc import Iterable
from typing import BinaryIO

import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.types as kinds

from pipeline._tables.plans.cells import (
    TEXT,
    as_bytes,
    as_json,
    as_text,
    by_kind,
    is_number,
    joined,
)
from pipeline._tables.plans.page import Page

# Some readers end a line at these too.
_LINE_ENDS = {code: f"\\u{code:04x}" for code in (0x85, 0x2028, 0x2029)}


def write_json_lines(pages: Iterable[Page], file: BinaryIO) -> None:
    for page in pages:
        keys = [as_json(name) for name in page.rows.column_names]
        for batch in page.batches():
            pieces: list[pa.Array | str] = []
            for key, column in zip(keys, batch.columns, strict=True):
                pieces += [
                    f"{', ' if pieces else '{'}{key}: ",
                    by_kind(column, _values).fill_null("null"),
                ]
            file.write(as_bytes(joined(*pieces, "}\n")))


def _values(column: pa.Array) -> pa.Array:
    text, kind = as_text(column), column.type
    if kinds.is_floating(kind):  # JSON has no word for NaN or infinity
        return pc.if_else(pc.match_substring(text, "n"), joined('"', text, '"'), text)
    if is_number(kind) or kinds.is_boolean(kind) or kinds.is_nested(kind):
        return text
    special = pc.match_substring_regex(text, r'["\\\x00-\x1f\x{85}\x{2028}\x{2029}]')
    quoted = joined('"', text, '"')
    if not special.true_count:
        return quoted
    escaped = [as_json(cell).translate(_LINE_ENDS) for cell in text.filter(special).to_pylist()]
    return pc.replace_with_mask(quoted, special.fill_null(False), pa.array(escaped, TEXT))
