"""The window algorithm. It is not in the paper; Shmoys-Tardos rounding has the same guarantee."""

import numpy as np

from cardfair._kernels.jit import Ints, kernel


@kernel
def window(sizes: Ints, capacities: Ints, owner: Ints, stack: Ints, sums: Ints) -> int:
    """At least k - 1 for any capacities, in O(mk).

    Each knapsack, smallest first, takes the first k consecutive remaining items whose sum
    reaches its capacity, or the last k. If they overflow it leaves out the largest: the others
    lie in the window one step to the left, whose sum is below the capacity. Removing a window
    keeps the condition of `largest_k` true for the rest, so the very first window always fits.

    `stack` holds the items passed over and `sums` their prefix sums.
    """
    k = len(sizes) // len(capacities)
    top = taken = sums[0] = 0
    short = False
    for i in range(len(capacities)):
        capacity, total = capacities[i], sums[np.uint64(top)]
        while taken < len(sizes) and (top < k or total - sums[np.uint64(top - k)] < capacity):
            total += sizes[np.uint64(taken)]
            stack[np.uint64(top)] = taken
            top += 1
            taken += 1
            sums[np.uint64(top)] = total
        top -= k
        for place in range(k):
            owner[np.uint64(stack[np.uint64(top + place)])] = i
        overflows = total - sums[np.uint64(top)] > capacity
        owner[np.uint64(stack[np.uint64(top + k - 1)])] = -1 if overflows else i
        short |= overflows
    return k - short


@kernel
def first_overflows(prefix: Ints, capacities: Ints, k: int) -> bool:
    """Whether `window` gives the smallest knapsack only k - 1, from the sums of the sizes."""
    first, span = 0, (len(capacities) - 1) * k + 1
    while span > 1:
        half = span >> 1
        last = first + half - 1
        load = prefix[np.uint64(last + k)] - prefix[np.uint64(last)]
        first += half if load < capacities[0] else 0
        span -= half
    return bool(prefix[first + k] - prefix[first] > capacities[0])
