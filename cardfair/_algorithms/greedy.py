"""Theorem 6."""

import numpy as np

from cardfair._kernels.jit import Ints, kernel
from cardfair._kernels.sort import argsort
from cardfair._kernels.vector_sort import rank_few


@kernel
def greedy(sizes: Ints, capacities: Ints, owner: Ints, room: Ints, turn: Ints, ranks: Ints) -> int:
    """At least k - 1 for equal capacities, with one sort of m loads a round.

    Each round deals the next m items, ascending, to the knapsacks, heaviest first. It stops
    before the first round in which an item does not fit. By Theorem 5, two loads never differ
    by more than the largest item dealt, so only the last round can fail.
    """
    m = len(capacities)
    k = len(sizes) // m
    for i in range(m):
        room[i], ranks[i] = capacities[i], i
    for dealt in range(k):
        hand, taker = sizes[dealt * m :], owner[dealt * m :]
        if dealt and not rank_few(room[:m], ranks, 0):
            argsort(room[:m], turn, ranks)
            for place in range(m):
                ranks[np.uint64(turn[place])] = place
        fits = True
        for i in range(m):
            rank = np.uint64(ranks[i])
            room[i] -= hand[rank]
            fits &= room[i] >= 0
            taker[rank] = i
        if not fits:
            for j in range(len(taker)):
                taker[j] = -1
            return dealt
    return k
