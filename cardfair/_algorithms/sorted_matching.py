"""Theorem 1 without a graph."""

from cardfair._kernels.jit import Ints, kernel


@kernel
def sorted_matching(sizes: Ints, capacities: Ints, owner: Ints) -> int:
    """Optimal for k = 1, in O(m): the i-th smallest item goes to the i-th smallest knapsack.

    If it does not fit, the i smallest knapsacks have fewer than i items that fit any of them.
    """
    value = 1
    for i in range(len(capacities)):
        fits = sizes[i] <= capacities[i]
        owner[i] = i if fits else -1
        value = value if fits else 0
    return value
