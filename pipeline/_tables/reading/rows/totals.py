"""Tell the rows that are no items, such as totals, from those that are. In doubt, ask.

Only a row with some sign is judged: a word such as "Total", an empty cell in a column that the
items above have all filled, or a path that holds other rows. Then its number decides.
"""

import re
from bisect import bisect_left
from collections.abc import Iterable, Iterator, Sequence
from decimal import Decimal, localcontext
from fractions import Fraction
from itertools import chain, pairwise
from typing import NamedTuple

from pipeline._errors import PipelineError, UsageError
from pipeline._tables.reading.cells.amounts import Amounts
from pipeline._tables.reading.cells.numbers import EXACT, Number
from pipeline._tables.reading.rows.chunk import Chunk, as_list
from pipeline._tables.reading.rows.folders import Folders
from pipeline._tables.reading.rows.table import Table
from pipeline._tables.reading.source import tidy
from pipeline._wording import counted

_SUMS = (
    "totals?|sub-?total|grand total|sum|summe|zwischensumme|gesamt|(?:gesamt)?ergebnis|totale|"
    "totaal|total général|suma|итого|合计|总计|合計|합계"
)
_MEANS = "average|avg|mean|mittelwert|durchschnitt|moyenne|promedio"
_WORDS = f"(?:{_SUMS}|{_MEANS})"
_LABEL = f"{_WORDS}:?"
_SUBTOTAL = f"{_LABEL} .*|.* {_LABEL}"  # Monday total
_LONGEST_LABEL = 1000
_LONGEST_FOOTER = 20  # rows
_MOST_SHORT = 100  # after this many short items, the cells that they lack count as optional


class _Run(NamedTuple):
    """Some items on end."""

    length: int = 0
    total: Decimal = Decimal(0)

    def gives(self, size: Decimal, *, mean: bool = False) -> bool:
        """Whether `size` is their sum or mean, once all are rounded as a sheet shows them."""
        if not self.length:
            return False
        step = Fraction(10) ** int(size.as_tuple().exponent)
        if mean:
            return abs(Fraction(self.total) / self.length - Fraction(size)) <= step / 2
        slack = min(step * self.length / 2, Fraction(size) / 100)
        return abs(Fraction(self.total) - Fraction(size)) <= slack


