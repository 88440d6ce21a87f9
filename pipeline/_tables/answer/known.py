"""What is proven of a packing, and what may settle the rest."""

from decimal import Decimal

from cardfair._interface import MOST, ROUNDING, Options
from pipeline._tables.answer.packing import Packing
from pipeline._tables.reading.cells.numbers import total


def is_proven(packing: Packing, goal: int) -> bool:
    """Given what the plan has of the earlier goals."""
    return packing.proven is not None and not packing.proven.open_goals >> goal & 1


def holds_most(packing: Packing) -> bool:
    """Whether no packing at all holds more items."""
    packed, proven = packing.result.packed, packing.proven
    if not packing.left_out or (proven and proven.most_packed == packed):
        return True
    is_first = packing.options.goals[0] == MOST and is_proven(packing, MOST)
    return is_first or _exceed_the_room(packing, packed + 1)


def is_rounding(high: float, low: float) -> bool:
    """Whether the gap between them is, if there is one."""
    return high - low <= high * ROUNDING


def advice(options: Options) -> str:
    exact = "" if options.improve == "exact" else "--improve exact, or "
    return f"Try {exact}a longer --time-limit."


def limits(packing: Packing) -> list[Decimal]:
    return [Decimal("inf") if k.capacity is None else k.capacity for k in packing.knapsacks]


def _exceed_the_room(packing: Packing, count: int) -> bool:
    """Whether that many items are too many or too large for all the knapsacks together."""
    capacities, allowed = limits(packing), packing.allowed or [None] * len(packing.items)
    largest = max(capacities)
    sizes = sorted(
        item.size
        for item, its in zip(packing.items, allowed, strict=True)
        if item.size <= largest and (its is None or len(its))
    )
    return len(sizes) < count or (
        not packing.as_needed and total(sizes[:count]) > total(capacities)
    )
