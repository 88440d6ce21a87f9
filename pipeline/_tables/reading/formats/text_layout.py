"""Find what parts the cells of a text table, together with its header."""

import re
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from itertools import islice
from typing import NamedTuple

from cardfair._interface import folded
from pipeline._errors import UsageError
from pipeline._tables.reading.cells.amounts import spelling_of
from pipeline._tables.reading.cells.numbers import is_number
from pipeline._tables.reading.cells.unit_names import is_known
from pipeline._tables.reading.choices import Reading
from pipeline._tables.reading.columns import Column
from pipeline._tables.reading.formats import lines as cutting
from pipeline._tables.reading.formats.lines import NO_SEPARATOR, WIDE_GAP, Layout, is_ornament
from pipeline._tables.reading.limits import MOST_COLUMNS, check_count
from pipeline._tables.reading.messages import quoted
from pipeline._tables.reading.rows import header as headers
from pipeline._tables.reading.rows.header import ROWS_SEARCHED, Header, Row
from pipeline._tables.reading.source import PADDING, Source, tidy

_COMMENT = r'"?#(?:[ \t#!].*|[^0-9\n]*)'  # #7 and #general,5 may be items
_TOTAL_OF_LS = r"total [0-9][0-9.,]*[KMGT]?\n(?= *[0-9]|[-dl][-r])"
_LEADING = re.compile(rf"(?:(?:[ \t,;]*|{_COMMENT})\n)*+(?:{_TOTAL_OF_LS})?")
_MARKUP = re.compile(r"<(?:[?!]|html|\w.*(?:</|/>))", re.IGNORECASE | re.DOTALL)
_TRIED = 3  # lines, as the header or as the top of aligned columns


class _Cut(NamedTuple):
    layout: Layout
    rows: list[Row]
    top: int = 0  # the line from which the layout holds, if not from the start


def find_layout(source: Source, head: str, key: Column, reading: Reading) -> tuple[Layout, Header]:
    if _MARKUP.match(head.lstrip(PADDING)):
        raise UsageError("HTML or XML is not read; save its table as CSV or JSON")
    comments = next(_LEADING.finditer(head))[0].count("\n")
    typed = [f"{line}\n" for line in head.split("\n", comments + ROWS_SEARCHED)]
    lines = ["\n"] * comments + typed[comments : comments + ROWS_SEARCHED]
    # A comment is the header if it names the sizes' column and has a cell for each column.
    numbered = key.position is not None
    for i in [i for i in range(comments) if numbered or _names(typed[i], key)][-_TRIED:]:
        for line in [typed[i]] if numbered else [typed[i], typed[i].replace("#", " ", 1)]:
            with suppress(UsageError):
                layout, header = _found(source, [*lines[:i], line, *lines[i + 1 :]], key, reading)
                widths = {len(row.cells) for row in header.rows[:2]}
                if header.lines == i + 1 and len(widths) == 1 and header.has_values:
                    return layout, header
    try:
        return _found(source, lines, key, reading)
    except UsageError as error:
        filled = [] if reading.separator else [line for line in lines if not is_ornament(line)]
        signs = re.findall(r"[:=~^!@&*+#/│¦\x01]", "".join(filled[:1]))
        for sign in [sign for sign in dict.fromkeys(signs) if all(sign in t for t in filled)]:
            with suppress(UsageError):
                _found(source, lines, key, replace(reading, separator=sign))
                break
        else:
            raise
        advice = f"if {sign!r} parts the cells, give --separator {sign!r}"
        raise UsageError(f"{advice}; as it is, {error}") from None


def _names(line: str, key: Column) -> bool:
    return key.position is None and any(folded(name) in folded(line) for name in key.names)


def _found(
    source: Source, lines: list[str], key: Column, reading: Reading
) -> tuple[Layout, Header]:
    signs = [reading.separator] if reading.separator else ",;\t|"
    cuts = {sign: _cut(cutting.given_layout(sign, lines), lines) for sign in signs}
    found = [(cut.layout, h) for cut in cuts.values() if (h := headers.by_name(cut.rows, key))]
    named = max(found, key=lambda f: (f[1].has_values, len(f[1].names or ())), default=None)
    if named and len(named[1].names or ()) == 1 and not (named[0].split or reading.separator):
        named = Layout(NO_SEPARATOR), named[1]
    if named and named[1].is_sure(reading.header):
        return named
    likely = list(cuts.values())
    if not reading.separator:
        spaced = list(_spaced(source, lines, key))
        for layout, rows, top in () if named else spaced:
            if (
                (header := headers.by_name(rows, key))
                and header.has_values
                and top in (0, header.lines)
            ):
                if not layout.split:
                    _doubt_gaps(header, lines)
                return layout, header
        _doubt_bare_numbers(source, lines, key)
        # A comma comes late, because in a;1,5 it is a decimal mark.
        late = [cuts[","], _cut(Layout(NO_SEPARATOR), lines)][:: -1 if reading.mark == "," else 1]
        order = [cuts["\t"], cuts[";"], cuts["|"], *late]
        likely = [cut for cut in order if _parts_them(cut, key, reading)]
        if not any(len(headers.numeric_columns(cut.rows)) > 1 for cut in likely if cut.rows):
            likely += [cut for cut in spaced if _parts_them(cut, key, reading)]
    for layout, rows, top in likely:
        header = headers.without_name(rows, key, reading.header)
        if header and top in (0, rows[0].first, header.lines):
            if layout.separator == " " and key.position and not reading.separator:
                _doubt_gaps(header, lines)
            return layout, header
    if named:
        return named
    for separator in ",;\t|":
        if (parted := lines[0].count(separator)) >= MOST_COLUMNS:
            check_count(parted + 1, MOST_COLUMNS, "or more columns")
    in_columns = [cut.rows for cut in likely if cut.layout.separator != NO_SEPARATOR]
    raise headers.not_found(key, in_columns[:1] or [cut.rows for cut in cuts.values()])


