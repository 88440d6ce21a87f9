"""Theorem 6."""

import numpy as np

from cardfair._kernels.jit import Ints, kernel
from cardfair._kernels.sort import argsort


@kernel
def greedy(sizes: Ints, capacities: Ints, owner: Ints, room: Ints, turn: Ints, spare: Ints) -> int:
    """At least k - 1 for equal capacities, with one sort of m loads a round.

    Each round deals the next m items, ascending, to the knapsacks, heaviest first. It stops
    before the first round in which an item does not fit. By Theorem 5, two loads never differ
    by more than the largest item dealt, so only the last round can fail.
    """
    m = len(capacities)
    k = len(sizes) // m
    for i in range(m):
        room[i] = capacities[i]
        turn[i] = i
    for dealt in range(k):
        hand, taker = sizes[dealt * m :], owner[dealt * m :]
        if dealt:
            argsort(room[:m], turn, spare)
        fits = True
        for i in range(m):
            knapsack = np.uint64(turn[i])
            room[knapsack] -= hand[i]
            fits &= room[knapsack] >= 0
            taker[i] = turn[i]
        if not fits:
            for j in range(len(taker)):
                taker[j] = -1
            return dealt
    return k
