"""Refute k by counting how many large items the knapsacks can hold."""

import numpy as np

from cardfair._kernels.jit import Ints, kernel


@kernel
def too_many_large(prefix: Ints, capacities: Ints, lacking: Ints, steps: int) -> bool:
    """Whether counting proves that not every knapsack can get k items.

    Call the items from place p on large. A knapsack can hold t of them only if the t smallest
    of them fit with the k - t smallest items of all. Each t up to k for which it cannot is a
    place that needs one of the p other items. `prefix` has the sums of the smallest sizes, and
    `lacking` is scratch, by item. Tries as many p as `steps` allows.
    """
    n, m = len(prefix) - 1, len(capacities)
    k = n // m
    stride = 1 + n * k // steps
    for p in range(k, n, stride):
        lacking[p] = m * max(0, k - (n - p))
    for t in range(1, k + 1):
        too_small = 0
        for p in range(k, n - t + 1, stride):
            least = prefix[np.uint64(p + t)] - prefix[np.uint64(p)] + prefix[k - t]
            while too_small < m and capacities[np.uint64(too_small)] < least:
                too_small += 1
            lacking[np.uint64(p)] += too_small
    for p in range(k, n, stride):  # noqa: SIM110, as Numba has no generator expressions
        if lacking[p] > p:
            return True
    return False
