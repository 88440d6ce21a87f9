"""What calamine does not tell about a sheet: errors, formulas with no result, number formats and
hidden rows.

It gives the first two as empty cells, or as the 0 that some libraries store for every formula, and
either would cost a row or a size without a word.
"""

import datetime as dt
import html
import io
import posixpath
import re
import zipfile
from collections import defaultdict
from itertools import product
from typing import Any
from xml.etree import ElementTree

from pipeline._tables.reading.formats.number_formats import format_code, is_time

_HIDDEN_ROW = re.compile(rb'<row r="([0-9]{1,7})"[^<>]*? hidden="(?:1|true)"')
_CELL = re.compile(
    rb'<(?:\w+:)?c(?=[^<>]*? r="([A-Z]{1,3})([0-9]{1,7})")(?=[^<>]*? s="([0-9]+)"|)'
    rb"([^<>]*+)>\s*+"
    rb"(?:(<(?:\w+:)?f\b[^<>]*+>)(?:([^<]*+)</(?:\w+:)?f>)?\s*+)?(?:<(?:\w+:)?v>([^<]*+)<)?"
)
_SUSPECT = re.compile(rb'[<:]f[ >]| t="e"')
_ODS_ERROR = re.compile(r"#[A-Z/0]+[!?]?|Err:[0-9]+")
_LONGEST_TIME = 3650  # days; a larger number that is shown as a time is a date


class Marks:
    """Rows and columns count from 0."""

    def __init__(self) -> None:
        self.cells: dict[tuple[int, int], Any] = {}  # what stands in place of calamine's cell
        self.formats: dict[int, list[str | None]] = defaultdict(list)  # by column, then by row
        self.hidden_rows: list[int] = []

    def add_number(self, row: int, column: int, value: float, code: str) -> None:
        """Calamine takes a time of a day or more for a date, early in 1900 or 1904."""
        formats = self.formats[column]
        formats += [None] * (row + 1 - len(formats))
        formats[row] = code
        if 1 <= value < _LONGEST_TIME and is_time(code):
            self.cells[row, column] = dt.timedelta(milliseconds=round(value * 86_400_000))


def xls_marks(path: str) -> dict[str, Marks]:
    """By the name of the sheet."""
    import xlrd

    book = xlrd.open_workbook(
        path, io.StringIO(), formatting_info=True, ragged_rows=True, ignore_workbook_corruption=True
    )
    own = {key: form.format_str for key, form in book.format_map.items() if key >= 164}
    codes = [format_code(style.format_key, own) for style in book.xf_list]
    found = {sheet.name: Marks() for sheet in book.sheets()}
    for sheet, marks in zip(book.sheets(), found.values(), strict=True):
        marks.hidden_rows = [row for row, facts in sheet.rowinfo_map.items() if facts.hidden]
        for row, cells in enumerate(sheet.get_rows()):
            for column, cell in enumerate(cells):
                if cell.ctype == xlrd.XL_CELL_ERROR:
                    marks.cells[row, column] = xlrd.error_text_from_code.get(cell.value, "#N/A")
                elif isinstance(cell.value, float) and (code := codes[cell.xf_index]):
                    marks.add_number(row, column, cell.value, code)
    return found


def ods_marks(archive: zipfile.ZipFile) -> dict[str, Marks]:
    """Of the number formats, only percentages and leading zeros are found."""
    found, marks, rows = {}, Marks(), range(0)
    for _, element in ElementTree.iterparse(archive.open("content.xml")):
        if element.tag.endswith("}table"):
            found[_attributes(element).get("name", "")], marks, rows = marks, Marks(), range(0)
        elif element.tag.endswith("}table-row"):
            facts, columns = _attributes(element), range(0)
            rows = range(rows.stop, rows.stop + int(facts.get("number-rows-repeated", 1)))
            marks.hidden_rows += rows if facts.get("visibility", "visible") != "visible" else ()
            for cell in element:
                facts, shown = _attributes(cell), cell.findtext("{*}p")
                repeated = int(facts.get("number-columns-repeated", 1))
                columns = range(columns.stop, columns.stop + repeated)
                for place in product(rows, columns) if shown else ():
                    _mark_ods_cell(marks, place, facts, shown or "")
            element.clear()
    return found


