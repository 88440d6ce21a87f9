"""Tell rows of totals, which would pass for large items, from items that have such a name."""

import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from itertools import chain, pairwise

from pipeline._errors import PipelineError, UsageError
from pipeline._tables.reading.chunk import Chunk
from pipeline._tables.reading.messages import quoted
from pipeline._tables.reading.numbers import EXACT
from pipeline._tables.reading.source import tidy
from pipeline._tables.reading.table import Table
from pipeline._wording import counted

_SUMS = (
    "totals?|sub-?total|grand total|sum|summe|zwischensumme|gesamt|(?:gesamt)?ergebnis|totale|"
    "totaal|total général|suma|итого|合计|总计|合計|합계"
)
_MEANS = "average|avg|mean|mittelwert|durchschnitt|moyenne|promedio"
LABEL_WORDS = f"{_SUMS}|{_MEANS}"
_LABEL = re.compile(f"(?:{LABEL_WORDS}):?")
_MENTION = re.compile(rf"\b(?:{LABEL_WORDS})\b")
_SUBTOTAL = re.compile(f"(?:{LABEL_WORDS}):? .*|.* (?:{LABEL_WORDS}):?")  # Monday total
_MENTIONS_MEAN = re.compile(rf"\b(?:{_MEANS})\b")


@dataclass
class _Run:
    """Some items on end."""

    count: int = 0
    total: Decimal = Decimal(0)
    largest: Decimal = Decimal(0)

    def add(self, size: Decimal) -> None:
        self.count += 1
        self.total, self.largest = EXACT.add(self.total, size), max(self.largest, size)

    def gives(self, size: Decimal, *, mean: bool) -> bool:
        """Whether `size` is their sum or mean, once all are rounded as a sheet shows them."""
        if not self.count:
            return False
        step = Fraction(10) ** int(size.as_tuple().exponent)
        if mean:
            return abs(Fraction(self.total) / self.count - Fraction(size)) <= step / 2
        slack = min(step * self.count / 2, Fraction(size) / 100)
        return abs(Fraction(self.total) - Fraction(size)) <= slack


class Totals:
    """Judges the rows of one pass through a table. `read` gives the amount in a key cell."""

    def __init__(self, table: Table, read: Callable[[str], str]) -> None:
        self._table, self._read = table, read
        self._choice = table.reading.total_rows
        # A second pass follows the first, but only as far as there is a row to judge.
        self._behind = self._sizes()
        self._all, self._since_total = _Run(), _Run()
        self._skipped, self._first_skipped = 0, (0, "")

    def mark(self, chunks: Iterator[Chunk]) -> Iterator[tuple[Chunk, set[int]]]:
        """Each chunk with the positions of its totals."""
        if self._choice == "keep" or not self._table.may_have_totals:
            yield from ((chunk, set()) for chunk in chunks)
            return
        above: list[str] = []
        for chunk, following in pairwise(chain(chunks, [None])):
            assert chunk is not None
            suspects, last = _labelled(chunk), len(chunk) - 1
            totals = set()
            for i in sorted(suspects if following else suspects | {last}):
                is_last = i == last and not following
                before = (_row(chunk, i - 1) if i else above) if is_last else None
                if self._is_total(chunk.lines[i], _row(chunk, i), before):
                    totals.add(i)
            above = _row(chunk, last)
            yield chunk, totals
        if self._skipped:
            line, label = self._first_skipped
            what = f"{quoted(label)}, a row" if label else "a row"
            more = f", and {counted(self._skipped - 1, 'more row')}" if self._skipped > 1 else ""
            self._table.source.note(f"{self._table.place(line)}: skipped {what} of totals{more}")

    def _is_total(self, line: int, cells: list[str], before: list[str] | None) -> bool:
        """`before` is the row above, given only for the last row."""
        label = next((cell for cell in cells if _LABEL.fullmatch(cell.lower())), "")
        mention = label or next((cell for cell in cells if _MENTION.search(cell.lower())), "")
        emptied = any(a and not b for a, b in zip(before or (), cells, strict=False))
        if not mention and not emptied:
            return False
        size = self._size(cells[self._table.key])
        self._catch_up(line)
        is_last, mean = before is not None, bool(_MENTIONS_MEAN.search(mention.lower()))
        if size is None:
            likely = bool(label)
        elif not mention:
            likely = self._all.count > 1 and self._all.total == size
        else:
            likely = self._adds_up(size, mean, 1 if label or is_last else 2)
            # A total that was typed in, and not kept up to date.
            likely |= bool(label) and is_last and not mean and size > self._all.largest > 0
        if not likely and not (label and self._choice == "skip"):
            if label:
                self._table.source.note(
                    "this was read as an item, as it is no total or mean of the rows above; if it "
                    "is one, give --total-rows skip",
                    f"{self._table.place(line)}, {quoted(label)}",
                )
            if size is not None:
                self._add(size)
            return False
        certain = label and is_last and not mean and self._all.count and self._all.total == size
        if not certain and self._choice != "skip":
            raise UsageError(
                f"{self._table.place(line)}: this looks like a row of totals; give --total-rows "
                "skip if it is one, or --total-rows keep if it is not"
            )
        self._first_skipped = self._first_skipped if self._skipped else (line, mention)
        self._skipped += 1
        self._since_total = _Run()
        return True

    def _adds_up(self, size: Decimal, mean: bool, least: int) -> bool:
        runs = [self._all, self._since_total]
        if not self._all.count and not self._skipped:  # a total may stand at the top
            runs = [_Run()]
            sizes = self._sizes()
            next(sizes)
            for _, other in sizes:
                if other is not None:
                    runs[0].add(other)
        return any(run.count >= least and run.gives(size, mean=mean) for run in runs)

    def _catch_up(self, line: int) -> None:
        for at_line, size in self._behind:
            if at_line == line:
                return
            if size is not None:
                self._add(size)

    def _add(self, size: Decimal) -> None:
        self._all.add(size)
        self._since_total.add(size)

    def _sizes(self) -> Iterator[tuple[int, Decimal | None]]:
        for chunk in self._table.chunks([self._table.key]):
            yield from zip(chunk.lines, map(self._size, chunk.texts(self._table.key)), strict=True)

    def _size(self, cell: str) -> Decimal | None:
        try:
            return Decimal(self._read(cell))
        except PipelineError:
            return None


def _labelled(chunk: Chunk) -> set[int]:
    """The rows in which a cell is, begins with or ends with a word of totals."""
    rows = set()
    for column, stored in chunk.cells.items():
        # Text that Arrow has read holds no such word.
        cells = chunk.texts(column) if isinstance(stored, list) else []
        if _MENTION.search("\n".join(cells).lower()):
            words = (tidy(cell).lower() for cell in cells)
            rows |= {
                i for i, w in enumerate(words) if _LABEL.fullmatch(w) or _SUBTOTAL.fullmatch(w)
            }
    return rows


def _row(chunk: Chunk, position: int) -> list[str]:
    row = chunk.take([position])
    texts = (row.texts(column)[0] for column in row.cells)
    return [text if type(text) is not str else tidy(text) for text in texts]
