"""Hands: an m by k array of items, a row for each knapsack, whether they fit or not."""

from collections.abc import Generator

import numpy as np

from cardfair._exact.problem import Problem
from cardfair._kernels.jit import Floats, Ints, kernel

_ITEMS_A_TURN = 250_000


def deal(problem: Problem, rng: np.random.Generator) -> Generator[int, None, tuple[Ints, Ints]]:
    """Random hands, the lighter ones to the smaller knapsacks, and their sizes.

    A large problem is dealt in blocks, each an even sample of the items and of the knapsacks.
    """
    m, k = problem.m, problem.k
    blocks = min(m, 1 + m * k // _ITEMS_A_TURN)
    items, held = np.empty((2, m, k), np.int64)
    for block in range(blocks):
        yield 50_000 + 30 * m * k // blocks
        sample = (np.arange(0, m * k, m)[:, None] + np.arange(block, m, blocks)).ravel()
        hands = (rng.permutation(sample) if blocks < m else sample).reshape(-1, k)
        sizes = problem.sizes[hands]
        order = np.argsort(sizes.sum(axis=1), kind="stable")
        items[block::blocks], held[block::blocks] = hands[order], sizes[order]
    return items, held


def deal_like(problem: Problem, sizes: Ints, capacities: Ints, uses: Floats) -> Ints:
    """Hands that resemble a mixture of patterns: a row of `sizes` and a capacity for each use.

    Only ranks count: the smallest item goes where the mixture has its smallest size, and so on.
    """
    order = np.argsort(capacities, kind="stable")
    ends = np.cumsum(uses[order])
    chosen = order[np.searchsorted(ends, (np.arange(problem.m) + 0.5) * (ends[-1] / problem.m))]
    places = np.random.default_rng(0).permutation(len(problem.sizes))
    places = places[np.argsort(sizes[chosen].ravel()[places], kind="stable")]
    hands = np.empty_like(places)
    hands[places] = np.arange(len(places))
    return hands.reshape(problem.m, problem.k)


def owner_of(hands: Ints) -> Ints:
    owner = np.empty(hands.size, np.int64)
    owner[hands] = np.arange(len(hands))[:, None]
    return owner


@kernel
def below(random: Ints, bound: int) -> int:
    """A random number from 0 to bound - 1, by a linear congruential generator with this state."""
    random[0] = np.uint64(random[0]) * np.uint64(6364136223846793005) + np.uint64(1)
    return (((random[0] >> 33) & (2**31 - 1)) * bound) >> 31