def _mark_ods_cell(marks: Marks, place: tuple[int, int], facts: dict[str, str], shown: str) -> None:
    kind = facts.get("value-type")
    if (kind == "error" or "formula" in facts) and _ODS_ERROR.fullmatch(shown):
        marks.cells[place] = shown
    elif kind == "percentage":
        decimals = "".join(re.findall(r"[.,]([0-9]+)", shown)[-1:])
        marks.add_number(*place, 0, f"0.{'0' * len(decimals)}%" if decimals else "0%")
    elif kind == "float" and re.fullmatch("0[0-9]+", shown):
        marks.add_number(*place, 0, "0" * len(shown))


def _attributes(element: ElementTree.Element) -> dict[str, str]:
    return {name.rpartition("}")[2]: value for name, value in element.items()}


def xlsx_marks(archive: zipfile.ZipFile) -> dict[str, Marks]:
    """Nothing for another kind of workbook."""
    members = set(archive.namelist())
    if not {"xl/workbook.xml", "xl/_rels/workbook.xml.rels"} <= members:
        return {}
    links = ElementTree.fromstring(archive.read("xl/_rels/workbook.xml.rels"))
    paths = {link.get("Id"): posixpath.join("/xl", link.get("Target", ""))[1:] for link in links}
    workbook = ElementTree.fromstring(archive.read("xl/workbook.xml"))
    stale = workbook.find("{*}calcPr[@fullCalcOnLoad='1']") is not None
    codes = _xlsx_formats(archive.read("xl/styles.xml")) if "xl/styles.xml" in members else {}
    marks = {}
    for sheet in workbook.iterfind("{*}sheets/{*}sheet"):
        if (path := paths.get(_attributes(sheet).get("id"))) in members:
            marks[sheet.get("name", "")] = _sheet_marks(archive.read(path or ""), codes, stale)
    return marks


def _xlsx_formats(xml: bytes) -> dict[bytes, str]:
    """The number formats, by the style that a cell names."""
    styles = ElementTree.fromstring(xml)
    own = {
        int(f.get("numFmtId", 0)): f.get("formatCode", "") for f in styles.iterfind("{*}numFmts/*")
    }
    codes = (format_code(int(xf.get("numFmtId", 0)), own) for xf in styles.iterfind("{*}cellXfs/*"))
    return {b"%d" % style: code for style, code in enumerate(codes) if code}


def _sheet_marks(xml: bytes, codes: dict[bytes, str], stale: bool) -> Marks:
    """`stale` says that the workbook asks to be calculated when it is opened."""
    marks, zeros, calculated = Marks(), {}, False
    for found in _CELL.finditer(xml) if codes or _SUSPECT.search(xml) else ():
        letters, row, style, attributes, has_formula, formula, value = found.groups(b"")
        if b't="e"' in attributes:
            marks.cells[_position(letters, row)] = _text(value)
        elif has_formula and not value and b't="str"' not in attributes:
            marks.cells[_position(letters, row)] = f"={_text(formula)}"
        elif has_formula and stale and value == b"0":
            zeros[_position(letters, row)] = f"={_text(formula)}"
        elif has_formula:
            calculated = True
        code = codes.get(style or b"0")
        if code and value and (b' t="' not in attributes or b't="n"' in attributes):
            marks.add_number(*_position(letters, row), float(value), code)
    if b' hidden="' in xml:
        marks.hidden_rows = [int(row) - 1 for row in _HIDDEN_ROW.findall(xml)]
    marks.cells |= {} if calculated else zeros
    return marks


def _position(letters: bytes, row: bytes) -> tuple[int, int]:
    column = 0
    for letter in letters:
        column = 26 * column + letter - 64
    return int(row) - 1, column - 1


def _text(raw: bytes) -> str:
    return html.unescape(raw.decode(errors="replace"))
