"""The paper's method: its dispatch, and the limits of its slower algorithms."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from cardfair._algorithms import bipartite_matching, iterative_rounding, perfect_matching
from cardfair._errors import TooLarge


def paper_algorithm(equal: bool, k: int) -> str:
    if k == 0:
        return "trivial"
    if k == 1 or (k == 2 and not equal):
        return "bipartite-matching"
    if equal:
        return "perfect-matching" if k == 2 else "greedy"
    return "iterative-rounding"


def refuse_if_large(algorithm: str, m: int, k: int) -> None:
    limits = {
        "bipartite-matching": ("m", m, bipartite_matching.MAX_KNAPSACKS),
        "perfect-matching": ("m", m, perfect_matching.MAX_KNAPSACKS),
        "iterative-rounding": ("m²k", m * m * k, iterative_rounding.MAX_VARIABLES),
    }
    measure, size, limit = limits[algorithm]
    if size > limit:
        raise TooLarge(
            f"too large for the paper's method: {algorithm} takes {measure} up to {limit:,} "
            f"and this instance has {size:,}; use the linear method"
        )


def run(algorithm: str, sizes: NDArray[Any], capacities: NDArray[Any]) -> NDArray[np.int64]:
    """Run one of the algorithms that the linear method does not share."""
    return {
        "bipartite-matching": bipartite_matching.bipartite_matching,
        "perfect-matching": perfect_matching.perfect_matching,
        "iterative-rounding": iterative_rounding.iterative_rounding,
    }[algorithm](sizes, capacities)
