"""The paper's method: its dispatch, and the limits of its slower algorithms."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from cardfair._algorithms import bipartite_matching, iterative_rounding, perfect_matching
from cardfair._algorithms.normalise import normalise
from cardfair._errors import TooLarge
from cardfair._model.batch import (
    ALGORITHM,
    BASE_VALUE,
    EQUAL,
    PACKED,
    PROOF,
    UPPER_BOUND,
    VALUE,
    Answers,
    K,
    Problems,
)
from cardfair._model.names import ALGORITHMS, BOUND, UNPROVEN


def use_paper(
    problems: Problems, row: int, keep_better: bool, answers: Answers, algorithm: str | None = None
) -> None:
    """Make one of the paper's algorithms the base of a row that the linear method has solved."""
    claims, placed = answers.table[:, row], answers.assignment[problems.flat.items(row)]
    k = int(claims[K])
    algorithm = algorithm if algorithm and k else _paper_algorithm(bool(claims[EQUAL]), k)
    if algorithm == ALGORITHMS[claims[ALGORITHM]]:
        return
    sizes, capacities = problems.flat.at(row)
    _refuse_if_large(algorithm, len(capacities), k)
    normal, packing = normalise(sizes, capacities, k), np.empty_like(placed)
    value = normal.place(_run(algorithm, normal.sizes, normal.capacities), packing)
    claims[ALGORITHM], claims[BASE_VALUE] = ALGORITHMS.index(algorithm), value
    if value >= claims[VALUE] or not keep_better:
        placed[:], claims[VALUE], claims[PACKED] = packing, value, np.count_nonzero(packing >= 0)
        if value == k:
            claims[PROOF] = BOUND
        elif value < claims[UPPER_BOUND]:
            claims[PROOF] = UNPROVEN


def _paper_algorithm(equal: bool, k: int) -> str:
    if k == 0:
        return "trivial"
    if k == 1 or (k == 2 and not equal):
        return "bipartite-matching"
    if equal:
        return "perfect-matching" if k == 2 else "greedy"
    return "iterative-rounding"


def _refuse_if_large(algorithm: str, m: int, k: int) -> None:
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


def _run(algorithm: str, sizes: NDArray[Any], capacities: NDArray[Any]) -> NDArray[np.int64]:
    """Run one of the algorithms that the linear method does not share."""
    return {
        "bipartite-matching": bipartite_matching.bipartite_matching,
        "perfect-matching": perfect_matching.perfect_matching,
        "iterative-rounding": iterative_rounding.iterative_rounding,
    }[algorithm](sizes, capacities)
