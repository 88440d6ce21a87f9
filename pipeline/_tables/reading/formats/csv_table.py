"""A table in delimited text, read a block of lines at a time."""

import csv
import io
import re
from collections.abc import Generator, Iterable, Iterator, Sequence
from itertools import chain, islice
from typing import TYPE_CHECKING, TextIO

from pipeline._errors import PipelineError
from pipeline._tables.reading.cells.numbers import Unsettled
from pipeline._tables.reading.choices import Reading
from pipeline._tables.reading.columns import Column
from pipeline._tables.reading.formats.separator import NO_SEPARATOR, find_layout
from pipeline._tables.reading.limits import LONGEST_LINE, MOST_COLUMNS, check_count, in_mib
from pipeline._tables.reading.messages import at, quoted
from pipeline._tables.reading.rows.chunk import Chunk
from pipeline._tables.reading.rows.header import adopt
from pipeline._tables.reading.rows.table import Table
from pipeline._tables.reading.source import PADDING, Source, is_filler, tidy

if TYPE_CHECKING:
    import pyarrow as pa

_BLOCK = 1 << 21  # characters
_WORTH_ARROW = 1 << 20  # a smaller file is read before Arrow would have loaded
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
            self._separator, header = find_layout(head, key, reading)
            check_count(len(header.names or ()), MOST_COLUMNS, "columns")
        adopt(self, header, key)
        self._skip = header.lines
        self._named = max((i for i, name in enumerate(self.header) if tidy(name)), default=0) + 1
        # Some programs end every row but the header with a separator.
        self._widest = max(len(self.header), min(map(len, header.below), default=0))
        self._stray_space = re.compile(f'" +(?={re.escape(self._separator)}|$)', re.MULTILINE)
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
        regular = self._named == len(self.header) and self._separator != " "
        if self.source.size < _WORTH_ARROW or not regular or len(block) > 2 * _BLOCK:
            return None
        if '" ' in block and self._stray_space.search(block):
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
        reader = csv.reader(
            self._prepared(chain(io.StringIO(block), rest)),
            delimiter=self._separator,
            skipinitialspace=True,
            strict=True,
        )
        line, lines, rows = first, [], []
        while reader.line_num < count:
            try:
                cells = next(reader)
            except (csv.Error, PipelineError) as error:
                raise PipelineError(f"{self.place(line)}: {_cause(error)}") from None
            if len(cells) == regular and cells[key][:1].isdigit():
                rows.append(cells)
                lines.append(line)
            elif len(cells) > MOST_COLUMNS or not is_filler("".join(cells)):
                rows.append(self._squared(line, cells))
                lines.append(line)
            line = first + reader.line_num
            if rows and (reader.line_num >= count or len(rows) * width > _CHUNK_CELLS):
                yield Chunk(self, lines, {i: [row[i] for row in rows] for i in range(width)}, done)
                lines, rows = [], []
        return line

    def _prepared(self, lines: Iterable[str]) -> Iterator[str]:
        """Drop the spaces after a closing quote, which the strict parser would refuse."""
        for line in lines:
            if len(line) > _BLOCK and '"' not in line:  # refuse it before it becomes a list
                check_count(line.count(self._separator) + 1, MOST_COLUMNS, "cells in a row")
            if self._separator == " ":
                yield line.strip(PADDING) + "\n"
            else:
                yield self._stray_space.sub('"', line) if '" ' in line else line

    def _squared(self, line: int, cells: list[str]) -> list[str]:
        if len(cells) > MOST_COLUMNS:
            with at(self.place(line)):
                check_count(len(cells), MOST_COLUMNS, "cells in a row")
        # Under a header that ends in blank cells, a note in the margin is harmless; a digit is not.
        margin = cells[self._named : len(self.header)]
        split = self._separator in ", " and any(cell[:1].isdigit() for cell in margin[:1])
        beyond = any(map(tidy, cells[len(self.header) :]))
        if split or beyond or (len(cells) > self._widest and self._separator == ","):
            above = "a header" if self.has_header else "a first row"
            raise PipelineError(
                f"{self.place(line)}: {len(cells)} cells under {above} of {self._named}; "
                f"a number or name that holds {quoted(self._separator)} needs quotation marks"
            )
        return cells + [""] * (len(self.header) - len(cells))


def _cause(error: Exception) -> str:
    if isinstance(error, PipelineError):
        return str(error)
    if "field limit" in str(error):
        return f"a cell is longer than the limit of {in_mib(LONGEST_LINE)}"
    return f"a quotation mark is not closed at the end of its cell ({error})"
