"""Read a block of delimited text with Arrow, if nothing in it needs a closer look."""

import pyarrow as pa
import pyarrow.compute as pc
from pyarrow import csv

from pipeline._tables.reading.cells.exact import every, holds


def read_plain(block: str, separator: str, width: int, key: int) -> list[pa.Array] | None:
    """The columns; None unless each line is one row of `width` cells, with a digit first in its
    `key` cell."""
    block = block if block.endswith("\n") else f"{block}\n"
    try:
        data = block.encode()
    except UnicodeEncodeError:
        return None
    sep = rf"\x{ord(separator):02x}"
    regular = rf'^(?:(?:"(?:[^"\n]|"")*"|[^"{sep}\n]*)[{sep}\n])*$'
    if block.startswith("\ufeff") or ('"' in block and not holds(data, regular)):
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
    sizes = pc.ascii_ltrim(columns[key], " ") if " " in block else columns[key]
    return columns if every(pc.and_(pc.greater_equal(sizes, "0"), pc.less(sizes, ":"))) else None
