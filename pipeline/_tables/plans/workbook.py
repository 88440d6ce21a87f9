"""A plan as an Excel workbook, with its knapsacks on a second sheet."""

import tempfile
from collections.abc import Iterable
from datetime import date, datetime, time, timedelta
from decimal import Decimal
from functools import cache
from typing import Any, BinaryIO

import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.types as kinds
from xlsxwriter import Workbook
from xlsxwriter.exceptions import FileCreateError

from pipeline._errors import UsageError
from pipeline._tables.plans.cells import as_text, children, decoded, is_number
from pipeline._tables.plans.page import Page
from pipeline._tables.reading.formats.number_formats import for_writing
from pipeline._tables.reading.messages import quoted

_MOST_COLUMNS = 16_384
_LONGEST_CELL = 32_767
_DIGITS = 15  # a spreadsheet drops any more
_FIRST_DAY = date(1900, 3, 1)  # spreadsheets disagree about the days before it
_SHOWN_AS = {
    date: "yyyy-mm-dd",
    datetime: "yyyy-mm-dd hh:mm:ss",
    time: "hh:mm:ss",
    timedelta: "[h]:mm:ss",
}
_OTHER_FORMATS = "write .csv, .parquet or .jsonl"


def write_workbook(pages: Iterable[Page], file: BinaryIO) -> None:
    with tempfile.TemporaryDirectory(prefix="cardfair-") as folder:
        book = Workbook(file, {"constant_memory": True, "tmpdir": folder, "use_zip64": True})
        plan, knapsacks = _Sheet(book, "Plan"), _Sheet(book, "Knapsacks")
        try:
            for page in pages:
                plan.extend(page)
                if page.knapsacks is not None:
                    knapsacks.extend(Page(page.knapsacks))
            plan.finish()
            knapsacks.finish()
            book.close()
        except FileCreateError as error:
            raise error.args[0] from None
        finally:
            for sheet in book.worksheets():
                sheet.row_data_fh.close()


class _Sheet:
    def __init__(self, book: Workbook, name: str) -> None:
        self._sheet = book.add_worksheet(name)
        self._bold = book.add_format({"bold": True})
        self._style = cache(
            lambda code: code and book.add_format({"num_format": for_writing(code)})
        )
        self._header: list[str] = []
        self._row = 0

    def extend(self, page: Page) -> None:
        if not self._header:
            self._begin(page.rows)
        sheet, first = self._sheet, self._row + 1
        for batch in page.batches():
            for cells in zip(*map(_cells, batch.columns), strict=True):
                self._row += 1
                for column, cell in enumerate(cells):
                    own = (
                        page.formats[column][self._row - first] if column in page.formats else None
                    )
                    style = self._style(own or _SHOWN_AS.get(type(cell)))
                    if isinstance(cell, str):
                        self._write_text(column, cell, style)
                    elif isinstance(cell, bool):
                        sheet.write_boolean(self._row, column, cell)
                    elif isinstance(cell, (int, float)):
                        sheet.write_number(self._row, column, cell, style)
                    elif cell is not None:
                        sheet.write_datetime(self._row, column, cell, style)

    def finish(self) -> None:
        if self._header:
            self._sheet.autofilter(0, 0, self._row, len(self._header) - 1)

    def _begin(self, rows: pa.Table) -> None:
        self._header = rows.column_names
        if rows.num_columns > _MOST_COLUMNS:
            raise UsageError(
                f"the plan has {rows.num_columns:,} columns, but a sheet holds "
                f"{_MOST_COLUMNS:,}; {_OTHER_FORMATS}"
            )
        self._sheet.freeze_panes(1, 0)
        for column, name in enumerate(self._header):
            # A date in too narrow a column shows as ###.
            samples = map(as_text, rows.column(column)[:200].chunks)
            lengths = (pc.max(pc.utf8_length(sample)).as_py() or 0 for sample in samples)
            widest = max(len(name) + 2, 8, *lengths)
            self._sheet.set_column(column, column, min(widest, 60) + 2)
            self._write_text(column, name, self._bold)

    def _write_text(self, column: int, text: str, style: Any = None) -> None:
        if len(text) > _LONGEST_CELL:
            raise UsageError(
                f"row {self._row + 1:,} of the plan, column {quoted(self._header[column])}: "
                f"{len(text):,} characters, but a cell holds {_LONGEST_CELL:,}; {_OTHER_FORMATS}"
            )
        if text:
            self._sheet.write_string(self._row, column, text, style)


def _cells(column: pa.Array) -> list[Any]:
    """Numbers, dates and times as such where a sheet holds them, and all else as text."""
    column = decoded(column)
    kind = column.type
    if kinds.is_union(kind):
        rows = zip(*map(_cells, children(column)), strict=True)
        return [next((cell for cell in row if cell is not None), None) for row in rows]
    if kinds.is_boolean(kind):
        return list(column.to_pylist())
    texts = as_text(column).to_pylist()
    if is_number(kind):
        binary = kinds.is_floating(kind)
        return [text and _number(text, binary) for text in texts]
    if kinds.is_duration(kind):
        return [text and _duration(text) for text in texts]
    if kinds.is_temporal(kind) and not kinds.is_interval(kind) and not getattr(kind, "tz", None):
        read = date if kinds.is_date(kind) else time if kinds.is_time(kind) else datetime
        return [text and _moment(text, read) for text in texts]
    return list(texts)


def _number(text: str, binary: bool) -> float | str:
    if "n" in text:  # NaN or infinity
        return text
    fits = binary or len(text) <= _DIGITS or Decimal(f"{float(text):.{_DIGITS}g}") == Decimal(text)
    return float(text) if fits else text


def _duration(text: str) -> timedelta | str:
    hours, minutes, seconds = text.split(":")
    if text.startswith("-") or len(hours) > 7 or len(seconds) > len("00.000"):
        return text
    return timedelta(hours=int(hours), minutes=int(minutes), seconds=float(seconds))


def _moment(text: str, kind: type[date] | type[time]) -> date | time | str:
    """A sheet has no time zones, and nothing finer than milliseconds."""
    if len(text.partition(".")[2].rstrip("0")) > 3:
        return text
    try:
        moment = kind.fromisoformat(text)
    except ValueError:  # a year beyond 9999
        return text
    early = isinstance(moment, date) and moment.toordinal() < _FIRST_DAY.toordinal()
    return text if early else moment
