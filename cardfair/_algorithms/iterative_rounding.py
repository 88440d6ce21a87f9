"""Theorem 9."""

from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import sparse
from scipy.optimize import linprog

from cardfair._algorithms.normalise import largest_k
from cardfair._kernels.jit import in_python

MAX_VARIABLES = 50_000  # m²k, in the first LP


def iterative_rounding(sizes: NDArray[Any], capacities: NDArray[Any]) -> NDArray[np.int64]:
    """At least k - 2 for any capacities, with one LP for each knapsack.

    A vertex of the LP relaxation splits at most 2m items, so some knapsack has k - 2 whole ones.
    Fix the knapsack with the most, keep the smallest k(m - 1) other items, and repeat.
    """
    k = len(sizes) // len(capacities)
    sizes, capacities = sizes.astype(object), capacities.astype(object)
    owner = np.full(len(sizes), -1)
    items, knapsacks = np.arange(len(sizes)), np.arange(len(capacities))
    while len(knapsacks):
        chosen, whole = _fix_one(sizes[items], capacities[knapsacks], k)
        owner[items[whole]] = knapsacks[chosen]
        knapsacks = np.delete(knapsacks, chosen)
        items = np.delete(items, whole)[: k * len(knapsacks)]
    return owner


def _fix_one(sizes: NDArray[Any], capacities: NDArray[Any], k: int) -> tuple[int, NDArray[np.intp]]:
    """The knapsack to fix and its items, confirmed in integers."""
    whole = _vertex(sizes, capacities, k) > 1 - 1e-7
    for chosen in np.argsort(-whole.sum(axis=1), kind="stable").tolist():
        items = np.flatnonzero(whole[chosen])
        while sizes[items].sum() > capacities[chosen]:
            items = items[:-1]
        if len(items) >= k - 2 and _rest_feasible(sizes, capacities, k, chosen, items):
            return chosen, items
    # Floating point cannot tell these numbers apart. One step of the window algorithm is exact,
    # fixes k - 1 items or more, and leaves the LP feasible.
    sums = np.convolve(sizes, np.ones(k, object), "valid")
    first = min(int(np.searchsorted(sums, capacities[0])), len(sums) - 1)
    return 0, np.arange(first, first + k - (sums[first] > capacities[0]))


def _rest_feasible(
    sizes: NDArray[Any], capacities: NDArray[Any], k: int, chosen: int, items: NDArray[np.intp]
) -> bool:
    rest, others = np.delete(sizes, items), np.delete(capacities, chosen)
    prefix = np.empty(len(rest) + 1, object)
    return not len(others) or in_python(largest_k)(rest, others, prefix) >= k


def _vertex(sizes: NDArray[Any], capacities: NDArray[Any], k: int) -> NDArray[np.float64]:
    """A basic solution x[knapsack, item] by dual simplex; zeros if the solver finds none."""
    n, m = len(sizes), len(capacities)
    unit = max(sizes[-1], 1)
    weights = (sizes / unit).astype(float)
    room = (np.minimum(capacities, np.array(k * unit, object)) / unit).astype(float)
    each = sparse.eye_array(m)
    solution = linprog(
        np.zeros(m * n),
        A_ub=sparse.vstack(
            [sparse.kron(np.ones((1, m)), sparse.eye_array(n)), sparse.kron(each, weights[None, :])]
        ),
        b_ub=np.concatenate([np.ones(n), room]),
        A_eq=sparse.kron(each, np.ones((1, n))),
        b_eq=np.full(m, k),
        method="highs-ds",
    )
    return solution.x.reshape(m, n) if solution.success else np.zeros((m, n))
