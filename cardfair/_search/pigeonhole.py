"""Refute k by counting how many large items the knapsacks can hold."""

from cardfair._kernels.jit import Ints, kernel


@kernel
def too_many_large(prefix: Ints, capacities: Ints, k: int, steps: int) -> bool:
    """Whether counting proves that not every knapsack can get k items.

    Call the items from place p on large. A knapsack can hold t of them only if the t smallest
    of them fit with the k - t smallest items of all. The j smallest knapsacks take jk items, of
    which at most p are not large, so between them they must be able to hold jk - p large ones.
    `prefix` has the sums of the smallest sizes. Tries as many p as `steps` allows.
    """
    m = len(capacities)
    n = m * k
    stride = 1 + n * (m + k) // steps
    for p in range(n - 1, k - 1, -stride):
        most = min(k, n - p)
        t = held = 0
        for j in range(m):
            while t < most and prefix[p + t + 1] - prefix[p] + prefix[k - t - 1] <= capacities[j]:
                t += 1
            if t == most:
                if held + (m - j) * t < n - p:
                    return True
                break
            held += t
            if held < (j + 1) * k - p:
                return True
    return False
