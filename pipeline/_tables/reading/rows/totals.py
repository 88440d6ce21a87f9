"""Tell rows of totals, which would pass for large items, from items that have such a name."""

import re
from bisect import bisect_left
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from decimal import Decimal, localcontext
from fractions import Fraction
from itertools import chain, pairwise

from pipeline._errors import PipelineError, UsageError
from pipeline._tables.reading.cells.amounts import Amounts
from pipeline._tables.reading.cells.numbers import EXACT, Number
from pipeline._tables.reading.messages import quoted
from pipeline._tables.reading.rows.chunk import Chunk, as_list
from pipeline._tables.reading.rows.table import Table
from pipeline._tables.reading.source import tidy
from pipeline._wording import counted

_SUMS = (
    "totals?|sub-?total|grand total|sum|summe|zwischensumme|gesamt|(?:gesamt)?ergebnis|totale|"
    "totaal|total général|suma|итого|合计|总计|合計|합계"
)
_MEANS = "average|avg|mean|mittelwert|durchschnitt|moyenne|promedio"
LABEL_WORDS = f"{_SUMS}|{_MEANS}"
_LONGEST_LABEL = 1000
_LABEL = f"(?:{LABEL_WORDS}):?"
_MENTION = re.compile(rf"\b(?:{LABEL_WORDS})\b")
_SUBTOTAL = f"(?:{LABEL_WORDS}):? .*|.* (?:{LABEL_WORDS}):?"  # Monday total


