"""Theorem 3 without a graph."""

from cardfair._kernels.jit import Ints, kernel


@kernel
def pairing(sizes: Ints, capacities: Ints, owner: Ints) -> int:
    """Optimal for equal capacities and k = 2, in O(m): pair the smallest with the largest.

    No pairing has a lighter heaviest pair. The smaller item of a pair always fits alone,
    because the m larger items would otherwise exceed the total capacity.
    """
    value = 2
    for i in range(len(capacities)):
        partner = len(sizes) - 1 - i
        fits = sizes[i] + sizes[partner] <= capacities[i]
        owner[i] = i
        owner[partner] = i if fits else -1
        value = value if fits else 1
    return value
