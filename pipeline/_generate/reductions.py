"""The paper's two hardness reductions, with cases that are solvable or not by construction.

Neither leaves any slack, so a packing that reaches k fills every knapsack exactly. An unsolvable
case is a solvable one with a few sizes moved, total unchanged, to residues that rule this out.
Its bound stays k, so its optimum is k - 1. `solvable` is the chance of a solvable case.
"""

import numpy as np
from numpy.typing import NDArray

from cardfair import InvalidInstance
from pipeline._generate.instances import (
    Instances,
    Span,
    draw,
    offsets_of,
    require_span,
    require_within_limits,
    shuffle_each,
)
from pipeline._generate.planted import items_with_loads

_LEAST_TARGET = 100


def three_partition(
    rng: np.random.Generator,
    count: int,
    *,
    m: Span = (5, 50),
    target: int = 1000,
    solvable: float = 0.5,
) -> Instances:
    """Theorem 4: 3m sizes between B/4 and B/2, and m knapsacks of B. The optimum is 3 or 2.

    In an unsolvable case B and the sizes are multiples of 4, but for four sizes that leave 1.
    No triple that holds one of those adds up to B.
    """
    _require(m, target, solvable, 3)
    if target % 4 and solvable < 1:
        raise InvalidInstance(f"bad target: unsolvable cases need a multiple of 4, not {target}")
    ms, broken = draw(rng, m, count), _unsolvable(rng, count, solvable)
    size_offsets = offsets_of(3 * ms)
    sizes = np.empty(size_offsets[-1], np.int64)
    for chosen, unit, margin in ((~broken, 1, 0), (broken, 4, 3)):
        knapsacks = ms[chosen].sum()
        span = ((target // 4 + margin) // unit + 1, ((target - 1) // 2 - margin) // unit)
        counts, loads = np.full(knapsacks, 3), np.full(knapsacks, target // unit)
        sizes[np.repeat(chosen, 3 * ms)] = unit * items_with_loads(rng, counts, loads, span)
    sizes[size_offsets[:-1][broken, None] + np.arange(4)] += (1, 1, 1, -3)
    shuffle_each(rng, sizes, size_offsets)
    return Instances(sizes, size_offsets, np.full(ms.sum(), target), offsets_of(ms), 3 - broken)


def three_dimensional_matching(
    rng: np.random.Generator,
    count: int,
    *,
    m: Span = (5, 50),
    target: int = 1000,
    solvable: float = 0.5,
) -> Instances:
    """Theorem 7: sizes x and M + y, capacities M + B - z, with M = 2B. The optimum is 2 or 1.

    No knapsack holds two of the M + y, so each takes one, and one x. In an unsolvable case all
    the numbers are even, but for two of the x.
    """
    _require(m, target, solvable, 2)
    ms, broken = draw(rng, m, count), _unsolvable(rng, count, solvable)
    size_offsets, capacity_offsets = offsets_of(2 * ms), offsets_of(ms)
    unit = np.repeat(1 + broken, ms)[:, None]
    pairs = unit * rng.integers(1, target // 2 // unit, size=(len(unit), 2))
    pairs[:, 1] += 2 * target
    capacities = pairs.sum(axis=1)  # M + B - z, for z = B - x - y
    pairs[capacity_offsets[:-1][broken, None] + np.arange(2), 0] += (1, -1)
    sizes = pairs.ravel()
    shuffle_each(rng, sizes, size_offsets)
    shuffle_each(rng, capacities, capacity_offsets)
    return Instances(sizes, size_offsets, capacities, capacity_offsets, 2 - broken)


def _unsolvable(rng: np.random.Generator, count: int, solvable: float) -> NDArray[np.bool_]:
    return rng.random(count) >= solvable


def _require(m: Span, target: int, solvable: float, k: int) -> None:
    require_span("m", m, 2)
    require_within_limits(k * m[1], 3 * target)
    if target < _LEAST_TARGET:
        raise InvalidInstance(f"bad target: it must be at least {_LEAST_TARGET}, not {target}")
    if not 0 <= solvable <= 1:
        raise InvalidInstance(f"bad share: solvable must be from 0 to 1, not {solvable}")
