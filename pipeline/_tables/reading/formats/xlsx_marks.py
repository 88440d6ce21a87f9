"""What calamine does not tell about an .xlsx sheet: errors, formulas with no result, hidden rows.

It gives the first two as empty cells, or as the 0 that some libraries store for every formula, and
either would cost a row or a size without a word.
"""

import html
import posixpath
import re
import zipfile
from typing import NamedTuple
from xml.etree import ElementTree

_HIDDEN_ROW = re.compile(rb'<row r="([0-9]{1,7})"[^<>]*? hidden="(?:1|true)"')
_CELL = re.compile(
    rb'<c r="([A-Z]{1,3})([0-9]{1,7})"([^<>]*+)>'
    rb"(?:(<f\b[^<>]*+>)(?:([^<]*+)</f>)?)?(?:<v>([^<]*+)</v>)?"
)
_SUSPECT = re.compile(rb'<f[ >]| t="e"')


class Marks(NamedTuple):
    cells: dict[tuple[int, int], str]  # the text to show, by row and column from 0
    hidden_rows: list[int]  # from 1


def read_marks(archive: zipfile.ZipFile) -> dict[str, Marks]:
    """By the name of the sheet; nothing for another kind of workbook."""
    members = set(archive.namelist())
    if not {"xl/workbook.xml", "xl/_rels/workbook.xml.rels"} <= members:
        return {}
    links = ElementTree.fromstring(archive.read("xl/_rels/workbook.xml.rels"))
    paths = {link.get("Id"): posixpath.join("/xl", link.get("Target", ""))[1:] for link in links}
    workbook = ElementTree.fromstring(archive.read("xl/workbook.xml"))
    stale = workbook.find("{*}calcPr[@fullCalcOnLoad='1']") is not None
    marks = {}
    for sheet in workbook.iterfind("{*}sheets/{*}sheet"):
        link = next((value for name, value in sheet.items() if name.endswith("}id")), None)
        if (path := paths.get(link)) in members:
            marks[sheet.get("name", "")] = _marks(archive.read(path or ""), stale)
    return marks


def _marks(xml: bytes, stale: bool) -> Marks:
    """`stale` says that the workbook asks to be calculated when it is opened."""
    cells, zeros, calculated = {}, {}, False
    for found in _CELL.finditer(xml) if _SUSPECT.search(xml) else ():
        letters, row, attributes, has_formula, formula, value = found.groups(b"")
        if b't="e"' in attributes:
            cells[_position(letters, row)] = _text(value)
        elif has_formula and not value and b't="str"' not in attributes:
            cells[_position(letters, row)] = f"={_text(formula)}"
        elif has_formula and stale and value == b"0":
            zeros[_position(letters, row)] = f"={_text(formula)}"
        elif has_formula:
            calculated = True
    hidden = [int(row) for row in _HIDDEN_ROW.findall(xml)] if b' hidden="' in xml else []
    return Marks(cells if calculated else cells | zeros, hidden)


def _position(letters: bytes, row: bytes) -> tuple[int, int]:
    column = sum((letter - 64) * 26**power for power, letter in enumerate(reversed(letters)))
    return int(row) - 1, column - 1


def _text(raw: bytes) -> str:
    return html.unescape(raw.decode(errors="replace"))
