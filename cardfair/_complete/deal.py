"""Deal the items out to given counts, as a start for repair or levelling."""

import numpy as np

from cardfair._complete.packing import IN_ORDER, arrange, empty, put
from cardfair._complete.state import Packing, Row, Work
from cardfair._complete.tournament import clear, enter
from cardfair._kernels.jit import kernel


@kernel
def _bid(room: int, part: float, i: int, leaves: int, left: int) -> int:
    """A key that ends in the knapsack's number, and is negative once it has all its items."""
    bits = np.float64(max(room, 0) * part).view(np.int64)
    return bits & -leaves | i | (left - 1) >> 63  # type: ignore[return-value]


@kernel
def deal(row: Row, t: int, in_proportion: bool, packing: Packing, work: Work) -> None:
    """Give each knapsack its `floor` of the t smallest items, with loads near the capacities.

    Items go out largest first. A knapsack bids the size of its next item if its remaining items
    were to step evenly down to the smallest and use up its room. `in_proportion` aims at equal
    shares of capacity instead.
    """
    m, tree, room, count = len(row.capacities), work.spare, packing.room, packing.counts
    least = row.sizes[0] if t else 0
    excess = 0.0  # the part of each capacity that is not aimed at
    if in_proportion:
        total = 0
        for i in range(m):
            total += row.capacities[i]
        excess = (total - row.prefix[t]) / max(total, 1)
    leaves = clear(tree, m)
    empty(row, packing)
    # A bid is the room less `held`, times `part`. Each choice waits for the bid before, so the
    # division is done ahead.
    held, part = work.wanted, work.weights
    winner = 0
    for i in range(m):
        left = packing.floors[i]
        held[i], part[i] = int(excess * row.capacities[i]) + left * least, 1 / max(left, 1)
        winner = enter(tree, leaves + i, _bid(room[i] - held[i], 1 / (left + 1), i, leaves, left))
    for item in range(t - 1, -1, -1):
        i = winner & (leaves - 1)
        at = np.uint64(i)
        put(row.sizes, packing, item, i)
        held[at] -= least
        left = packing.floors[at] - count[at]
        winner = enter(tree, leaves + i, _bid(room[at] - held[at], part[at], i, leaves, left))
        part[at] = 1 / max(left, 1)
    if t > IN_ORDER * m:
        arrange(row, packing.owner, t, packing)