@dataclass
class _Run:
    """Some items on end."""

    count: int = 0
    total: Decimal = Decimal(0)
    largest: Decimal = Decimal(0)

    def add(self, cells: Iterable[Decimal | None]) -> None:
        sizes = [size for size in cells if size is not None]
        self.count += len(sizes)
        with localcontext(EXACT):
            self.total, self.largest = sum(sizes, self.total), max([self.largest, *sizes])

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
    """Judges the rows of one pass through a table, whose key cells `amounts` reads.

    An empty cell in the column `optional` is no sign of a total.
    """

    def __init__(self, table: Table, amounts: Amounts, optional: int | None) -> None:
        self._table, self._amounts = table, amounts.lenient(table.numbers(table.key))
        self._choice, self._optional = table.reading.total_rows, optional
        # A second pass follows the first, but only as far as there is a row to judge.
        self._behind = self._sizes()
        self._lines: Sequence[int] = []  # of the chunk at which it stands
        self._pending: list[Decimal | None] = []
        self._added = 0
        self._all, self._since_total = _Run(), _Run()
        self._skipped, self._first_skipped = 0, (0, "")

    def mark(self, chunks: Iterator[Chunk]) -> Iterator[tuple[Chunk, set[int]]]:
        """Each chunk with the positions of its totals."""
        if self._choice == "keep" or not self._table.may_have_totals:
            yield from ((chunk, set()) for chunk in chunks)
            return
        for chunk, following in pairwise(chain(chunks, [None])):
            assert chunk is not None
            last = None if following else len(chunk) - 1
            suspects = sorted(_labelled(chunk) | (set() if last is None else {last}))
            yield chunk, {i for i in suspects if self._is_total(chunk, i, is_last=i == last)}
        if self._skipped:
            line, label = self._first_skipped
            what = f"{quoted(label)}, a row" if label else "a row"
            more = f", and {counted(self._skipped - 1, 'more row')}" if self._skipped > 1 else ""
            self._table.source.note(f"{self._table.place(line)}: skipped {what} of totals{more}")

    def _is_total(self, chunk: Chunk, row: int, *, is_last: bool) -> bool:
        line, cells, key = chunk.lines[row], _row(chunk, row), self._table.key
        words = [cell for column, cell in enumerate(cells) if cell and column != key]
        mention = _mention(words)
        if not mention and not (is_last and self._has_gap(cells)):
            return False
        size = self._size(cells[key])
        self._catch_up(line)
        is_label = bool(re.fullmatch(_LABEL, mention.lower()))
        named = is_label and (is_last or mention == words[0])
        likely = is_label if size is None else self._is_likely(size, mention.lower(), is_last)
        if not likely and not (named and self._choice == "skip"):
            if named:
                self._table.source.note(
                    "this was read as an item, as it is no total or mean of the rows above; if it "
                    "is one, give --total-rows skip",
                    f"{self._table.place(line)}, {quoted(mention)}",
                )
            self._add([size])
            return False
        adds_up = self._all.count and self._all.total == size and not _is_mean(mention)
        if not (is_label and is_last and adds_up) and self._choice != "skip":
            raise UsageError(
                f"{self._table.place(line)}: this looks like a row of totals; give --total-rows "
                "skip if it is one, or --total-rows keep if it is not"
            )
        self._first_skipped = self._first_skipped if self._skipped else (line, mention)
        self._skipped += 1
        self._since_total = _Run()
        return True

    def _is_likely(self, size: Decimal, mention: str, is_last: bool) -> bool:
        if not mention:
            return self._all.count > 1 and self._all.total == size
        mean, is_label = _is_mean(mention), bool(re.fullmatch(_LABEL, mention))
        is_sum = not mean and (is_label or re.fullmatch(_SUBTOTAL, mention))
        if is_last and is_sum and size > self._all.largest > 0:  # typed in, and not kept up to date
            return True
        runs = [self._all, self._since_total]
        if not self._all.count and not self._skipped:  # a total may stand at the top
            runs = [_Run()]
            for position, (_, sizes) in enumerate(self._sizes()):
                runs[0].add(sizes if position else sizes[1:])
        least = 1 if is_label or is_last else 2
        return any(run.count >= least and run.gives(size, mean=mean) for run in runs)

    def _has_gap(self, cells: list[str]) -> bool:
        """Whether a row is empty where those above are not."""
        empty = (i for i, cell in enumerate(cells) if not cell and i != self._optional)
        return any(all(map(tidy, self._table.sample(column)[:-1])) for column in empty)

    def _catch_up(self, line: int) -> None:
        """Add the rows above `line`, and step over that one."""
        while not self._lines or self._lines[-1] < line:
            self._add(self._pending[self._added :])
            (self._lines, self._pending), self._added = next(self._behind), 0
        position = bisect_left(self._lines, line)
        self._add(self._pending[self._added : position])
        self._added = position + 1

    def _add(self, sizes: list[Decimal | None]) -> None:
        self._all.add(sizes)
        self._since_total.add(sizes)

    def _sizes(self) -> Iterator[tuple[Sequence[int], list[Decimal | None]]]:
        key = self._table.key
        for chunk in self._table.chunks([key]):
            sizes: list[Decimal | None]
            try:
                sizes = list(map(Decimal, as_list(chunk.amounts(key, self._amounts))))
            except PipelineError:
                sizes = list(map(self._size, chunk.texts(key)))
            yield chunk.lines, sizes

    def _size(self, cell: str) -> Decimal | None:
        try:
            return Decimal(self._amounts.read(cell))
        except PipelineError:
            return None


def _mention(words: list[str]) -> str:
    """The cell that speaks of totals, or "". Further along a row, "average" is a rating."""
    found = (word for word in words if _MENTION.search(word.lower()))
    mentions = [word for word in found if word == words[0] or not _is_mean(word)]
    labels = (word for word in mentions if re.fullmatch(_LABEL, word.lower()))
    return next(chain(labels, mentions), "")


def _is_mean(mention: str) -> bool:
    return re.search(rf"\b(?:{_MEANS})\b", mention.lower()) is not None


def _labelled(chunk: Chunk) -> set[int]:
    """The rows in which a cell is, begins with or ends with a word of totals."""
    rows = set()
    for column, stored in chunk.cells.items():
        # Text that Arrow has read holds no such word.
        cells = chunk.texts(column) if isinstance(stored, list) else []
        if _MENTION.search("\n".join([c for c in cells if len(c) < _LONGEST_LABEL]).lower()):
            words = (tidy(cell).lower() for cell in cells)
            rows |= {
                i
                for i, w in enumerate(words)
                if re.fullmatch(_LABEL, w) or re.fullmatch(_SUBTOTAL, w)
            }
    return rows


def _row(chunk: Chunk, position: int) -> list[str]:
    row = chunk.take([position])
    texts = (row.texts(column)[0] for column in row.cells)
    return [text if isinstance(text, Number) else tidy(text[:_LONGEST_LABEL]) for text in texts]
