"""Find a table's header, which may stand below a title or be missing. No row is lost to it."""

import re
from collections.abc import Sequence
from itertools import zip_longest
from typing import NamedTuple

from cardfair._interface import folded, inside_brackets
from pipeline._errors import UsageError
from pipeline._tables.reading.cells.amounts import spelling_of
from pipeline._tables.reading.columns import ITEM_NAME, KNAPSACK_NAME, Column
from pipeline._tables.reading.messages import quoted
from pipeline._tables.reading.rows.table import Table
from pipeline._tables.reading.source import tidy

ROWS_SEARCHED = 200
# What stands in place of a number in a row of data, and so is no column's name.
_NO_NAME = r"|[-#=?–.0-9].*|nan?|n/a|null|none|inf|tb[acd]|unknown|err:.*"


class Row(NamedTuple):
    first: int  # its lines in the file
    last: int
    cells: list[str]


class Header(NamedTuple):
    names: list[str] | None  # None if the table has no header
    key: int
    rows: Sequence[Row]  # the first rows that hold something
    start: int  # the first of them that is data
    by_name: bool = False
    height: int = 1  # the rows that it takes

    @property
    def lines(self) -> int:
        """How many come before the data."""
        return self.rows[self.start - 1].last if self.start else 0

    @property
    def below(self) -> list[list[str]]:
        return [row.cells for row in self.rows[self.start :]]

    @property
    def has_values(self) -> bool:
        return any(_is_value(cells, self.key) for cells in self.below[:3])

    def is_sure(self, has_header: bool | None) -> bool:
        """If not, the row may be an item called "weight" in a table with no header."""
        return self.has_values and has_header is not False


def by_name(rows: Sequence[Row], key: Column) -> Header | None:
    """The last row to name `key` before the values begin: a title may name it too."""
    header = None
    for position, row in enumerate(rows if key.position is None else ()):
        if header and _is_value(row.cells, header.key):
            break
        if found := key.matches(row.cells):
            header = Header(row.cells, found[0], rows, position + 1, by_name=True)
    return header and _in_two_rows(header)


def _in_two_rows(header: Header) -> Header:
    """Below a heading such as "Address", a second row may name its columns: "town" and "zip"."""
    for start in (header.start, header.start + 1):
        if 2 <= start <= len(header.rows):
            upper, lower = (row.cells for row in header.rows[start - 2 : start])
            first = next(i for i, cell in enumerate([*upper, "end"]) if tidy(cell))
            names = [b if tidy(b) else a for a, b in zip_longest(upper, lower, fillvalue="")]
            numbers = any(
                _is_value(cells, i) for cells in (upper, lower) for i in range(len(cells))
            )
            fits = _filled(upper) > 1 and _filled(lower) > 1 and not _cell(lower, first)
            if fits and not numbers and names[header.key] == (header.names or names)[header.key]:
                return header._replace(names=names, start=start, height=2)
    return header


def without_name(rows: Sequence[Row], key: Column, has_header: bool | None) -> Header | None:
    """For a key that is a number, or that the user did not give and no row names."""
    if not rows:
        return None
    if key.position is not None:
        return _by_number(rows, key, key.position, has_header)
    numeric = numeric_columns(rows)
    if key.given is not None or has_header or len(numeric) != 1:
        return None
    if has_header is None and _looks_like_names(rows[0].cells):
        return None
    return Header(None, numeric[0], rows, 0)


def numeric_columns(rows: Sequence[Row]) -> list[int]:
    """Those that have a number in the first row, and in most others."""
    some = [row.cells for row in rows[:20]]
    columns = (i for i in range(len(some[0])) if _is_value(some[0], i))
    return [i for i in columns if 2 * sum(_is_value(cells, i) for cells in some) >= len(some)]


def _looks_like_names(cells: list[str]) -> bool:
    names = [folded(cell) for cell in cells]
    # A data frame with no names of its own has 0, 1, ..., after a blank for its index.
    counting = [str(i) for i in range(len(names))]
    numbered = len(names) > 1 and names in (counting, ["", *counting[:-1]])
    return numbered or bool({*ITEM_NAME.usual, *KNAPSACK_NAME.usual} & set(names))


