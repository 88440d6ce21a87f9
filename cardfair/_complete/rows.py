"""Take a row and its plan out of a batch, in ascending order, and put a better plan back."""

import numpy as np

from cardfair._complete.state import Arrays, Links, Places, Row, Work
from cardfair._kernels.jit import Indices, Ints, kernel
from cardfair._kernels.sort import argsort
from cardfair._model.batch import PACKED, PROOF, UPPER_BOUND, VALUE, K
from cardfair._model.names import BOUND, EXHAUSTIVE, UNPROVEN


@kernel
def read_row(arrays: Arrays, r: int, row: Row, places: Places, spare: Ints) -> tuple[int, int]:
    """Sort row r into the start of `row`, and return its n and m."""
    sizes = arrays[0][arrays[1][r] : arrays[1][r + 1]]
    capacities = arrays[2][arrays[3][r] : arrays[3][r + 1]]
    # Sorting copies spares a second compilation of the sort, for read-only arrays.
    for item in range(len(sizes)):
        row.sizes[item] = sizes[item]
    for i in range(len(capacities)):
        row.capacities[i] = capacities[i]
    argsort(row.sizes[: len(sizes)], places.items, spare)
    total = row.prefix[0] = 0
    for item in range(len(sizes)):
        size = row.sizes[item] = sizes[np.uint64(places.items[item])]
        total += size
        row.prefix[item + 1] = total
    argsort(row.capacities[: len(capacities)], places.knapsacks, spare)
    for i in range(len(capacities)):
        row.capacities[i] = capacities[np.uint64(places.knapsacks[i])]
    return len(sizes), len(capacities)


@kernel
def read_plan(placed: Indices, m: int, places: Places, work: Work) -> int:
    """Make a row's assignment the best plan, on the smallest items. Return how many it packs."""
    rank = work.order
    for i in range(m):
        rank[np.uint64(places.knapsacks[i])] = i
    t = 0
    for item in range(len(placed)):
        knapsack = placed[np.uint64(places.items[item])]
        work.best[np.uint64(t)] = rank[np.uint64(max(knapsack, 0))]
        t += knapsack >= 0
    return t


@kernel
def write_plan(owner: Links, t: int, places: Places, placed: Indices) -> None:
    for item in range(t):
        placed[np.uint64(places.items[item])] = places.knapsacks[owner[item]]
    for item in range(t, len(placed)):
        placed[np.uint64(places.items[np.uint64(item)])] = -1


@kernel
def count_items(owner: Links, t: int, counts: Ints) -> int:
    """Count each knapsack's items, and return the least count."""
    for i in range(len(counts)):
        counts[i] = 0
    for item in range(t):
        counts[owner[item]] += 1
    least = t
    for i in range(len(counts)):
        least = min(least, counts[i])
    return least


@kernel
def claim(table: Ints, r: int, t: int, value: int) -> None:
    """Record a plan's figures. It keeps a proof exactly if its value meets the bound."""
    table[PACKED, r], table[VALUE, r] = t, value
    if value < table[UPPER_BOUND, r]:
        table[PROOF, r] = UNPROVEN
    elif table[PROOF, r] == UNPROVEN:
        table[PROOF, r] = BOUND if value == table[K, r] else EXHAUSTIVE
