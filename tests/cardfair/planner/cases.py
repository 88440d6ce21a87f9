"""Small awkward instances, solved as one batch, and brute force."""

import itertools
import math
import random
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from cardfair._model.batch import DERIVE, OPEN_GOALS, PACKED, VALUE, Allowed, Batch, Flat, Problems
from cardfair._model.options import Options
from cardfair._stages import solve_batch


class Case(NamedTuple):
    sizes: list
    capacities: list
    values: list | None
    allowed: list | None

    def takes(self, item, knapsack):
        wanted = self.allowed and self.allowed[item]
        return wanted is None or self.allowed == [] or knapsack in wanted

    def worth(self, item):
        return 1 if self.values is None else self.values[item]

    @property
    def slack(self):
        return 1 if self.values is None else 2 * max(self.values, default=0)


def draw(seed, counting, restricted, items=(0, 7), knapsacks=(1, 3)):
    """With zeros, ties, near ties among huge numbers, and items that are allowed nowhere."""
    rng = random.Random(seed)
    n, m = rng.randint(*items), rng.randint(*knapsacks)

    def numbers():
        top = rng.choice([2, 5, 20, 1000])
        unit = rng.choice([1, 1, 3, 2**61 // (top + 1) // (2 * n + 2)])
        noise = 2 if unit > 3 else 0
        return [rng.randint(0, top) * unit + rng.randint(0, noise) for _ in range(n)]

    sizes = numbers()
    values = None if counting else rng.choice([numbers(), numbers(), sizes])
    if values and math.gcd(*values) > 1 and sum(values) >= 10**15:  # it would be taken out
        values = [values[0] + 1, *values[1:]] if n > 1 else [1]
    shares = (
        [rng.randint(2, 13) for _ in range(m)] if rng.random() < 0.5 else [rng.randint(4, 12)] * m
    )
    capacities = [sum(sizes) * share // (10 * m) for share in shares]
    if rng.random() < 0.15 and sum(sizes) * m < 2**62:
        capacities = [sum(sizes)] * m
    allowed = None
    if restricted:
        sets = [None, *([rng.randrange(m) for _ in range(rng.randint(0, m + 1))] for _ in range(n))]
        sets = sets[: rng.choice([3, n + 1])]
        allowed = [rng.choice(sets) for _ in range(n)]
    return Case(sizes, capacities, values, allowed)


def problems_of(cases):
    def joined(lists, dtype=np.int64):
        offsets = np.cumsum([0, *map(len, lists)])
        return np.array([number for each in lists for number in each], dtype), offsets

    flat = Flat(*joined([c.sizes for c in cases]), *joined([c.capacities for c in cases]))
    values = None if cases[0].values is None else joined([c.values for c in cases])[0]
    allowed = None
    if cases[0].allowed is not None:
        wanted = [each for case in cases for each in case.allowed]
        # Every other item has a copy of its set, and the rest share one.
        numbers, sets, set_of = {}, [], []
        for item, each in enumerate(wanted):
            if each is not None and (item % 2 or id(each) not in numbers):
                numbers[id(each)] = len(sets)
                sets.append(each)
            set_of.append(-1 if each is None else numbers[id(each)])
        knapsacks, offsets = joined(sets, np.int32)
        allowed = Allowed(np.array(set_of, np.int32), offsets, knapsacks)
    n, m = (max(len(case[part]) for case in cases) for part in (0, 1))
    return Problems(flat, n, m, values, allowed)


def solved(cases, **settings):
    """Each case with its claims and its packing, which is checked."""
    problems = problems_of(cases)
    equal = np.full(len(cases), DERIVE, np.int8)
    batch = Batch(problems.flat, equal, values=problems.values, allowed=problems.allowed)
    answers = solve_batch(batch, Options(**settings))
    return checked(cases, problems, answers)


def is_finished(claims, **settings):
    """Whether every goal is proven."""
    return not any(claims[OPEN_GOALS] >> goal & 1 for goal in Options(**settings).goals)


def checked(cases, problems, answers):
    found = []
    for row, case in enumerate(cases):
        claims, packing = (
            answers.table[:, row].tolist(),
            answers.assignment[problems.flat.items(row)],
        )
        result = outcome(case, packing.tolist())
        assert result is not None, case
        assert (result.value, result.packed) == (claims[VALUE], claims[PACKED]), case
        found.append((case, claims, result))
    return found


class Outcome(NamedTuple):
    value: int
    packed: int
    counts: list
    loads: list
    packing: list

    def goals(self, case, place_all=False, balance=False, **_):
        """Larger is better."""
        key = [self.packed, self.value] if place_all else [self.value, self.packed]
        if case.values is None or (len(set(case.values)) == 1 and case.values[0]) or not balance:
            key.append(sorted(self.counts))
        if balance:
            pairs = zip(self.loads, case.capacities, strict=True)
            key.append(sorted(-Fraction(load, capacity or 1) for load, capacity in pairs))
        return key


def outcome(case, packing):
    """None for a packing that breaks a rule."""
    loads, worths, counts = ([0] * len(case.capacities) for _ in range(3))
    for item, knapsack in enumerate(packing):
        if knapsack >= 0:
            loads[knapsack] += case.sizes[item]
            worths[knapsack] += case.worth(item)
            counts[knapsack] += 1
            if loads[knapsack] > case.capacities[knapsack] or not case.takes(item, knapsack):
                return None
    return Outcome(min(worths), sum(counts), counts, loads, packing)


def every_outcome(case):
    choices = [
        [-1, *(i for i, room in enumerate(case.capacities) if size <= room and case.takes(j, i))]
        for j, size in enumerate(case.sizes)
    ]
    return [found for packing in itertools.product(*choices) if (found := outcome(case, packing))]
