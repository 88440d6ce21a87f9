"""Normalised rows whose answer is known, and a way to run one stage on one of them alone."""

import functools
import itertools
import random

import numpy as np

from cardfair._kernels.jit import interpreted
from cardfair._model.names import BOUND
from cardfair._search import pool, second

DRAWS = [
    lambda rng: rng.randint(0, 6),
    lambda rng: rng.randint(1, 60),
    lambda rng: rng.choice([rng.randint(8, 12), rng.randint(80, 120)]),
    lambda rng: 2 ** rng.randint(0, 5),
    lambda rng: rng.choice([30, 70, 110]),
    lambda rng: rng.choice([31, 70, 113]),
    lambda rng: rng.randint(1, 3000),
    lambda rng: rng.randint(1, 6) * 10**14 + rng.choice([0, 0, 0, 4, -1]),
    lambda rng: 2**51 + rng.choice([0, rng.randint(0, 2**51)]),
]


def can_pack(sizes, capacities):
    k = len(sizes) // len(capacities)

    @functools.cache
    def packs(left, i):
        for hand in set(itertools.combinations(left, k)):
            if sum(hand) <= capacities[i]:
                rest = list(left)
                for size in hand:
                    rest.remove(size)
                if not rest or packs(tuple(rest), i + 1):
                    return True
        return False

    return packs(tuple(sizes), 0)


def _fits_in_total(sizes, capacities):
    k = len(sizes) // len(capacities)
    return all(
        sum(sizes[: j * k]) <= room for j, room in enumerate(itertools.accumulate(capacities), 1)
    )


def _dealt(rng, m, k):
    draw = rng.choice(DRAWS)
    sizes = [draw(rng) for _ in range(m * k)]
    if rng.random() < 0.3:
        sizes.sort(key=lambda size: size * rng.uniform(1, 3))
    return sorted(sizes), sorted(sum(sizes[i * k : (i + 1) * k]) for i in range(m))


@functools.cache
def small():
    """Rows near the edge, each with whether it can be packed."""
    rng, rows = random.Random(1), []
    shapes = [
        (2, 2),
        (3, 2),
        (4, 2),
        (5, 2),
        (6, 2),
        (2, 3),
        (3, 3),
        (4, 3),
        (2, 4),
        (3, 4),
        (2, 6),
    ]
    while len(rows) < 2000:
        m, k = rng.choice(shapes)
        sizes, loads = _dealt(rng, m, k)
        step = rng.choice([1, 3, 1 + sizes[-1] // 10])
        if rng.random() < 0.4:
            capacities = [-(-sum(sizes) // m) + rng.randint(0, step)] * m
        else:
            capacities = sorted(load + rng.randint(-step, step) for load in loads)
        if _fits_in_total(sizes, capacities):
            rows.append((sizes, capacities, can_pack(sizes, capacities)))
    return rows


@functools.cache
def planted():
    """Larger rows whose capacities are the loads of some deal, or all the heaviest of those."""
    rng, rows = random.Random(2), []
    for _ in range(400):
        m, k = rng.choice([(8, 2), (40, 2), (250, 2), (12, 3), (70, 4), (9, 7), (5, 30), (2, 150)])
        sizes, loads = _dealt(rng, m, k)
        rows.append((sizes, loads if rng.random() < 0.8 else [loads[-1]] * m, True))
    return rows


def verdict_of(stage, sizes, capacities, steps):
    """A packing is checked, and so is that the stage keeps within the scratch that it asks for."""
    n, m = len(sizes), len(capacities)
    entries = np.zeros(interpreted(pool.length)(n, m) + 1, np.int64)
    interpreted(pool.leave_open)(entries, 1, 0, (0, n, m, n // m))
    row = interpreted(pool.row_at)(entries, 0)
    row.sizes[:], row.capacities[:], row.slots[:] = sizes, capacities, range(n)
    work = np.full(second.work_for(n) + 1, -12345)
    stage(entries, entries[-1:], work[:-1], (steps, 0))
    assert work[-1] == -12345
    if row.header[pool.VERDICT] == BOUND:
        assert sorted(row.slots) == list(range(n))
        assert (np.array(sizes)[row.slots].reshape(m, -1).sum(axis=1) <= capacities).all()
    return row.header[pool.VERDICT]