def _by_number(
    rows: Sequence[Row], key: Column, position: int, has_header: bool | None
) -> Header | None:
    """The number is a name only in a row with no data or header above it."""
    named = None
    for index, row in enumerate(rows):
        if found := key.matches(row.cells):
            if not any(_is_value(above.cells, found[0]) for above in rows[:index]):
                named = Header(row.cells, found[0], rows, index + 1, by_name=True)
            break
    placed = _by_position(rows, position, has_header)
    if named is None or has_header is False or (placed and 0 < placed.start < named.start):
        return placed
    line, cells = rows[named.start - 1].first, rows[named.start - 1].cells
    if has_header or not 0 <= position < len(cells):
        return named
    raise UsageError(
        f"{key.flag} {key.given} could be a name or a position, as line {line} holds "
        f"{quoted(key.given or '')}; give --header yes if that line names the columns, or "
        "--header no if it is data"
    )


def _by_position(rows: Sequence[Row], position: int, has_header: bool | None) -> Header | None:
    first = next((i for i, row in enumerate(rows) if _is_value(row.cells, position)), None)
    if first is None:
        return None
    if has_header is False:
        return Header(None, position, rows, 0)
    for index, row in enumerate(rows[:first]):
        if not re.fullmatch(_NO_NAME, _cell(row.cells, position).lower()) and (
            index == first - 1 or _filled(row.cells) >= _filled(rows[first].cells) > 1
        ):
            return Header(row.cells, position, rows, index + 1)
    return (
        Header(rows[0].cells, position, rows, 1) if has_header else Header(None, position, rows, 0)
    )


def not_found(key: Column, candidates: Sequence[Sequence[Row]]) -> UsageError:
    """`candidates` are the rows under each way to part them."""
    rows = [row.cells for rows in candidates for row in rows[:20]]
    firsts = [rows for rows in candidates if rows and len(rows[0].cells) > 1]
    numeric = next(filter(None, map(numeric_columns, firsts)), None)
    if numeric and (key.given is None or key.position is not None):
        problem = "no header" if key.given is None else f"no numbers in column {key.given}"
        choices = " or ".join(f"{key.flag} {i + 1}" for i in numeric[:5])
        return UsageError(f"{problem}; columns are counted from 1, so give {choices}")
    return key.missing(max(rows, key=_words, default=[]))


def adopt(table: Table, header: Header, key: Column) -> None:
    """Give `table` this header, and say what was guessed or passed over."""
    note = table.source.note
    table.has_header = header.names is not None
    width = max(map(len, header.below[:1]), default=0)
    table.header = header.names or [f"column {i + 1}" for i in range(max(width, header.key + 1))]
    table.key = table.require(key) if header.by_name and key.position is None else header.key
    if header.names is None:
        if key.given is None and width > 1:
            note(f"no header was found, so {key.flag} was taken to be {table.key + 1}", table.name)
        return
    table.titles = header.start - header.height
    if header.height > 1:
        note("this was read as a second row of the header", table.place(header.lines))
    if not header.by_name and table.reading.header is None:
        line = header.rows[header.start - 1].first
        note("this was taken for the header; if it is data, give --header no", table.place(line))
    for row in header.rows[: table.titles]:
        if _is_value(row.cells, table.key) or _filled(row.cells) >= _filled(header.names) > 1:
            note("this stands above the header, and was not read", table.place(row.first))


def _cell(cells: list[str], column: int) -> str:
    return tidy(cells[column]) if 0 <= column < len(cells) else ""


def _is_value(cells: list[str], column: int) -> bool:
    cell = _cell(cells, column)
    listed = inside_brackets(cell)
    return spelling_of(cell) is not None or (listed is not None and not listed.isalpha())


def _filled(cells: list[str]) -> int:
    return sum(bool(tidy(cell)) for cell in cells)


def _words(cells: list[str]) -> int:
    return sum(cell.strip()[:1].isalpha() for cell in cells)
