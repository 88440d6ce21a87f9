"""Read numbers exactly, whichever decimal mark and thousands separator they were typed with."""

import contextlib
import re
import unicodedata
from collections.abc import Callable, Iterable
from decimal import MAX_PREC, Context, Decimal
from functools import cache, reduce
from typing import Literal

from pipeline._errors import PipelineError, UsageError
from pipeline._tables.reading.cells.unit_names import split_unit
from pipeline._tables.reading.limits import LONGEST_TEXT
from pipeline._tables.reading.messages import note, quoted
from pipeline._tables.reading.source import tidy

Unsettled = Literal["read", "say", "stop"]

MARKS = {"point": ".", "comma": ","}
EXACT = Context(prec=MAX_PREC)

MAX_DIGITS = 400  # on either side of the mark; every float is within it
_DIGITS = rf"[0-9]{{1,{MAX_DIGITS}}}+"
_FULL_WIDTH = {code: unicodedata.normalize("NFKC", chr(code)) for code in range(0xFF01, 0xFF5F)}


class Number(str):
    """A number that a workbook or JSON stores as one, so that its mark is always a point."""

    __slots__ = ()


@cache
def _spelling(mark: str) -> re.Pattern[str]:
    thousands = "," if mark == "." else "."
    western = rf"[1-9][0-9]{{0,2}}(?P<gap>[{thousands} '’_\xa0\u2009\u202f])[0-9]{{3}}"
    indian = rf"[1-9][0-9]?(?:[{thousands}][0-9]{{2}})+[{thousands}][0-9]{{3}}"
    return re.compile(
        rf"(?P<sign>[-+−]?)(?=[{mark}]?[0-9])"
        rf"(?P<whole>[0-9]*|(?:{western}(?:(?P=gap)[0-9]{{3}})*|{indian})(?![eE]))"
        rf"(?:[{mark}](?P<fraction>[0-9]*))?(?:[eE](?P<exponent>[-+]?[0-9]{{1,4}}))?"
    )


_PLAIN_RUNS = {mark: re.compile(rf"(?:{_DIGITS}(?:[{mark}]{_DIGITS})? )*+") for mark in ".,"}


def _spellings(text: str) -> dict[str, re.Match[str]]:
    """The decimal marks under which `text` is a number."""
    if len(text) > LONGEST_TEXT:
        return {}
    text = text if text.isascii() else text.translate(_FULL_WIDTH)
    return {mark: found for mark in ".," if (found := _spelling(mark).fullmatch(text))}


def _plain(spelling: re.Match[str]) -> str:
    whole = re.sub("[^0-9]", "", spelling["whole"])
    value = Decimal(f"0{whole}.{spelling['fraction'] or ''}e{spelling['exponent'] or 0}")
    if value and spelling["sign"] not in ("", "+"):
        raise PipelineError(f"{quoted(spelling[0])} is negative")
    plain = f"{value:f}"
    if max(map(len, plain.split("."))) > MAX_DIGITS:
        raise PipelineError(f"{quoted(spelling[0])} has more than {MAX_DIGITS} digits")
    return plain


def is_number(text: str) -> bool:
    return bool(_spellings(tidy(text)))


def _not_a_number(text: str) -> str:
    if len(text) > LONGEST_TEXT:
        return f"the text is longer than the limit of {LONGEST_TEXT:,} characters"
    if text.startswith("="):
        return f"{quoted(text)} is a formula with no result; open it in a spreadsheet and save it"
    return f"{quoted(text)} is not a number" if text else "no value"


def total(numbers: Iterable[str | Decimal]) -> Decimal:
    return reduce(EXACT.add, map(Decimal, numbers), Decimal(0))


class Numbers:
    """Reads the numbers of one column, which all use the same decimal mark.

    `1,234` and `1.234` have two readings. They are settled by `mark`, else by any value in
    `column()` that has only one, else, for `1.234` alone, by `unsettled_point`: read it as a
    decimal, read it so and say so, or stop.
    """

    def __init__(
        self,
        mark: str | None = None,
        *,
        unsettled_point: Unsettled = "read",
        column: Callable[[], Iterable[str]] = tuple,
    ) -> None:
        self.mark = mark
        self._witness: str | None = None  # the value that showed the mark
        self._unsettled_point = unsettled_point
        self._column: Callable[[], Iterable[str]] | None = column

    def read(self, cell: str) -> str:
        if cell.isdigit() and cell.isascii() and len(cell) <= MAX_DIGITS:
            return cell
        text = tidy(cell)
        spellings = _spellings(text)
        if not spellings:
            raise PipelineError(_not_a_number(text))
        if isinstance(cell, Number):
            return _plain(spellings["."])
        if len(spellings) == 1:
            [mark] = spellings
            self._agree(mark, text)
            return _plain(spellings[mark])
        point, comma = _plain(spellings["."]), _plain(spellings[","])
        if point == comma:
            return point
        return point if self._settle(text, point, comma) == "." else comma

    def read_plain(self, cells: list[str]) -> list[str] | None:
        """All the cells at once, which is many times quicker; None if any needs `read`."""
        typed = (cell for cell in cells if not (cell.isdigit() or isinstance(cell, Number)))
        if (
            self.mark is None
            and (first := next(typed, None)) is not None
            and not self.shown_by(first)
        ):
            return None
        joined = " ".join(cells) + " "
        if joined.count(" ") != len(cells) or not _PLAIN_RUNS[self.mark or "."].fullmatch(joined):
            return None
        return joined.replace(",", ".").split() if self.mark == "," else cells

    def shown_by(self, cell: str) -> bool:
        """Whether the mark is settled once `cell` is read. Its faults are for `read` to report."""
        with contextlib.suppress(PipelineError):
            self.read(cell)
        return self.mark is not None

    def read_all(self, cells: list[str]) -> list[str]:
        return self.read_plain(cells) or [self.read(cell) for cell in cells]

    def count(self, cell: str) -> int:
        value = Decimal(self.read(cell))
        if value != int(value):
            raise PipelineError(f"{quoted(tidy(cell))} is not a whole number")
        if value >= 2**63:
            raise PipelineError(f"{quoted(tidy(cell))} is too large for a count")
        return int(value)

    def _agree(self, mark: str, text: str) -> None:
        if self.mark is None:
            self.mark, self._witness = mark, text
        elif mark != self.mark:
            name = "point" if self.mark == "." else "comma"
            like = f", as {quoted(self._witness)} is" if self._witness else ""
            raise PipelineError(f"{quoted(text)} is not written with a decimal {name}{like}")

    def _settle(self, text: str, point: str, comma: str) -> str:
        if self.mark is None and self._column:
            self._survey(self._column())
            self._column = None
        if self.mark:
            return self.mark
        if "." in text and self._unsettled_point != "stop":
            if self._unsettled_point == "say":
                note(
                    f"{quoted(text)} was read as a decimal; if it is {comma}, give --decimal comma"
                )
            self.mark = "."
            return "."
        raise UsageError(
            f"{quoted(text)} is ambiguous: give --decimal point if it means {point}, "
            f"or --decimal comma if it means {comma}"
        )

    def _survey(self, cells: Iterable[str]) -> None:
        for cell in cells:
            if ("." in cell or "," in cell) and not isinstance(cell, Number):
                number, _ = split_unit(tidy(cell))
                if len(marks := _spellings(number)) == 1:
                    self._agree(next(iter(marks)), number)
                    return
