"""Read a block of delimited text with Arrow, if nothing in it needs a closer look."""

import pyarrow as pa
import pyarrow.compute as pc
from pyarrow import csv

from pipeline._tables.reading.cells.exact import every
from pipeline._tables.reading.rows.totals import LABEL_WORDS


def read_plain(block: str, separator: str, width: int, key: int) -> list[pa.Array] | None:
    """The columns; None unless each line is one row of `width` cells, with a digit first in its
    `key` cell and no word of totals."""
    block = block if block.endswith("\n") else f"{block}\n"
    try:
        data = block.encode()
    except UnicodeEncodeError:
        return None
    whole, has_quotes = pa.array([data], pa.binary()).view(pa.string()), '"' in block
    sep = rf"\x{ord(separator):02x}"
    regular = rf'^(?:(?:"(?:[^"\n]|"")*"|[^" {sep}\n][^"{sep}\n]*|)[{sep}\n])*$'
    if block.startswith("\ufeff") or (has_quotes and not _holds(whole, regular)):
        return None
    if _holds(whole, rf"(?i)(?:^|[^a-z_])(?:{LABEL_WORDS})[^a-z_]"):
        return None
    names = [str(i) for i in range(width)]
    try:
        table = csv.read_csv(
            pa.BufferReader(data),
            csv.ReadOptions(column_names=names, use_threads=False, block_size=len(data) + 1),
            csv.ParseOptions(delimiter=separator, ignore_empty_lines=False),
            csv.ConvertOptions(column_types=dict.fromkeys(names, pa.string()), check_utf8=False),
        )
    except pa.ArrowInvalid:
        return None
    columns = [column.combine_chunks() for column in table.columns]
    if not has_quotes and " " in block:
        columns = [pc.ascii_ltrim(column, " ") for column in columns]
    starts_with_digit = pc.and_(pc.greater_equal(columns[key], "0"), pc.less(columns[key], ":"))
    return columns if every(starts_with_digit) else None


def _holds(text: pa.Array, pattern: str) -> bool:
    return every(pc.match_substring_regex(text, pattern))
