"""Loads as shares of capacity. With no limit, a share is the load itself."""

import heapq
from collections.abc import Sequence
from decimal import Decimal

from pipeline._tables.answer.packing import Knapsack, Packing
from pipeline._tables.reading.cells.numbers import EXACT, total


def share(load: Decimal, knapsack: Knapsack) -> Decimal:
    return load / knapsack.capacity if knapsack.capacity else load


def highest_share(knapsacks: Sequence[Knapsack]) -> Decimal:
    return max((share(knapsack.load, knapsack) for knapsack in knapsacks), default=Decimal(0))


def even_share(knapsacks: Sequence[Knapsack]) -> Decimal:
    """What each would have if the items could be cut."""
    room = total(Decimal(1) if k.capacity is None else k.capacity for k in knapsacks)
    return total(knapsack.load for knapsack in knapsacks) / room if room else Decimal(0)


def largest_first(packing: Packing) -> list[Decimal] | None:
    """The loads once each packed item, largest first, has gone where the share is lowest.

    None if one does not fit there.
    """
    knapsacks, allowed = packing.knapsacks, packing.allowed
    loads = [Decimal(0)] * len(knapsacks)

    def rank(i: int) -> tuple[Decimal, Decimal, int]:
        return share(loads[i], knapsacks[i]), -(knapsacks[i].capacity or Decimal(0)), i

    emptiest = sorted(map(rank, range(len(knapsacks))))
    for item in sorted((item for k in knapsacks for item in k.items), key=lambda item: -item.size):
        while emptiest[0] != (fresh := rank(emptiest[0][2])):
            heapq.heapreplace(emptiest, fresh)
        its = None if allowed is None else allowed[item.position]
        i = emptiest[0][2] if its is None else min(its, key=rank)
        loads[i] = EXACT.add(loads[i], item.size)
        if (capacity := knapsacks[i].capacity) is not None and loads[i] > capacity:
            return None
    return loads
