"""Fill knapsacks one by one with the most awkward items, so that what remains is easier.

The closer the remaining sizes are to each other, the more of their sums meet a capacity.
"""

from collections.abc import Generator

import numpy as np

from cardfair._exact.patterns import list_patterns
from cardfair._exact.problem import Problem
from cardfair._kernels.jit import Ints

_MOST_CHOSEN = 8


def peel(
    problem: Problem, choices: int, rng: np.random.Generator
) -> Generator[int, None, tuple[Ints, Ints]]:
    """Each item's knapsack or -1, and the knapsacks in reverse order of filling, empty ones first.

    Each filling is the best of about `choices`. It stops at the first knapsack that it cannot fill.
    """
    owner = np.full(len(problem.sizes), -1)
    items, knapsacks = np.arange(len(problem.sizes)), np.arange(problem.m)
    filled: list[int] = []
    pool = min(problem.k, _MOST_CHOSEN) + 6
    while len(knapsacks) > 1:
        rest = Problem(problem.sizes[items], problem.capacities[knapsacks])
        end = rest.outlier
        taken, pool = yield from _fill(rest, end, pool, choices, rng)
        if taken is None:
            break
        owner[items[taken]] = knapsacks[end]
        filled.append(knapsacks[end])
        items, knapsacks = np.delete(items, taken), np.delete(knapsacks, end)
    return owner, np.concatenate((knapsacks, np.array(filled[::-1], np.int64)))


def _fill(
    problem: Problem, knapsack: int, pool: int, choices: int, rng: np.random.Generator
) -> Generator[int, None, tuple[Ints | None, int]]:
    """Items for the knapsack out of a pool that grows as needed, and the next pool's size."""
    sizes, k = problem.sizes, min(problem.k, _MOST_CHOSEN)
    fixed = _bulk(problem, knapsack, problem.k - k)
    free = np.delete(np.arange(len(sizes)), fixed)
    room = problem.capacities[knapsack : knapsack + 1] - sizes[fixed].sum()
    most_waste = problem.slack // (2 * problem.m)
    awkwardness = (sizes - sizes.mean()) ** 2
    growing = False
    while True:
        drawn = free[_draw(len(free), pool, rng)]
        found = yield from list_patterns(sizes[drawn], room, k, most_waste, 1000 * choices)
        yield 150_000 + 20 * len(sizes)
        step = 1 + pool // (2 * k)
        if found is None:
            if growing or pool <= k:
                return None, pool
            pool = max(k, min(pool, len(free)) - step)
        elif len(found.waste) < choices and pool < len(free):
            pool, growing = pool + step, True
        else:
            break
    options = drawn[found.members[:, :k]]
    for option in np.argsort(-awkwardness[options].sum(axis=1), kind="stable")[:10]:
        taken = np.concatenate((fixed, options[option]))
        rest = Problem(np.delete(sizes, taken), np.delete(problem.capacities, knapsack))
        if rest.margins().min() >= 0:
            return taken, pool - step * (len(options) > 4 * choices and pool - step > k)
    return None, pool


def _draw(count: int, pool: int, rng: np.random.Generator) -> Ints:
    """`pool` of `count` positions, ascending: a third from each end, and a third from between."""
    if pool >= count:
        return np.arange(count)
    end = pool // 3
    between = end + np.sort(rng.choice(count - 2 * end, pool - 2 * end, replace=False))
    return np.concatenate((np.arange(end), between, np.arange(count - end, count)))


def _bulk(problem: Problem, knapsack: int, count: int) -> Ints:
    """`count` items from the two ends, leaving about the room that average items would fill."""
    sizes = problem.sizes
    if count == 0:
        return np.empty(0, np.int64)
    # Every other item, so that the pool still has some of the smallest and largest.
    low, high = np.arange(0, 2 * count, 2), np.arange(len(sizes) - 1, -1, -2)[:count]
    loads = sizes[high].sum() + np.append(0, np.cumsum(sizes[low] - sizes[high[::-1]]))
    wanted = problem.capacities[knapsack] - (problem.k - count) * sizes.mean()
    split = int(np.argmin(np.abs(loads - wanted)))
    return np.concatenate((low[:split], high[: count - split]))
