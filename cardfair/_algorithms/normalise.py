"""Theorem 2: if every knapsack can get k items, the mk smallest items suffice."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from cardfair._kernels.jit import Ints, kernel


@kernel
def largest_k(sizes: Ints, capacities: Ints, prefix: Ints) -> int:
    """The largest k with mk <= n such that, for every j, the jk smallest items fit in total
    into the j smallest knapsacks. No packing has a larger value.

    This is the largest k whose LP relaxation is feasible. Both arrays are ascending.
    prefix[t] becomes the sum of the t smallest sizes.
    """
    total = prefix[0] = 0
    for t in range(len(sizes)):
        total += sizes[t]
        prefix[t + 1] = total
    k = len(sizes) // len(capacities)
    room = 0
    for j in range(len(capacities)):
        room += capacities[j]
        while prefix[(j + 1) * k] > room:
            k -= 1
    return k


class Normalised(NamedTuple):
    """The mk smallest sizes and all capacities, ascending, with their places in the input."""

    sizes: NDArray[Any]
    capacities: NDArray[Any]
    k: int
    items: NDArray[np.intp]
    knapsacks: NDArray[np.intp]

    def place(self, owner: NDArray[Any], assignment: NDArray[np.int32]) -> int:
        """Write a packing of the normalised instance in input order, and return its value."""
        packed = owner >= 0
        assignment[:] = -1
        assignment[self.items[packed]] = self.knapsacks[owner[packed]]
        return int(np.bincount(owner[packed], minlength=len(self.capacities)).min())


def normalise(sizes: NDArray[Any], capacities: NDArray[Any], k: int) -> Normalised:
    """Normalise one instance of integers, whose k is known, for the stages that run in Python."""
    items = np.argsort(sizes, kind="stable")
    knapsacks = np.argsort(capacities, kind="stable")
    sizes, capacities = sizes[items], capacities[knapsacks]
    kept = len(capacities) * k
    return Normalised(sizes[:kept], capacities, k, items[:kept], knapsacks)
