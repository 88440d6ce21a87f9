"""The best plan of a small instance by trying them all, and seeded instances to try it on."""

import itertools
import random
from fractions import Fraction

import numpy as np

from cardfair._model.batch import DERIVE, Batch, Flat
from cardfair._model.options import Options
from cardfair._stages import solve_batch


def solved(instances, **settings):
    """Each instance's column of the answers' table, and its assignment, from one batch."""
    columns = []
    for numbers in zip(*instances, strict=True):
        columns += [
            np.array(list(itertools.chain(*numbers)), np.int64),
            np.cumsum([0, *map(len, numbers)]),
        ]
    flat = Flat(*columns)
    answers = solve_batch(Batch(flat, np.full(flat.rows, DERIVE, np.int8)), Options(**settings))
    assert not answers.errors
    return [
        (answers.table[:, row], answers.assignment[flat.items(row)].tolist())
        for row in range(flat.rows)
    ]


def tally(sizes, capacities, assignment):
    counts, loads = [0] * len(capacities), [0] * len(capacities)
    for size, place in zip(sizes, assignment, strict=True):
        if place >= 0:
            counts[place] += 1
            loads[place] += int(size)
    assert all(load <= capacity for load, capacity in zip(loads, capacities, strict=True))
    return counts, loads


def standing(capacities, counts, loads, place_all, balance):
    """The goals in their order. The better plan compares greater."""
    goals = [0 if place_all else min(counts), sum(counts), sorted(counts)]
    if balance:
        shares = zip(loads, capacities, strict=True)
        goals.append(sorted(-Fraction(load, max(capacity, 1)) for load, capacity in shares))
    return goals


def every_tally(sizes, capacities):
    """The counts and loads of every packing of any of the items."""
    tallies = {((0, 0),) * len(capacities)}
    for size in sizes:
        tallies |= {
            (*held[:i], (count + 1, load + size), *held[i + 1 :])
            for held in tallies
            for i, (count, load) in enumerate(held)
            if load + size <= capacities[i]
        }
    return [tuple(zip(*held, strict=True)) for held in tallies]


def small_instances(seed, count, most=8):
    """With ties, zeros, common divisors, huge numbers, and items that fit nowhere."""
    rng = random.Random(seed)
    for _ in range(count):
        m, top = rng.randint(1, 4), rng.choice([3, 12, 100])
        power = rng.choice([1, 3])
        sizes = [int((top + 1) * rng.random() ** power) for _ in range(rng.randint(0, most))]
        mean = sum(sizes) / m * rng.uniform(0.6, 1.3)
        spread = rng.choice([0, 0.2, 0.9])
        capacities = [round(mean * rng.uniform(1 - spread, 1 + spread)) for _ in range(m)]
        unit, noise = rng.choice([(1, 0), (1, 0), (6, 0), (10**15, 2)])
        yield (
            [size * unit + rng.randint(0, noise) for size in sizes],
            [capacity * unit + unit // 3 % 5 for capacity in capacities],
        )
