"""Values and allowed knapsacks for generated instances."""

import numpy as np
import pyarrow as pa

from pipeline._generate.instances import Instances, Ints, draw, offsets_of

_REPLICAS = 3


def values(rng: np.random.Generator, instances: Instances, kind: str) -> pa.ListArray:
    """1 to 1,000; the size ± 100, and at least 1; the size itself; or 1, 2, 5 or 10."""
    sizes = drawn = instances.sizes
    if kind == "independent":
        drawn = draw(rng, (1, 1000), len(sizes))
    elif kind == "correlated":
        drawn = np.maximum(1, sizes + draw(rng, (-100, 100), len(sizes)))
    elif kind == "priorities":
        drawn = rng.choice([1, 2, 5, 10], len(sizes))
    return pa.ListArray.from_arrays(instances.size_offsets, drawn)


def allowed(rng: np.random.Generator, instances: Instances, kind: str) -> pa.ListArray:
    """For each item the indices of its knapsacks, or null for anywhere.

    random: each pair is allowed with one chance an instance, from 0.2 to 0.8.
    labels: each knapsack has one of 2 to 4 labels, and 70% of the items need one.
    replicas: each item is allowed in three knapsacks.
    """
    n, m = np.diff(instances.size_offsets), np.diff(instances.capacity_offsets)
    row = np.repeat(np.arange(len(n)), n)
    starts = offsets_of(m[row])
    item = np.repeat(np.arange(len(row)), m[row])
    knapsack: Ints = np.arange(len(item)) - starts[item]
    anywhere = np.zeros(len(row), bool)
    if kind == "random":
        chosen = rng.random(len(item)) < rng.uniform(0.2, 0.8, len(n))[row[item]]
    elif kind == "labels":
        labels = draw(rng, (2, 4), len(n))
        has, needs = rng.integers(np.repeat(labels, m)), rng.integers(labels[row])
        anywhere = rng.random(len(row)) >= 0.7
        chosen = has[instances.capacity_offsets[row[item]] + knapsack] == needs[item]
        chosen &= ~anywhere[item]
    else:
        chosen = np.zeros(len(item), bool)
        chosen[np.argsort(item + rng.random(len(item)) / 2)[knapsack < _REPLICAS]] = True
    offsets = pa.array(offsets_of(chosen.astype(np.int64))[starts], pa.int32())
    members = pa.array(knapsack[chosen], pa.int32())
    sets = pa.ListArray.from_arrays(offsets, members, mask=pa.array(anywhere))
    return pa.ListArray.from_arrays(instances.size_offsets, sets)
