"""A table in delimited text, read a block of lines at a time."""

import csv
import io
from collections.abc import Generator, Iterable, Iterator, Sequence
from itertools import chain, islice
from typing import TYPE_CHECKING, TextIO

from pipeline._errors import PipelineError, UsageError
from pipeline._tables.reading import limits
from pipeline._tables.reading.cells.numbers import Unsettled
from pipeline._tables.reading.choices import Reading
from pipeline._tables.reading.columns import Column
from pipeline._tables.reading.formats.lines import NO_SEPARATOR, is_ornament
from pipeline._tables.reading.formats.text_layout import find_layout
from pipeline._tables.reading.limits import LONGEST_LINE, MOST_COLUMNS, check_count, in_mib
from pipeline._tables.reading.messages import at, quoted
from pipeline._tables.reading.rows.chunk import Chunk
from pipeline._tables.reading.rows.header import adopt
from pipeline._tables.reading.rows.table import Table
from pipeline._tables.reading.source import Source, tidy

if TYPE_CHECKING:
    import pyarrow as pa

_BLOCK = 1 << 21  # characters
_CHUNK_CELLS = 1 << 21
# Spreadsheets separate with commas where 1.234 is a decimal, and semicolons where it may not be.
_UNSETTLED_POINT: dict[str, Unsettled] = {",": "read", ";": "stop"}


