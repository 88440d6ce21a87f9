"""Each algorithm by itself, without improvement.

All take sizes and capacities as `cardfair.solve` does, normalise them, and return a checked
`Result`. One that is given an instance outside its case raises ValueError.

>>> greedy([1, 1, 3, 3, 4, 8], [10, 10]).value
2
"""

from collections.abc import Iterable
from typing import Any

from cardfair._model.options import Options
from cardfair._result import Result, only_result

__all__ = [
    "bipartite_matching",
    "greedy",
    "iterative_rounding",
    "pairing",
    "perfect_matching",
    "sorted_matching",
    "window",
]


def bipartite_matching(sizes: Iterable[Any], capacities: Iterable[Any]) -> Result:
    """Optimal for k = 1 (Theorem 1) and at least 1 for k = 2 (Theorem 8), for any capacities."""
    return _alone("bipartite-matching", sizes, capacities, most=2)


def perfect_matching(sizes: Iterable[Any], capacities: Iterable[Any]) -> Result:
    """Optimal for equal capacities and k = 2 (Theorem 3), in O(m³)."""
    return _alone("perfect-matching", sizes, capacities, equal=True, least=2, most=2)


def greedy(sizes: Iterable[Any], capacities: Iterable[Any]) -> Result:
    """At least k - 1 for equal capacities (Theorem 6), in O(n log n)."""
    return _alone("greedy", sizes, capacities, equal=True)


def iterative_rounding(sizes: Iterable[Any], capacities: Iterable[Any]) -> Result:
    """At least k - 2 for any capacities (Theorem 9), with m linear programs."""
    return _alone("iterative-rounding", sizes, capacities)


def sorted_matching(sizes: Iterable[Any], capacities: Iterable[Any]) -> Result:
    """Optimal for k = 1 and any capacities, in O(n log n). Not in the paper."""
    return _alone("sorted-matching", sizes, capacities, most=1)


def pairing(sizes: Iterable[Any], capacities: Iterable[Any]) -> Result:
    """Optimal for equal capacities and k = 2, in O(n log n). Not in the paper."""
    return _alone("pairing", sizes, capacities, equal=True, least=2, most=2)


def window(sizes: Iterable[Any], capacities: Iterable[Any]) -> Result:
    """At least k - 1 for any capacities, in O(n log n). Not in the paper."""
    return _alone("window", sizes, capacities)


def _alone(
    algorithm: str,
    sizes: Iterable[Any],
    capacities: Iterable[Any],
    equal: bool = False,
    least: int = 1,
    most: float = float("inf"),
) -> Result:
    from cardfair._numbers.given import instance
    from cardfair._stages import solve_batch

    given = instance(sizes, capacities)
    plain = Options(improve="none")
    found = only_result(given, solve_batch(given.batch, plain), plain)
    if equal and not found.equal_capacity:
        raise ValueError(f"{algorithm} needs equal capacities; cardfair.solve takes any")
    if found.k and not least <= found.k <= most:
        raise ValueError(f"{algorithm} does not apply to k = {found.k}; cardfair.solve takes any")
    if not found.k or found.algorithm == algorithm:
        return found
    options = Options("linear" if algorithm in ("window", "greedy") else "paper", "none")
    return only_result(given, solve_batch(given.batch, options, algorithm=algorithm), options)
