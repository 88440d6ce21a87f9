"""A result joined to its instance: who gets what, in exact numbers."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from decimal import Decimal
from typing import Any, NamedTuple

from cardfair import Result
from cardfair._interface import Options, Proven
from pipeline._tables.reading.cells.numbers import EXACT, total


class Item(NamedTuple):
    position: int
    name: str
    size: Decimal
    value: Decimal | None


class Knapsack(NamedTuple):
    position: int
    name: str
    capacity: Decimal | None  # None for no limit
    items: list[Item]

    @property
    def load(self) -> Decimal:
        return total(item.size for item in self.items).normalize(EXACT)

    @property
    def value(self) -> Decimal:
        return total(item.value or "0" for item in self.items).normalize(EXACT)


@dataclass(frozen=True)
class Packing:
    result: Result
    options: Options
    items: list[Item]
    knapsacks: list[Knapsack]
    left_out: list[Item]
    allowed: Sequence[Any] | None  # as `cardfair.solve` takes it, in indices
    written: Callable[[Decimal], str] | None  # a size in the user's units
    proven: Proven | None  # None for a stored result that does not say
    as_needed: bool  # there could have been any number of such knapsacks

    @property
    def in_use(self) -> list[Knapsack]:
        return [knapsack for knapsack in self.knapsacks if knapsack.items]

    def size_in_words(self, size: Decimal) -> str:
        return self.written(size) if self.written else f"{size.normalize(EXACT):f}"


def packing(
    sizes: Iterable[Any],
    capacities: Iterable[Any] | None,
    result: Result,
    item_names: Sequence[str | None] | None = None,
    knapsack_names: Sequence[str | None] | None = None,
    *,
    values: Sequence[Any] | None = None,
    allowed: Sequence[Any] | None = None,
    options: Options | None = None,
    written: Callable[[Decimal], str] | None = None,
    proven: Proven | None = None,
    as_needed: bool = False,
) -> Packing:
    """`capacities` is None, or lists None, for no limit. `proven` is for a stored result."""
    options = options or Options()
    worths = list(map(as_typed, values or ())) if options.objective == "value" else None
    items = [
        Item(i, _name(item_names, i, "item"), as_typed(size), worths[i] if worths else None)
        for i, size in enumerate(sizes)
    ]
    rooms = [None] * len(result.counts) if capacities is None else capacities
    knapsacks = [
        Knapsack(
            i, _name(knapsack_names, i, "knapsack"), None if room is None else as_typed(room), []
        )
        for i, room in enumerate(rooms)
    ]
    left_out: list[Item] = []
    for item, holder in zip(items, result.assignment.tolist(), strict=True):
        (left_out if holder < 0 else knapsacks[holder].items).append(item)
    proven = proven or result._proven
    return Packing(result, options, items, knapsacks, left_out, allowed, written, proven, as_needed)


def _name(names: Sequence[str | None] | None, position: int, kind: str) -> str:
    return (names[position] if names else "") or f"{kind} {position + 1}"


def as_typed(number: Any) -> Decimal:
    """`str` gives a float's shortest form, for NumPy's float32 too. A fraction such as 1/3, which
    only a list stored as text can hold, is rounded."""
    text = str(number)
    return Decimal(str(float(number)) if "/" in text else text).normalize(EXACT).copy_abs()