class CsvTable(Table):
    is_text = True

    def __init__(self, source: Source, key: Column, reading: Reading) -> None:
        super().__init__(source, reading)
        csv.field_size_limit(LONGEST_LINE)
        head = source.head()
        with at(source.name):
            self._layout, header = find_layout(source, head, key, reading)
            check_count(len(header.names or ()), MOST_COLUMNS, "columns")
        adopt(self, header, key)
        self._separator = self._layout.separator
        self._in_words = self._separator == " " and not self._layout.split
        if self._in_words and not self.has_header and self.key == 0:  # a size, and then any name
            del self.header[max(2, min(map(len, header.below))) :]
        self._skip = header.rows[header.start].first - 1 if header.below else header.lines
        self._named = max((i for i, name in enumerate(self.header) if tidy(name)), default=0) + 1
        # Some programs end every row but the header with a separator.
        self._widest = max(len(self.header), min(map(len, header.below), default=0))
        self.unsettled_point = _UNSETTLED_POINT.get(self._separator, "say")
        self.separator = self._separator
        if self._separator == NO_SEPARATOR:
            self.separator = ";" if any("," in cells[0] for cells in header.below) else ","

    def place(self, line: int) -> str:
        return self.source.place(line)

    def schema(self) -> "pa.Schema":
        import pyarrow as pa

        with at(self.name):
            return pa.schema([(self.source.decoded(name), pa.string()) for name in self.header])

    def as_typed(self, chunk: Chunk) -> "pa.RecordBatch":
        import pyarrow as pa

        columns = [chunk.cells[i] for i in range(len(self.header))]
        for i, cells in enumerate(columns):
            if isinstance(cells, list) and not "".join(cells).isascii():
                columns[i] = chunk.convert(i, self.source.decoded)
        return pa.record_batch(columns, schema=self.schema())

    def chunks(self, wanted: Sequence[int]) -> Iterator[Chunk]:
        line, read = self._skip + 1, 0
        with self.source.open() as file:
            for _ in islice(file, self._skip):
                pass
            while block := file.read(_BLOCK) + file.readline():
                read += len(block)
                done = min(read / self.source.size, 1.0)
                if chunk := self._plain(block, line, done):
                    line += len(chunk)
                    yield chunk
                else:
                    line = yield from self._careful(block, file, line, done)

    def _plain(self, block: str, line: int, done: float) -> Chunk | None:
        """The block as Arrow reads it, if `_careful` would surely read the same."""
        by_sign = self._separator.isascii() and not (self._in_words or self._layout.split)
        regular = by_sign and self._named == len(self.header)
        if self.source.size < limits.WORTH_ARROW or not regular or len(block) > 2 * _BLOCK:
            return None
        from pipeline._tables.reading.formats.plain_csv import read_plain
        from pipeline._tables.reading.rows.arrow_chunk import ArrowChunk

        if not (columns := read_plain(block, self._separator, len(self.header), self.key)):
            return None
        return ArrowChunk(self, range(line, line + len(columns[0])), dict(enumerate(columns)), done)

    def _careful(
        self, block: str, rest: TextIO, first: int, done: float
    ) -> Generator[Chunk, None, int]:
        """The rows that begin in `block`. Returns the number of the line after them."""
        width, key = len(self.header), self.key
        regular = width if self._named == width else None
        count = block.count("\n") + (not block.endswith("\n"))
        reader = self._layout.reader(self._checked(chain(io.StringIO(block), rest)), strict=True)
        line, lines, rows = first, [], []
        while reader.line_num < count:
            try:
                cells = next(reader)
            except (csv.Error, PipelineError) as error:
                raise PipelineError(f"{self.place(line)}: {_cause(error)}") from None
            if len(cells) == regular and cells[key][:1].isdigit():
                rows.append(cells)
                lines.append(line)
            elif len(cells) > MOST_COLUMNS or not is_ornament(" ".join(cells)):
                rows.append(self._squared(line, cells))
                lines.append(line)
            line = first + reader.line_num
            if rows and (reader.line_num >= count or len(rows) * width > _CHUNK_CELLS):
                yield Chunk(self, lines, {i: [row[i] for row in rows] for i in range(width)}, done)
                lines, rows = [], []
        return line

    def _checked(self, lines: Iterable[str]) -> Iterator[str]:
        """Refuse a line of too many cells before it becomes a list."""
        for line in lines:
            if len(line) > _BLOCK and '"' not in line:
                check_count(line.count(self._separator) + 1, MOST_COLUMNS, "cells in a row")
            yield line

    def _squared(self, line: int, cells: list[str]) -> list[str]:
        if len(cells) > MOST_COLUMNS:
            with at(self.place(line)):
                check_count(len(cells), MOST_COLUMNS, "cells in a row")
        above = "a header" if self.has_header else "a first row"
        count = f"{len(cells)} cells under {above} of {self._named}"
        if self._in_words and len(cells) > self._named > self.key + 1:
            cells = self._with_spaces_in_last(line, cells)
        if self.key < len(cells) < self._named:
            self._doubt_short_row(line, count)
        # Under a header that ends in blank cells, a note in the margin is harmless; a digit is not.
        margin = cells[self._named : len(self.header)]
        split = self._separator in ", " and any(cell[:1].isdigit() for cell in margin[:1])
        beyond = any(map(tidy, cells[len(self.header) :]))
        if split or beyond or (len(cells) > self._widest and self._separator == ","):
            raise PipelineError(
                f"{self.place(line)}: {count}; "
                f"a number or name that holds {quoted(self._separator)} needs quotation marks"
            )
        return cells + [""] * (len(self.header) - len(cells))

    def _with_spaces_in_last(self, line: int, cells: list[str]) -> list[str]:
        """The last column takes the words left over, unless a number was pushed into it."""
        last = cells[self._named - 1 :]
        is_named = self.has_header and self.reading.size.position is None
        if self.key and (last[0][:1].isdigit() or not is_named):
            return cells
        if self.key or last[0].isdigit():
            self.source.note("the last column took the words left over", self.place(line))
        return [*cells[: self._named - 1], " ".join(last)]

    def _doubt_short_row(self, line: int, count: str) -> None:
        """Any cell may be the missing one, and then those after it are in the wrong columns."""
        if self._in_words and self.key > self.has_header and not self.reading.separator:
            raise UsageError(
                f"{self.place(line)}: {count}, in columns that are not aligned; if the last cells "
                "are the empty ones, give --separator ' ', and otherwise fill in or align the row"
            )
        self.source.note("this row is short; its last cells count as empty", self.place(line))


def _cause(error: Exception) -> str:
    if isinstance(error, PipelineError):
        return str(error)
    if "field limit" in str(error):
        return f"a cell is longer than the limit of {in_mib(LONGEST_LINE)}"
    return f"a quotation mark is not closed at the end of its cell ({error})"
