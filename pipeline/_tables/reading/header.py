"""Find a text table's separator and its header, which may stand below a title."""

import csv
from typing import NamedTuple

from pipeline._tables.reading.lists import inside_brackets
from pipeline._tables.reading.numbers import is_number
from pipeline._tables.reading.source import is_filler, tidy
from pipeline._tables.reading.table import Column

# A table of one column has no separator, so that a comma in it belongs to the number.
NO_SEPARATOR = "\x1f"
_SEPARATORS = ",;\t|"
_LINES_SEARCHED = 200


class Header(NamedTuple):
    names: list[str]
    separator: str
    lines: int  # how many lines come before the data
    below: list[list[str]]  # the first rows of data


def find_header(head: str, key: Column) -> Header:
    """The row that names `key`. A bare column of numbers needs none."""
    lines = [f"{line}\n" for line in head.split("\n")[:_LINES_SEARCHED]]
    found = [header for separator in _SEPARATORS if (header := _search(lines, separator, key))]
    if found:
        best = max(found, key=lambda header: (_has_values(header, key), len(header.names)))
        return best if len(best.names) > 1 else best._replace(separator=NO_SEPARATOR)
    spaced = _search(lines, " ", key)
    if spaced and _has_values(spaced, key):
        return spaced
    bare = [cells for _, cells in _rows(lines, NO_SEPARATOR)]
    first = tidy(bare[0][0]) if bare else ""
    # With no header to count the columns, "1,5" and "100 200" may be two numbers.
    if key.given is None and is_number(first) and not {",", " "} & set(first):
        return Header([key.names[0]], NO_SEPARATOR, 0, bare)
    raise key.missing(_likely_names(lines))


def _rows(lines: list[str], separator: str) -> list[tuple[int, list[str]]]:
    reader = csv.reader(lines, delimiter=separator, skipinitialspace=True)
    return [(reader.line_num, cells) for cells in reader if not is_filler("".join(cells))]


def _search(lines: list[str], separator: str, key: Column) -> Header | None:
    """The last row to name `key` before the values begin: a title may name it too."""
    rows = _rows(lines, separator)
    header = None
    for position, (line, cells) in enumerate(rows):
        if header and _is_value(cells, key.matches(header.names)[0]):
            break
        if key.matches(cells):
            header = Header(cells, separator, line, [row for _, row in rows[position + 1 :]])
    return header


def _is_value(cells: list[str], column: int) -> bool:
    cell = cells[column] if column < len(cells) else ""
    return is_number(cell) or inside_brackets(cell) is not None


def _has_values(header: Header, key: Column) -> bool:
    column = key.matches(header.names)[0]
    return any(_is_value(cells, column) for cells in header.below[:3])


def _likely_names(lines: list[str]) -> list[str]:
    """The row with the most cells that are not numbers, for a message."""
    rows = (cells for separator in _SEPARATORS for _, cells in _rows(lines, separator)[:20])
    return max(rows, key=lambda row: sum(c.strip()[:1].isalpha() for c in row), default=[])
