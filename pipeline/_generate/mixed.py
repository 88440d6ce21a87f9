"""The mixed workload: small instances of every kind, 71 items on average."""

import numpy as np

from pipeline._generate.instances import Instances, draw, offsets_of


def mixed(rng: np.random.Generator, count: int) -> Instances:
    """2 to 20 knapsacks, 1 to 12 items for each, sizes to 1,000, and half with equal capacities.

    The base capacity is 0.5 to 1.1 times the total size over m. Unequal capacities are 0.5 to
    1.5 times the base. Capacities are rounded up.
    """
    m = draw(rng, (2, 20), count)
    size_offsets = offsets_of(m * draw(rng, (1, 10), count) + rng.integers(0, 2 * m))
    sizes = draw(rng, (1, 1000), size_offsets[-1])
    base = np.add.reduceat(sizes, size_offsets[:-1]) / m * rng.uniform(0.5, 1.1, count)
    equal = np.repeat(rng.random(count) < 0.5, m)
    factors = np.where(equal, 1.0, rng.uniform(0.5, 1.5, len(equal)))
    capacities = np.ceil(np.repeat(base, m) * factors).astype(np.int64)
    return Instances(sizes, size_offsets, capacities, offsets_of(m))
