"""Pick the algorithm of the linear method by the equal-capacity flag and k."""

from typing import NamedTuple

from cardfair._algorithms.greedy import greedy
from cardfair._algorithms.pairing import pairing
from cardfair._algorithms.sorted_matching import sorted_matching
from cardfair._algorithms.window import window
from cardfair._kernels.jit import Ints, kernel
from cardfair._model.names import GREEDY, PAIRING, SORTED_MATCHING, TRIVIAL, WINDOW


class Scratch(NamedTuple):
    """Working arrays, reused from stage to stage and from instance to instance."""

    by_item: Ints
    sums: Ints
    by_knapsack: Ints
    turn: Ints
    weights: Ints


@kernel
def choose(equal: bool, k: int) -> int:
    if k <= 1:
        return SORTED_MATCHING if k else TRIVIAL
    if equal:
        return PAIRING if k == 2 else GREEDY
    return WINDOW


@kernel
def pack(algorithm: int, sizes: Ints, capacities: Ints, owner: Ints, scratch: Scratch) -> int:
    """Run an algorithm on a normalised instance, and return the value it reached."""
    if algorithm == SORTED_MATCHING:
        return sorted_matching(sizes, capacities, owner)
    if algorithm == PAIRING:
        return pairing(sizes, capacities, owner)
    if algorithm == GREEDY:
        return greedy(sizes, capacities, owner, scratch.by_knapsack, scratch.turn, scratch.sums)
    if algorithm == WINDOW:
        return window(sizes, capacities, owner, scratch.by_item, scratch.sums)
    return 0
