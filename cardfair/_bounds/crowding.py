"""Refute k by weighing the knapsacks that hold the most large items."""

import numpy as np

from cardfair._kernels.jit import Ints, kernel


@kernel
def crowded(prefix: Ints, capacities: Ints, k: int) -> bool:
    """Whether these knapsacks cannot each get k of the smallest items, because some are crowded.

    Call the largest tm + j of the mk items large, with 0 < j < m. The j knapsacks with the most
    of them have at least j(t + 1). So they hold no less than that many of the smallest large
    items, with the smallest of all for the rest, and have no more than the j largest capacities.
    """
    m = len(capacities)
    room = 0
    for j in range(1, m):
        room += capacities[m - j]
        for t in range(k):
            p = (k - t) * m - j
            large = prefix[np.uint64(p + j * (t + 1))] - prefix[np.uint64(p)]
            if large + prefix[np.uint64(j * (k - t - 1))] > room:
                return True
    return False
