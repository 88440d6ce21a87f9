"""List every least set of items that gives one knapsack the target, but for wasteful ones."""

from typing import NamedTuple

import numpy as np

from cardfair._kernels.jit import Indices, Ints, Ints2D, entry
from cardfair._packing.ratios import below

TOO_MANY = -1
ITEM, SIZE, VALUE, PRICE, WASTE = range(5)  # the arrays of `offer`


class Limits(NamedTuple):
    room: int
    target: int
    price: int
    waste: int
    steps: int


@entry("taken", "members", "ends")
def list_patterns(offer: Ints2D, limits: Limits, taken: Ints, members: Indices, ends: Ints) -> int:
    """How many there are, or TOO_MANY for the arrays or the steps. `offer` is by size per value.

    Pattern p is members[ends[p]:ends[p + 1]], and ends[0] is 0.
    """
    sizes, values, prices, wastes = offer[SIZE], offer[VALUE], offer[PRICE], offer[WASTE]
    room, need, price, waste, steps = limits
    n, count, depth, j = len(sizes), 0, 0, 0
    while steps > 0:
        # Could the items from j on give what is needed, even in fractions?
        split, left, short = j, room, need
        while split < n and values[split] < short and sizes[split] <= left:
            left -= sizes[split]
            short -= values[split]
            split += 1
        steps -= 2 + split - j
        if split == n or values[split] < short or below(left, short, sizes[split], values[split]):
            if depth == 0:
                return count
            depth -= 1
            j = taken[depth]
            room, need = room + sizes[j], need + values[j]
            price, waste = price + prices[j], waste + wastes[j]
        elif sizes[j] <= room and prices[j] <= price and wastes[j] <= waste:
            taken[depth] = j
            if values[j] < need:
                depth += 1
                room, need = room - sizes[j], need - values[j]
                price, waste = price - prices[j], waste - wastes[j]
            else:
                end, least = ends[count], True
                if count + 1 == len(ends) or end + depth >= len(members):
                    break
                for t in range(depth + 1):
                    members[end + t] = np.int32(offer[ITEM, taken[t]])
                    least &= values[taken[t]] > values[j] - need
                ends[count + 1] = end + depth + 1
                count += least
                steps -= depth
        j += 1
    return TOO_MANY
