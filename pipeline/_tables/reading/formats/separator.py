"""Find what parts the cells of a text table, together with its header."""

import csv

from pipeline._errors import UsageError
from pipeline._tables.reading.cells.amounts import spelling_of
from pipeline._tables.reading.cells.numbers import is_number
from pipeline._tables.reading.cells.unit_names import is_known
from pipeline._tables.reading.choices import Reading
from pipeline._tables.reading.columns import Column
from pipeline._tables.reading.limits import MOST_COLUMNS, check_count
from pipeline._tables.reading.rows.header import (
    ROWS_SEARCHED,
    Header,
    Row,
    by_name,
    not_found,
    without_name,
)
from pipeline._tables.reading.source import PADDING, is_filler, tidy

# A table of one column has no separator, so that a comma in it belongs to the number.
NO_SEPARATOR = "\x1f"


def find_layout(head: str, key: Column, reading: Reading) -> tuple[str, Header]:
    lines = [f"{line}\n" for line in head.split("\n", ROWS_SEARCHED)[:ROWS_SEARCHED]]
    rows = {separator: _rows(lines, separator) for separator in ",;\t|"}
    found = [(sep, header) for sep in rows if (header := by_name(rows[sep], key))]
    named = max(found, key=lambda f: (f[1].has_values, len(f[1].names or ())), default=None)
    if named and len(named[1].names or ()) == 1:
        named = NO_SEPARATOR, named[1]
    if named and named[1].is_sure(reading.header):
        return named
    rows[" "] = _rows([f"{line.strip(PADDING)}\n" for line in lines], " ")
    if (spaced := by_name(rows[" "], key)) and spaced.has_values and not named:
        return " ", spaced
    rows[NO_SEPARATOR] = _rows(lines, NO_SEPARATOR)
    # A comma comes late, because in a;1,5 it is a decimal mark.
    order = ["\t", ";", "|", ",", NO_SEPARATOR, " "]
    if reading.mark == ",":
        order[3:5] = NO_SEPARATOR, ","
    for separator in order:
        if _parts_them(rows[separator], separator, key, reading) and (
            header := without_name(rows[separator], key, reading.header)
        ):
            return separator, header
    if named:
        return named
    for separator in ",;\t|":
        if (parted := lines[0].count(separator)) >= MOST_COLUMNS:
            check_count(parted + 1, MOST_COLUMNS, "or more columns")
    if head.lstrip(PADDING).startswith("<"):
        raise UsageError("this is HTML or XML; open it in a spreadsheet and save it as CSV")
    raise not_found(key, [rows[separator] for separator in "\t;|,"])


def _rows(lines: list[str], separator: str) -> list[Row]:
    reader = csv.reader(lines, delimiter=separator, skipinitialspace=True)
    rows, first = [], 1
    for cells in reader:
        if not is_filler("".join(cells)):
            rows.append(Row(first, reader.line_num, cells))
        first = reader.line_num + 1
    return rows


def _parts_them(rows: list[Row], separator: str, key: Column, reading: Reading) -> bool:
    """Whether rows that have no header to count the columns are likely to be parted so."""
    if separator != NO_SEPARATOR:
        return 2 * sum(len(row.cells) > 1 for row in rows) > len(rows)
    cells = [tidy(row.cells[0]) for row in rows[:20]]
    # "1,5" and "100 200" may be two numbers, and "5 pears" a number and a name.
    doubtful = {" "} if reading.mark == "," else {",", " "}
    if key.given is None and cells and is_number(cells[0]) and doubtful & set(cells[0]):
        return False
    units = set(filter(None, map(spelling_of, cells)))
    return len(units) < 2 or any(map(is_known, units)) or " " not in cells[0]
