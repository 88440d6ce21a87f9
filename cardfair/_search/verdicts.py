"""Carry what the search found from the pool to the answers."""

import numpy as np

from cardfair._kernels.jit import Indices, Ints, entry, kernel
from cardfair._model.batch import PACKED, PROOF, UPPER_BOUND, VALUE
from cardfair._model.names import BOUND, UNPROVEN
from cardfair._search.pool import EACH, NUMBER, VERDICT, Row, row_at


@kernel
def hand_out(row: Row, k: int, placed: Indices) -> None:
    """Write the packing in the row's slots, in the order of the input."""
    for i in range(len(row.capacities)):
        knapsack = row.knapsacks[i]
        for slot in range(i * k, (i + 1) * k):
            placed[np.uint64(row.items[np.uint64(row.slots[np.uint64(slot)])])] = knapsack


@entry("pool", "table", "assignment")
def record(pool: Ints, starts: Ints, size_offsets: Ints, table: Ints, assignment: Indices) -> None:
    """The answers already have a packing of value k - 1, which a refutation shows to be best."""
    for start in starts:
        row = row_at(pool, start)
        r, verdict, k = row.header[NUMBER], row.header[VERDICT], row.header[EACH]
        table[PROOF, r] = verdict
        if verdict == BOUND:
            table[VALUE, r], table[PACKED, r] = k, len(row.sizes)
            hand_out(row, k, assignment[size_offsets[r] :])
        elif verdict != UNPROVEN:
            table[UPPER_BOUND, r] = k - 1
