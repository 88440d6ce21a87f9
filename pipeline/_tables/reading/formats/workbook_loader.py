"""Load a workbook's cells with calamine. This runs in a process of its own, with capped memory."""

import contextlib
import datetime as dt
import pickle
import re
import sys
import zipfile
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any, NamedTuple

from pipeline._errors import PipelineError
from pipeline._tables.reading import limits
from pipeline._tables.reading.formats.number_formats import Percentage, is_percentage
from pipeline._tables.reading.formats.workbook_marks import Marks, ods_marks, xls_marks, xlsx_marks
from pipeline._tables.reading.source import PADDING

if TYPE_CHECKING:
    from python_calamine import CalamineSheet

_ODS_DURATION = re.compile(r"PT([0-9]{1,6})H([0-9]{2})M([0-9]{2}(?:\.[0-9]+)?)S")
_DAY_ZERO = dt.datetime(1899, 12, 31)


class Grid(NamedTuple):
    """The rows of a sheet that hold something, by their numbers from 1."""

    name: str
    visible: bool
    problem: str = ""  # why it could not be loaded
    rows: Mapping[int, list[Any]] = {}
    merged: Sequence[tuple[int, int, int]] = ()  # a column, and its first and last row
    hidden_rows: Sequence[int] = ()
    formats: Mapping[int, list[str | None]] = {}  # by column, then by row from 0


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

    with open(path, "rb") as file:  # not by its path, whose ending may mislead
        if file.read(2) == b"PK":  # is_zipfile would also find the theme inside an .xls
            with zipfile.ZipFile(file) as archive:
                _check_size(archive)
                marks = (ods_marks if "content.xml" in archive.namelist() else xlsx_marks)(archive)
        else:
            marks = xls_marks(path)
        file.seek(0)
        workbook = CalamineWorkbook.from_filelike(file)
    grids = []
    for facts in workbook.sheets_metadata:
        if facts.typ == SheetTypeEnum.WorkSheet:
            grid = Grid(facts.name, facts.visible == SheetVisibleEnum.Visible)
            try:
                grid = _filled(
                    grid, workbook.get_sheet_by_name(grid.name), marks.get(grid.name, Marks())
                )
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


def _filled(grid: Grid, sheet: "CalamineSheet", marks: Marks) -> Grid:
    limits.check_count(sheet.height * sheet.width, limits.MOST_CELLS, "cells")
    left, width = (sheet.start or (0, 0))[1], sheet.width
    rows: dict[int, list[Any]] = {
        line: [cell if type(cell) is float else _as_meant(cell) for cell in row]
        for line, row in enumerate(sheet.iter_rows(), 1)
        if row.count("") < len(row) and any(type(c) is not str or c.strip(PADDING) for c in row)
    }
    formats = {at - left: codes for at, codes in marks.formats.items() if 0 <= at - left < width}
    for column, codes in formats.items():
        for row in (rows.get(n) for n, code in enumerate(codes, 1) if code and is_percentage(code)):
            if row and type(row[column]) in (int, float):
                row[column] = Percentage(row[column])
    for (above, column), cell in marks.cells.items():
        if 0 <= column - left < width:
            rows.setdefault(above + 1, [""] * width)[column - left] = cell
    merged = [
        (column - left, first + 1, last + 1)
        for (first, column), (last, _) in sheet.merged_cell_ranges or ()
        if first < last and first + 1 in rows and 0 <= column - left < width
    ]
    used = width  # a stray space may stand far to the right
    while used and all(row[used - 1] == "" for row in rows.values()):
        used -= 1
    return grid._replace(
        rows={line: rows[line][:used] if used < width else rows[line] for line in sorted(rows)},
        merged=[span for span in merged if span[0] < used],
        hidden_rows=sorted(row + 1 for row in marks.hidden_rows if row + 1 in rows),
        formats={column: codes for column, codes in formats.items() if column < used},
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
