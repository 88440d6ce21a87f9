"""Instances built around a hidden packing."""

import numpy as np

from cardfair import InvalidInstance
from pipeline._generate.instances import (
    Instances,
    Ints,
    Span,
    draw,
    offsets_of,
    require_span,
    require_within_limits,
    shuffle_each,
)

_MIXING_ROUNDS = 20


def planted(
    rng: np.random.Generator,
    count: int,
    *,
    m: Span = (5, 50),
    k: Span = (2, 8),
    sizes: Span = (1, 1000),
    slack: Span = (0, 0),
    equal: bool = True,
) -> Instances:
    """Shuffled instances whose optimum is k: there are mk items, and the hidden packing fits.

    `slack` is the total capacity less the total size. Each range is drawn from uniformly.
    """
    require_span("m", m, 1)
    require_span("k", k, 1)
    require_span("sizes", sizes, 0)
    require_span("slack", slack, 0)
    require_within_limits(m[1] * k[1], k[1] * sizes[1] + slack[1])
    if equal and sizes[0] == sizes[1] and slack[1]:
        raise InvalidInstance("bad range: slack in equal capacities needs more than one size")
    ms, ks = draw(rng, m, count), draw(rng, k, count)
    size_offsets, capacity_offsets = offsets_of(ms * ks), offsets_of(ms)
    counts = np.repeat(ks, ms)
    share, rest = np.divmod(draw(rng, slack, count), ms)
    odd_unit = np.arange(len(counts)) < np.repeat(capacity_offsets[:-1] + rest, ms)
    if equal:
        capacities = (counts * sum(sizes) + 1) // 2
        items = items_with_loads(rng, counts, capacities - odd_unit, sizes)
    else:
        items = draw(rng, sizes, size_offsets[-1])
        capacities = np.add.reduceat(items, offsets_of(counts)[:-1]) + odd_unit
    capacities += np.repeat(share, ms)
    shuffle_each(rng, items, size_offsets)
    shuffle_each(rng, capacities, capacity_offsets)
    return Instances(items, size_offsets, capacities, capacity_offsets, ks)


def items_with_loads(rng: np.random.Generator, counts: Ints, loads: Ints, sizes: Span) -> Ints:
    """For each knapsack in turn, its count of random sizes that add up to its load."""
    starts = offsets_of(counts)
    items = np.empty(starts[-1], np.int64)
    for k in np.unique(counts):
        rows = np.flatnonzero(counts == k)
        items[starts[rows, None] + np.arange(k)] = _split(rng, loads[rows, None], k, sizes)
    return items


def _split(rng: np.random.Generator, loads: Ints, k: int, sizes: Span) -> Ints:
    """Start level and redraw random pairs within their sums, which tends to a uniform choice."""
    parts = loads // k + (np.arange(k) < loads % k)
    left, right = parts[:, : k // 2], parts[:, k - k // 2 :]
    for _ in range(_MIXING_ROUNDS):
        rng.permuted(parts, axis=1, out=parts)
        sums = left + right
        low, high = np.maximum(sizes[0], sums - sizes[1]), np.minimum(sizes[1], sums - sizes[0])
        left[:] = rng.integers(low, high, endpoint=True)
        right[:] = sums - left
    return parts
