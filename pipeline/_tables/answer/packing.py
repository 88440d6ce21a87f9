"""A result joined to its instance: who gets what, in exact numbers."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from decimal import Decimal
from typing import Any, NamedTuple

from cardfair import Result
from cardfair._interface import REASONS
from pipeline._tables.reading.numbers import EXACT, total
from pipeline._wording import counted


class Item(NamedTuple):
    position: int
    name: str
    size: Decimal


class Knapsack(NamedTuple):
    position: int
    name: str
    capacity: Decimal
    items: list[Item]

    @property
    def load(self) -> Decimal:
        return total(item.size for item in self.items).normalize(EXACT)


@dataclass(frozen=True)
class Packing:
    result: Result
    items: list[Item]
    knapsacks: list[Knapsack]
    left_out: list[Item]

    @property
    def verdict(self) -> str:
        """Whether this is the best possible, and why."""
        value, bound = self.result.value, self.result.upper_bound
        if self.result.status != "optimal":
            return (
                f"This may not be the best possible: no packing gives every knapsack more than "
                f"{counted(bound, 'item')}, but {bound:,} was neither reached nor ruled out. "
                "Try --improve exact, or a longer --time-limit."
            )
        claim = f"no packing gives every knapsack {counted(value + 1, 'item')}"
        reason = REASONS.get(self.result.proof or "")
        return f"This is the best possible: {claim}{f', because {reason}' if reason else ''}."


def packing(
    sizes: Iterable[Any],
    capacities: Iterable[Any],
    result: Result,
    item_names: Sequence[str] | None = None,
    knapsack_names: Sequence[str] | None = None,
) -> Packing:
    items = [Item(i, _name(item_names, i, "item"), _as_typed(size)) for i, size in enumerate(sizes)]
    knapsacks = [
        Knapsack(i, _name(knapsack_names, i, "knapsack"), _as_typed(capacity), [])
        for i, capacity in enumerate(capacities)
    ]
    left_out: list[Item] = []
    for item, holder in zip(items, result.assignment.tolist(), strict=True):
        (left_out if holder < 0 else knapsacks[holder].items).append(item)
    return Packing(result, items, knapsacks, left_out)


def _name(names: Sequence[str] | None, position: int, kind: str) -> str:
    return (names[position] if names else "") or f"{kind} {position + 1}"


def _as_typed(number: Any) -> Decimal:
    """`str` gives a float's shortest form, for NumPy's float32 too."""
    return Decimal(str(number)).normalize(EXACT).copy_abs()
