"""Read a column of numbers that may have units, and convert them exactly."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from decimal import Decimal

from pipeline._errors import PipelineError, UsageError
from pipeline._tables.reading.cells.durations import read_duration, read_short_clock
from pipeline._tables.reading.cells.numbers import EXACT, Numbers, is_number
from pipeline._tables.reading.cells.unit_names import SECONDS, Unit, split_unit, unit_named
from pipeline._tables.reading.messages import quoted
from pipeline._tables.reading.source import tidy

# The spellings of durations that have no single unit.
CLOCK, SHORT_CLOCK = "h:mm:ss", "h:mm or m:ss"
NO_UNIT = Unit("")

_CLOCKS = {CLOCK: Unit(SECONDS), SHORT_CLOCK: Unit(SHORT_CLOCK)}
_PLAINLY_BARE = re.compile("[0-9]++(?:[.,][0-9]++)?")


def has_digit(text: str) -> bool:
    return re.search(r"\d", text) is not None


def spelling_of(cell: str) -> str | None:
    """The unit in a cell; "" for a bare number; None if it holds no amount."""
    if _PLAINLY_BARE.fullmatch(cell):
        return ""
    if not has_digit(text := tidy(cell)):
        return None
    if is_number(text):
        return ""
    if read_duration(text) is not None:
        return CLOCK
    if read_short_clock(text) is not None:
        return SHORT_CLOCK
    number, unit = split_unit(text)
    return unit if unit and is_number(number) else None


def respelled(cell: str, numbers: Numbers) -> str:
    """An amount with its number as plain text."""
    spelling, text = spelling_of(cell), tidy(cell)
    if spelling in (CLOCK, SHORT_CLOCK):
        return text
    number = split_unit(text)[0] if spelling else text
    return text.replace(number, numbers.read(number), 1)


def unit_of(spelling: str, meanings: Mapping[str, Unit]) -> Unit:
    """`meanings` are those that hold only in this table, such as minutes for m."""
    unit = _CLOCKS.get(spelling) or unit_named(spelling)
    return meanings.get(spelling) or meanings.get(unit.base if len(spelling) > 1 else "", unit)


def incomparable(one: str, other: str, bases: set[str]) -> UsageError:
    advice = "only units of bytes, time and cores are converted, so write both in one unit"
    if bases == {SHORT_CLOCK, SECONDS}:
        advice = "a time like 1:30 may be hours or minutes; give all two parts, or all three"
    return UsageError(f"{one} cannot be compared with {other}: {advice}")


@dataclass(frozen=True)
class Scale:
    """What the cells of one column may be."""

    base: str = ""  # what they convert to; "" if they have no units
    example: str = ""  # a cell that shows it
    bare: Unit | None = NO_UNIT  # what a number alone means; None if it needs a unit
    only: Unit | None = None  # the one unit allowed, when bare capacities are taken to be in it
    meanings: Mapping[str, Unit] = field(default_factory=dict)


class Amounts:
    def __init__(self, numbers: Numbers, scale: Scale) -> None:
        self.numbers, self._scale = numbers, scale
        self.takes_plain = scale.bare is not None and scale.bare.factor == 1

    def lenient(self, numbers: Numbers) -> "Amounts":
        """A second reader, for adding up."""
        return Amounts(numbers, replace(self._scale, only=None))

    def read(self, cell: str) -> str:
        """The amount in the base unit, as plain text."""
        spelling = spelling_of(cell)
        if not spelling:
            return self._bare(self.numbers.read(cell))
        text, scale = tidy(cell), self._scale
        unit = unit_of(spelling, scale.meanings)
        if not scale.base:
            raise PipelineError(f"{quoted(text)} is not a number like the others, which are bare")
        if unit.base != scale.base:
            raise incomparable(quoted(text), quoted(scale.example), {unit.base, scale.base})
        if scale.only and (unit != scale.only or spelling == CLOCK):
            raise UsageError(
                f"the sizes have mixed units, such as {quoted(scale.example)} and {quoted(text)}, "
                "so a bare capacity could be in either; give the capacity a unit"
            )
        if spelling == CLOCK:
            return _plain(read_duration(text) or Decimal(0))
        if spelling == SHORT_CLOCK:
            return _plain(read_short_clock(text) or Decimal(0))
        number = type(cell)(split_unit(text)[0])  # a workbook's Number stays one
        return _times(self.numbers.read(number), unit.factor)

    def read_plain(self, cells: list[str]) -> list[str] | None:
        return self.numbers.read_plain(cells) if self.takes_plain else None

    def _bare(self, plain: str) -> str:
        if self._scale.bare is not None:
            return _times(plain, self._scale.bare.factor)
        if Decimal(plain):
            raise UsageError(
                f"{quoted(plain)} has no unit, so it cannot be compared with "
                f"{quoted(self._scale.example)}"
            )
        return "0"


def _times(plain: str, factor: Decimal) -> str:
    return plain if factor == 1 else _plain(EXACT.multiply(Decimal(plain), factor))


def _plain(value: Decimal) -> str:
    return f"{value.normalize(EXACT):f}"
