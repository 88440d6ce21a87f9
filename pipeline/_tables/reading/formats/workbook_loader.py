"""Load a workbook's cells with calamine. This runs in a process of its own, with capped memory."""

import contextlib
import datetime as dt
import pickle
import re
import sys
import zipfile
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any, NamedTuple

from pipeline._errors import PipelineError
from pipeline._tables.reading import limits
from pipeline._tables.reading.formats.xlsx_marks import Marks, read_marks

if TYPE_CHECKING:
    from python_calamine import CalamineSheet

_ODS_DURATION = re.compile(r"PT([0-9]{1,6})H([0-9]{2})M([0-9]{2}(?:\.[0-9]+)?)S")
_DAY_ZERO = dt.datetime(1899, 12, 31)


class Grid(NamedTuple):
    """The rectangle that a sheet uses. Its rows are numbered from `top` + 1."""

    name: str
    visible: bool
    problem: str = ""  # why it could not be loaded
    top: int = 0
    rows: Sequence[list[Any]] = ()
    merged: Sequence[tuple[int, int, int]] = ()  # a column, and its first and last row
    hidden_rows: Sequence[int] = ()
    shows_errors: bool = False  # if not, a cell with an error is empty


def main(path: str) -> None:
    """Write the sheets to standard output, or else a message."""
    with contextlib.suppress(ImportError, ValueError, OSError):  # a lower cap may be in force
        import resource

        resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
        resource.setrlimit(resource.RLIMIT_AS, (limits.WORKBOOK_MEMORY,) * 2)
    loaded: list[Grid] | str
    try:
        loaded = _load(path)
    except PipelineError as error:
        loaded = str(error)
    except MemoryError:
        raise
    except Exception as error:  # zip, XML and calamine each have several kinds
        loaded = (
            f"not a readable workbook ({error}). It may be damaged, have a password, or be some "
            "other zip file; save the sheet as CSV"
        )
    pickle.dump(loaded, sys.stdout.buffer)


def _load(path: str) -> list[Grid]:
    from python_calamine import CalamineError, CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

    marks = {}
    with open(path, "rb") as file:  # not by its path, whose ending may mislead
        if file.read(2) == b"PK":  # is_zipfile would also find the theme inside an .xls
            with zipfile.ZipFile(file) as archive:
                _check_size(archive)
                marks = read_marks(archive)
        file.seek(0)
        workbook = CalamineWorkbook.from_filelike(file)
    grids = []
    for facts in workbook.sheets_metadata:
        if facts.typ == SheetTypeEnum.WorkSheet:
            grid = Grid(facts.name, facts.visible == SheetVisibleEnum.Visible)
            try:
                grid = _filled(grid, workbook.get_sheet_by_name(grid.name), marks.get(grid.name))
            except (CalamineError, PipelineError) as error:
                too_many = f"its cells span more than the limit of {limits.MOST_CELLS:,}"
                grid = grid._replace(problem=too_many if "limit" in str(error) else str(error))
            grids.append(grid)
    return grids


def _check_size(archive: zipfile.ZipFile) -> None:
    """The sizes that a zip file declares can be trusted only once its members are read."""
    members = archive.infolist()
    size = sum(member.file_size for member in members)
    packed = sum(member.compress_size for member in members)
    if size > min(
        limits.LARGEST_WORKBOOK, max(limits.FREE_EXPANSION, limits.MOST_EXPANSION * packed)
    ):
        raise PipelineError(
            f"it unpacks to {limits.in_mib(size)}; the limit is "
            f"{limits.in_mib(limits.LARGEST_WORKBOOK)}, and {limits.MOST_EXPANSION} times its size"
        )
    if not any(member.flag_bits & 1 for member in members) and (bad := archive.testzip()):
        raise PipelineError(f"the workbook is damaged, in {bad}")


def _filled(grid: Grid, sheet: "CalamineSheet", marks: Marks | None) -> Grid:
    limits.check_count(sheet.height * sheet.width, limits.MOST_CELLS, "cells")
    top, left = sheet.start or (0, 0)
    rows: list[list[Any]] = sheet.to_python()
    for row in rows:
        for column, cell in enumerate(row):
            if type(cell) is not float and cell != "":
                row[column] = _as_meant(cell)
    for (line, column), text in marks.cells.items() if marks else ():
        if line >= top and 0 <= column - left < sheet.width and line < 2**20:
            rows += ([""] * sheet.width for _ in range(line - top + 1 - len(rows)))
            rows[line - top][column - left] = text
    merged = [
        (column - left, first + 1, min(last + 1, top + len(rows)))
        for (first, column), (last, _) in sheet.merged_cell_ranges or ()
        if top <= first < min(last, top + len(rows)) and 0 <= column - left < sheet.width
    ]
    hidden = [line for line in (marks.hidden_rows if marks else ()) if line <= top + len(rows)]
    return grid._replace(
        top=top, rows=rows, merged=merged, hidden_rows=hidden, shows_errors=marks is not None
    )


def _as_meant(cell: Any) -> Any:
    """A time of a day or more arrives as a date early in 1900, or from .ods as text."""
    if isinstance(cell, str):
        if cell.startswith("PT") and (found := _ODS_DURATION.fullmatch(cell)):
            hours, minutes, seconds = map(float, found.groups())
            return dt.timedelta(hours=hours, minutes=minutes, seconds=seconds)
    elif isinstance(cell, dt.date) and cell.year == 1900 and cell.month < 3:
        return dt.datetime.fromisoformat(str(cell)) - _DAY_ZERO
    return cell