class Totals:
    """Judges the rows of one pass through a table, whose key cells `amounts` reads.

    `name` is the column of names. An empty cell in the column `optional` is no sign of anything.
    `thing` is what a row stands for.
    """

    def __init__(
        self, table: Table, amounts: Amounts, name: int | None, optional: int | None, thing: str
    ) -> None:
        self._table, self._amounts = table, amounts.lenient(table.numbers(table.key))
        self._choice, self._name, self._thing = table.reading.total_rows, name, thing
        self._judges = table.may_have_totals and self._choice != "keep"
        others = set(range(len(table.header))) - {table.key, optional} if self._judges else ()
        self._filled = {i for i in others if any(map(tidy, table.sample(i)[:2]))}
        # Disks are mounted inside one another, but do not share their capacity.
        self._folders = Folders(table, name, self._sizes, self._judges and thing == "an item")
        # A second pass follows the first, but only as far as there is a row to judge.
        self._behind = table.chunks([table.key])
        self._lines: Sequence[int] = []  # of the chunk at which it stands
        self._pending: list[Decimal | None] = []
        self._added = self._short = 0
        self._all, self._largest = _Run(), Decimal(0)
        self._at_totals = [_Run()]  # what `_all` was at the start, and at each total
        self._notes: dict[str, list[int]] = {}  # the lines of which each is true

    def mark(self, chunks: Iterator[Chunk]) -> Iterator[tuple[Chunk, set[int]]]:
        """Each chunk with the positions of the rows to skip."""
        if not self._table.may_have_totals:
            yield from ((chunk, set()) for chunk in chunks)
            return
        for chunk, following in pairwise(chain(chunks, [None])):
            assert chunk is not None
            end = len(chunk) if following else self._start_of_footer(chunk)
            skipped = set(self._judged(chunk, end, is_final=not following) if self._judges else ())
            for row in range(end, len(chunk)):
                skipped.add(row)
                self._skip(chunk.lines[row], "a footer")
            yield chunk, skipped
        for text, (line, *others) in self._notes.items():
            more = f" (likewise {counted(len(others), 'more row')})" if others else ""
            self._table.source.note(f"{self._table.place(line)}: {text}{more}")

    def _start_of_footer(self, chunk: Chunk) -> int:
        """A footer is text with no size, below an empty row or a row of totals."""
        tail = range(max(0, len(chunk) - _LONGEST_FOOTER), len(chunk))
        rows, start = dict(zip(tail, _rows(chunk, tail), strict=True)), len(chunk)
        for row in reversed(tail[1:]):
            cells, size = rows[row], rows[row][self._table.key]
            is_text = not size or (size[0].isalpha() and " " in size)
            is_full = sum(map(bool, cells)) > max(1, len(cells) / 2)
            if not is_text or is_full or any(re.fullmatch(_LABEL, cell.lower()) for cell in cells):
                break
            if chunk.lines[row] > chunk.lines[row - 1] + 1 or _has_label(rows[row - 1]):
                start = row
        return start

    def _judged(self, chunk: Chunk, end: int, *, is_final: bool) -> Iterator[int]:
        last, folders = end - 1 if is_final else None, self._folders.rows(chunk)
        found = {*folders, *([] if last is None else [last])}
        for column in chunk.cells:
            found.update(chunk.mentions(column, _WORDS))
            found.update(chunk.blanks(column) if column in self._filled else ())
        suspects = sorted(row for row in found if row < end)
        for row, cells in zip(suspects, _rows(chunk, suspects), strict=True):
            lacking = {column for column in self._filled if not cells[column]}
            line, is_last = chunk.lines[row], row == last
            if row in folders and self._is_folder(line):
                yield row
            elif lacking or is_last or _has_label(cells):
                yield from [row] if self._is_total(line, cells, lacking, is_last) else []

    def _is_folder(self, line: int) -> bool:
        if self._choice == "skip":
            self._catch_up(line)
            return self._skip(line, "a folder that holds other rows")
        if self._folders.are_totals:
            raise self._question(line, "this path holds other rows, so it looks like their total")
        self._note(line, "its path holds other rows; --total-rows skip skips such rows")
        return False

    def _is_total(self, line: int, cells: list[str], lacking: set[int], is_last: bool) -> bool:
        words = [cell for column, cell in enumerate(cells) if cell and column != self._table.key]
        mention = _mention(words)
        if not mention and not lacking:
            return False
        size = self._size(cells[self._table.key])
        self._catch_up(line)
        is_short = self._name in lacking or 2 * len(lacking) > len(self._filled)
        if size == 0 and is_short and set(words) <= {"0"}:  # formulas that were filled down
            return self._skip(line, "a row with nothing but 0")
        is_label = bool(re.fullmatch(_LABEL, mention.lower()))
        named = (is_label and (is_last or mention == words[0])) or (is_short and _has_label(words))
        likely = is_label if size is None else self._is_likely(size, mention, is_last, is_short)
        if likely or (named and self._choice == "skip"):
            adds_up = self._all.length and self._all.total == size and not _is_mean(mention)
            if not (is_label and is_last and adds_up) and self._choice != "skip":
                raise self._question(line, "this looks like a row of totals")
            if is_last and size and not _is_mean(mention) and self._all.total >= 2 * size:
                doubt = "the items add up to twice this total or more, so some may be subtotals"
                self._table.source.note(doubt, self._table.place(line))
            self._at_totals.append(self._all)
            return self._skip(line, "a row of totals")
        if named:
            self._note(line, "it is labelled as a total; if it is one, give --total-rows skip")
        elif is_short and size is not None:
            self._note(line, f"it has nothing in {self._table.title(min(lacking))}")
        self._short += is_short
        if not is_short or self._short > _MOST_SHORT:
            self._filled -= lacking
        self._add([size])
        return False

    def _is_likely(self, size: Decimal, mention: str, is_last: bool, is_short: bool) -> bool:
        mean = _is_mean(mention)
        is_label = bool(re.fullmatch(f"{_LABEL}|{_SUBTOTAL}", mention.lower()))
        if is_last and is_label and not mean and size > self._largest > 0:  # not kept up to date
            return True
        runs: Iterable[_Run] = self._runs_above(None if mean else size)
        if not self._all.length and len(self._at_totals) == 1 and (mention or is_short):
            runs = [self._run_below()]  # a total may stand at the top
        if is_label or is_short or (mention and is_last):
            return any(run.gives(size, mean=mean) for run in runs)
        return any(run.length > 1 and run.total == size for run in runs)

    def _runs_above(self, size: Decimal | None) -> Iterator[_Run]:
        """All the items above; then those since each earlier total, until they exceed `size`."""
        yield self._all
        for before in reversed(self._at_totals):
            total = EXACT.subtract(self._all.total, before.total)
            run = _Run(self._all.length - before.length, total)
            yield run
            if run.length and (size is None or run.total >= size):
                return

    def _run_below(self) -> _Run:
        sizes = chain.from_iterable(map(self._sizes, self._table.chunks([self._table.key])))
        next(sizes)
        return _longer(_Run(), sizes)

    def _question(self, line: int, doubt: str) -> UsageError:
        return UsageError(
            f"{self._table.place(line)}: {doubt}; give --total-rows skip if it is one, or "
            "--total-rows keep if it is not"
        )

    def _note(self, line: int, doubt: str) -> None:
        self._notes.setdefault(f"read as {self._thing}, though {doubt}", []).append(line)

    def _skip(self, line: int, what: str) -> bool:
        self._notes.setdefault(f"skipped {what}", []).append(line)
        return True

    def _catch_up(self, line: int) -> None:
        """Add the rows above `line`, and step over that one."""
        while not self._lines or self._lines[-1] < line:
            self._add(self._pending[self._added :])
            chunk = next(self._behind)
            self._lines, self._pending, self._added = chunk.lines, self._sizes(chunk), 0
        position = bisect_left(self._lines, line)
        self._add(self._pending[self._added : position])
        self._added = position + 1

    def _add(self, sizes: list[Decimal | None]) -> None:
        self._all = _longer(self._all, sizes)
        self._largest = max([self._largest, *filter(None, sizes)])

    def _sizes(self, chunk: Chunk) -> list[Decimal | None]:
        key = self._table.key
        try:
            return list(map(Decimal, map(str, as_list(chunk.amounts(key, self._amounts)))))
        except PipelineError:
            return list(map(self._size, chunk.texts(key)))

    def _size(self, cell: str) -> Decimal | None:
        try:
            return Decimal(self._amounts.read(cell))
        except PipelineError:
            return None


