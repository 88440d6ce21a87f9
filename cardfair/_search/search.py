"""The order of the search's stages, and their budgets."""

import numpy as np

from cardfair._algorithms.dispatch import Scratch
from cardfair._kernels.jit import Ints, kernel
from cardfair._model.names import BOUND, EXHAUSTIVE, PIGEONHOLE, UNPROVEN
from cardfair._search.exhaust import MOST_ITEMS, PACKED, REFUTED, exhaust
from cardfair._search.pigeonhole import too_many_large
from cardfair._search.start import snug_windows
from cardfair._search.swaps import repair

# A step is one pass of an inner loop, a few nanoseconds.
_STEPS = 5000
_STEPS_PER_ITEM = 50


@kernel
def search(sizes: Ints, capacities: Ints, prefix: Ints, owner: Ints, scratch: Scratch) -> int:
    """Try to decide whether every knapsack of a normalised instance can get k >= 2 items.

    Returns BOUND, with the packing in `owner`; or the proof that there is none; or UNPROVEN.
    """
    n, m = len(sizes), len(capacities)
    k = n // m
    slots, room = scratch.by_item, scratch.by_knapsack[:m]
    steps = _STEPS + _STEPS_PER_ITEM * n
    if not snug_windows(sizes, capacities, slots, room, scratch.sums):
        if too_many_large(prefix, capacities, k, steps // 4):
            return PIGEONHOLE
        if not repair(sizes, slots, room, scratch, steps):
            if n > MOST_ITEMS:
                return UNPROVEN
            verdict = exhaust(sizes, capacities, slots, scratch.sums, _STEPS)
            if verdict != PACKED:
                return EXHAUSTIVE if verdict == REFUTED else UNPROVEN
    for i in range(m):
        for place in range(i * k, (i + 1) * k):
            owner[np.uint64(slots[np.uint64(place)])] = i
    return BOUND
