"""Slow, obvious references and seeded small instances."""

import functools
import itertools
import random
from fractions import Fraction


def typed(numbers):
    return sorted(Fraction(str(number)) for number in numbers)


def optimum(sizes, capacities):
    return _optimum(tuple(typed(sizes)), tuple(typed(capacities)))


@functools.cache
def _optimum(sizes, capacities):
    @functools.cache
    def all_get(count, left, i):
        return i == len(capacities) or any(
            sum(sizes[j] for j in chosen) <= capacities[i]
            and all_get(count, left - frozenset(chosen), i + 1)
            for chosen in itertools.combinations(left, count)
        )

    everything = frozenset(range(len(sizes)))
    return next(count for count in itertools.count() if not all_get(count + 1, everything, 0))


def formula_k(sizes, capacities):
    sizes, capacities = typed(sizes), typed(capacities)
    return max(
        k
        for k in range(len(sizes) // len(capacities) + 1)
        if all(sum(sizes[: j * k]) <= sum(capacities[:j]) for j in range(1, len(capacities) + 1))
    )


def value_if_feasible(sizes, capacities, assignment):
    assert len(assignment) == len(sizes)
    assert all(-1 <= i < len(capacities) for i in assignment)
    held = [
        [size for size, place in zip(sizes, assignment, strict=True) if place == i]
        for i in range(len(capacities))
    ]
    assert all(sum(typed(h)) <= typed([c])[0] for h, c in zip(held, capacities, strict=True))
    return min(map(len, held))


def loose_instances(seed, count):
    """Unsorted, with ties, zeros, n not a multiple of m, and items that fit nowhere."""
    rng = random.Random(seed)
    for _ in range(count):
        m, top = rng.randint(1, 3), rng.choice([3, 10, 40])
        sizes = [
            rng.choice([0, 999, *rng.choices(range(top), k=12)]) for _ in range(rng.randint(0, 10))
        ]
        capacities = [rng.randint(0, 2 * top) for _ in range(m)]
        yield sizes, [capacities[0]] * m if rng.random() < 0.5 else capacities


def tight_instances(seed, count, offset=0):
    """Capacities within a unit or two of the loads of a random deal."""
    rng = random.Random(seed)
    for _ in range(count):
        m, k = rng.choice([(2, 2), (3, 2), (4, 2), (5, 2), (2, 3), (3, 3), (2, 4), (2, 5)])
        sizes = [offset + rng.randint(0, rng.choice([6, 30])) for _ in range(m * k)]
        if rng.random() < 0.5:
            yield sizes, [-(-sum(sizes) // m)] * m
        else:
            capacities = [sum(sizes[i::m]) for i in range(m)]
            move = min(rng.randint(0, 2), capacities[0])
            yield sizes, [capacities[0] - move, capacities[1] + move, *capacities[2:]]
