"""A table in delimited text."""

import csv
import re
from collections.abc import Iterable, Iterator, Sequence
from itertools import islice

from pipeline._errors import PipelineError, UsageError
from pipeline._tables.reading.header import find_header
from pipeline._tables.reading.messages import located, note, quoted
from pipeline._tables.reading.numbers import Numbers, Unsettled, is_number, total
from pipeline._tables.reading.source import PADDING, Source, is_filler, tidy
from pipeline._tables.reading.table import Chunk, Column, Reading, Table

Row = tuple[int, list[str]]

_CHUNK_ROWS = 20_000
_CHUNK_CHARACTERS = 1 << 22
_LONGEST_CELL = 1 << 28
# Spreadsheets separate with commas where 1.234 is a decimal, and semicolons where it may not be.
_UNSETTLED_POINT: dict[str, Unsettled] = {",": "read", ";": "stop"}
_TOTAL_WORDS = (
    *("total", "totals", "subtotal", "grand total", "sum", "summe", "gesamt", "gesamtergebnis"),
    *("totale", "totaal", "total général", "suma", "итого", "合计", "总计", "合計", "합계"),
    *("average", "mean", "mittelwert", "moyenne", "promedio"),
)
_TOTAL_LABELS = frozenset(word + end for word in _TOTAL_WORDS for end in ("", ":"))
_MENTIONS_TOTAL = re.compile(rf"\b(?:{'|'.join(_TOTAL_WORDS)})\b", re.IGNORECASE)


class CsvTable(Table):
    def __init__(self, source: Source, key: Column, reading: Reading) -> None:
        csv.field_size_limit(_LONGEST_CELL)
        self.source, self._reading = source, reading
        head = source.head()
        try:
            self.header, self._separator, self._skip, below = find_header(head, key)
        except UsageError as error:
            raise located(error, source.name) from None
        self.key = self.require(key)
        self._named = max(i for i, name in enumerate(self.header) if tidy(name)) + 1
        # Some programs end every row but the header with a separator.
        self._widest = max(len(self.header), min(map(len, below), default=0))
        self._noted_total = False

    def place(self, row: int) -> str:
        return self.source.place(row)

    def holds_words(self, column: int) -> bool:
        cells = (cells[column] for _, cells in islice(self._rows(), 20))
        return any(tidy(cell) and not is_number(cell) for cell in cells)

    def numbers(self, column: int) -> Numbers:
        return Numbers(
            self._reading.mark,
            unsettled_point=_UNSETTLED_POINT.get(self._separator, "say"),
            column=lambda: (cells[column] for _, cells in self._rows()),
        )

    def chunks(self, columns: Sequence[int]) -> Iterator[Chunk]:
        rows, key = self._without_totals(), self.key
        while True:
            # Rows are not kept: thousands of live lists would keep the garbage collector busy.
            lines, characters = [], 0
            kept: list[tuple[int, list[str]]] = [(column, []) for column in set(columns)]
            for line, cells in islice(rows, _CHUNK_ROWS):
                lines.append(line)
                for column, values in kept:
                    values.append(cells[column])
                characters += len(cells[key])
                if characters > _CHUNK_CHARACTERS:
                    break
            if not lines:
                return
            yield Chunk(lines, dict(kept))

    def read_numbers(self, chunk: Chunk, column: int, numbers: Numbers) -> list[str]:
        first = tidy(chunk.cells[column][0])
        if chunk.rows[0] == self._skip + 1 and first and not is_number(first):
            raise PipelineError(
                f"{self.cell_place(chunk.rows[0], column)}: {quoted(first)} is not a number; "
                "if this line gives the units, delete it"
            )
        return super().read_numbers(chunk, column, numbers)

    def _rows(self) -> Iterator[Row]:
        """The rows that hold something, each at least as wide as the header."""
        width, key, first = len(self.header), self.key, self._skip + 1
        regular = width if self._named == width else None
        with self.source.open() as file:
            lines = self._close_quotes(islice(file, self._skip, None))
            reader = csv.reader(
                lines, delimiter=self._separator, skipinitialspace=True, strict=True
            )
            line = first
            try:
                for cells in reader:
                    if len(cells) == regular and cells[key][:1].isdigit():
                        yield line, cells
                    elif not is_filler("".join(cells)):
                        yield line, self._squared(line, cells)
                    line = first + reader.line_num
            except csv.Error as error:
                raise PipelineError(
                    f"{self.place(line)}: a quotation mark is not closed at the end of its cell "
                    f"({error})"
                ) from None

    def _close_quotes(self, lines: Iterable[str]) -> Iterator[str]:
        """Drop the spaces after a closing quote, which the strict parser would refuse."""
        if self._separator == " ":
            return (line.strip(PADDING) + "\n" for line in lines)
        stray = re.compile(f'" +(?={re.escape(self._separator)}|$)')
        return (stray.sub('"', line) if '" ' in line else line for line in lines)

    def _squared(self, line: int, cells: list[str]) -> list[str]:
        # Under a header that ends in blank cells, a note in the margin is harmless; a digit is not.
        margin = cells[self._named : len(self.header)]
        split = self._separator in ", " and any(cell[:1].isdigit() for cell in margin[:1])
        beyond = any(map(tidy, cells[len(self.header) :]))
        if split or beyond or (len(cells) > self._widest and self._separator == ","):
            raise PipelineError(
                f"{self.place(line)}: {len(cells)} cells under a header of {self._named}; "
                f"a number or name that holds {quoted(self._separator)} needs quotation marks"
            )
        return cells + [""] * (len(self.header) - len(cells))

    def _without_totals(self) -> Iterator[Row]:
        """The rows, less those that add up the others and would pass for one large item."""
        rows = self._rows()
        if self._reading.total_rows == "keep":
            yield from rows
            return
        held = next(rows, None)
        before = None
        while held:
            following = next(rows, None)
            line, cells = held
            suspect = not following or cells[0].strip().lower() in _TOTAL_LABELS
            if not (suspect and self._is_total(line, cells, None if following else before)):
                yield held
            before, held = cells, following

    def _is_total(self, line: int, cells: list[str], before: list[str] | None) -> bool:
        """`before` is the row above, given only for the last row."""
        label = next((text for text in map(tidy, cells) if text.lower() in _TOTAL_LABELS), None)
        emptied = any(tidy(a) and not tidy(b) for a, b in zip(before or (), cells, strict=False))
        if label is None and not emptied and not _MENTIONS_TOTAL.search(" ".join(cells)):
            return False
        adds_up = before is not None and self._adds_up(line, cells[self.key])
        if label is None and not adds_up:
            return False
        if self._reading.total_rows == "skip":
            return True
        if label is None or not adds_up:
            raise UsageError(
                f"{self.place(line)}: this looks like a row of totals; give --total-rows skip "
                "if it is one, or --total-rows keep if it is not"
            )
        if not self._noted_total:
            self._noted_total = True
            note(f"{self.place(line)}: skipped {quoted(label)}, the sum of the rows above")
        return True

    def _adds_up(self, last: int, cell: str) -> bool:
        read = self.numbers(self.key).read
        try:
            above = total(read(cells[self.key]) for line, cells in self._rows() if line < last)
            return above == total([read(cell)])
        except PipelineError:
            return False