def _longer(run: _Run, sizes: Iterable[Decimal | None]) -> _Run:
    length, total = run
    with localcontext(EXACT):
        for size in sizes:
            if size is not None:
                length, total = length + 1, total + size
    return _Run(length, total)


def _mention(words: list[str]) -> str:
    """The cell that speaks of totals, or "". Further along a row, "average" is a rating."""
    found = (word for word in words if re.search(rf"\b{_WORDS}\b", word.lower()))
    mentions = [word for word in found if word == words[0] or not _is_mean(word)]
    labels = (word for word in mentions if re.fullmatch(_LABEL, word.lower()))
    return next(chain(labels, mentions), "")


def _is_mean(mention: str) -> bool:
    return re.search(rf"\b(?:{_MEANS})\b", mention.lower()) is not None


def _has_label(cells: list[str]) -> bool:
    """Whether a cell is, begins with or ends with a word of totals."""
    return any(re.fullmatch(f"{_LABEL}|{_SUBTOTAL}", cell.lower()) for cell in cells)


def _rows(chunk: Chunk, positions: Sequence[int]) -> Iterator[list[str]]:
    some = chunk.take(positions)
    for texts in zip(*map(some.texts, some.cells), strict=True):
        yield [text if isinstance(text, Number) else tidy(text[:_LONGEST_LABEL]) for text in texts]