def _cut(layout: Layout, lines: list[str], top: int = 0) -> _Cut:
    reader = layout.reader(lines, strict=False)
    rows, first = [], 1
    for cells in reader:
        if not is_ornament(" ".join(cells)):
            rows.append(Row(first, reader.line_num, [cell.lstrip(" ") for cell in cells]))
        first = reader.line_num + 1
    return _Cut(layout, rows, top)


def _spaced(source: Source, lines: list[str], key: Column) -> Iterator[_Cut]:
    """Aligned columns, which may begin below a title or a prompt; then mere words."""

    def rest() -> Iterator[str]:
        with source.open() as file:
            yield from islice(file, len(lines), None)

    filled = [i for i, line in enumerate(lines) if not is_ornament(line)]
    for top in sorted({*filled[:_TRIED], *[i for i in filled if _names(lines[i], key)][:_TRIED]}):
        if layout := cutting.aligned_layout(lines[top:], rest):
            yield _cut(layout, lines, top + 1)
    yield _cut(Layout(" "), lines)


def _parts_them(cut: _Cut, key: Column, reading: Reading) -> bool:
    """Whether rows that have no header to count the columns are likely to be parted so."""
    if cut.layout.separator != NO_SEPARATOR:
        return 2 * sum(len(row.cells) > 1 for row in cut.rows) > len(cut.rows)
    cells = [tidy(row.cells[0]) for row in cut.rows[:20]]
    # "1,5" and "100 200" may be two numbers, and "5 pears" a number and a name.
    doubtful = {" "} if reading.mark == "," else {",", " "}
    if key.given is None and cells and is_number(cells[0]) and doubtful & set(cells[0]):
        return False
    spellings = list(map(spelling_of, cells))
    units = set(filter(None, spellings))
    alike = len(units) < 2 or all(map(is_known, units))
    return not cells or " " not in cells[-1] or (alike and 2 * spellings.count(None) < len(cells))


def _doubt_gaps(header: Header, lines: list[str]) -> None:
    """In "Batch 7   900", the second column may be 7 or 900."""
    wide = {row.first: row.cells for row in _cut(cutting.given_layout(WIDE_GAP, lines), lines).rows}
    regular = len({*map(len, wide.values())}) == 1
    if not (wide.get(header.lines) == header.names if header.by_name else regular):
        return
    for line, _, cells in header.rows[header.start :]:
        ours, theirs = ("".join(row[header.key :][:1]) for row in (cells, wide.get(line, cells)))
        if ours != theirs and spelling_of(theirs) is not None:
            raise UsageError(
                f"column {header.key + 1} of line {line} is {quoted(ours)} or {quoted(theirs)}; "
                "give --separator ' ' for the first, or --separator '  ' for the second"
            )


def _doubt_bare_numbers(source: Source, lines: list[str], key: Column) -> None:
    """Lines of numbers alone may be a benchmark file, whose first numbers are no sizes."""
    filled = [line.strip(PADDING) for line in lines if not is_ornament(line)]
    if key.position or not all(is_number(word) for line in filled for word in line.split()):
        return
    several = [line for line in filled if re.search("[ \t]", line)]
    if several and (len(several) < len(filled) or all(map(is_number, filled))):
        raise UsageError(
            f"{quoted(several[0])} could be one number or several; give --separator ';' if it is "
            "one, or --separator ' ' if not. For a benchmark file, use `cardfair import`"
        )
    if len(filled) > 3 and all(line.isdecimal() and len(line) < 19 for line in filled):
        count, capacity, *sizes = map(int, filled)
        if min(count, ROWS_SEARCHED - 2) == len(sizes) and capacity >= max(sizes):
            doubt = "if the first two are a count and a capacity, use `cardfair import`"
            source.note(f"every line was read as a size; {doubt}", source.name)
