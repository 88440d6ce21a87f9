"""Ask the same question in the smallest integers, so that tables and look-ups see its structure.

Every knapsack takes exactly k items, so the least size can come off each, and then a common
divisor. Decimals with the noise of floating point have no such divisor, but they are all
a * unit + e with tiny e. Loads then compare by their a first and their e second, and do so just
the same with a far smaller unit.
"""

from collections.abc import Iterator

import numpy as np

from cardfair._exact.problem import Problem
from cardfair._kernels.jit import Ints

_SAMPLE = 1_000  # sizes that suggest a divisor or a unit, which all must then confirm


def reduced(problem: Problem) -> Problem | None:
    """A problem with the same packings, or None if rounding its capacities down refutes it."""
    problem = _divided(problem)
    if problem.margins().min() < 0:
        return None
    for unit in _likely_units(problem):
        noise = (problem.sizes + unit // 2) % unit - unit // 2
        if 2 * (problem.k * int(np.ptp(noise)) + 1) <= unit:
            shrunk = _shrunk(problem, unit, noise)
            return shrunk and reduced(shrunk)
    return problem


def _divided(problem: Problem) -> Problem:
    sizes = problem.sizes - problem.sizes[0]
    capacities = problem.capacities - problem.k * problem.sizes[0]
    capacities = np.minimum(capacities, sizes[-problem.k :].sum())
    unit = np.gcd.reduce(sizes[:: 1 + len(sizes) // _SAMPLE])
    if unit != 1:
        unit = max(1, np.gcd.reduce(sizes))
    return Problem(sizes // unit, capacities // unit)


def _likely_units(problem: Problem) -> Iterator[int]:
    """Ever finer units, each of which brings one more size close to a multiple."""
    top, parts = int(problem.sizes[-1]), 1
    sample = np.unique(np.append(problem.sizes[:: 1 + len(problem.sizes) // _SAMPLE], top))
    while top // parts > 4 * problem.k:
        places = sample * (parts / top)
        multiples = np.rint(places).astype(np.int64)
        misses = np.abs(places - multiples)
        if 2 * problem.k * misses.max() < 1:
            # The largest size has noise of its own, which the typical step does not.
            apart = np.diff(multiples) > 0
            steps = np.diff(sample)[apart] // np.diff(multiples)[apart]
            yield int(np.sort(steps)[len(steps) // 2])
            yield (2 * top + parts) // (2 * parts)
        parts *= _denominator(int(sample[misses.argmax()]) * parts % top, top)


def _denominator(part: int, whole: int) -> int:
    """The denominator, at least 2, of the fraction that comes most strikingly near part / whole.

    That is where the remainders of Euclid's algorithm fall most steeply.
    """
    best, steepest, before, denominator = 2, 0, 0, 1
    while part:
        before, denominator = denominator, before + whole // part * denominator
        whole, part = part, whole % part
        if denominator > 1 and (fall := whole // max(part, 1)) > steepest:
            best, steepest = denominator, fall
    return best


def _shrunk(problem: Problem, unit: int, noise: Ints) -> Problem | None:
    """A load fits if its a is below the capacity's, or equal to it with an e that is no larger."""
    k, multiples = problem.k, (problem.sizes - noise) // unit
    rooms, allowed = np.divmod(problem.capacities - k * noise.min(), unit)
    if Problem(multiples, rooms).margins().min() < 0:
        return None
    noise = noise - noise.min()
    ample = allowed >= _most(noise, k)
    # An e that by itself is too much for all the other knapsacks need be no larger than that.
    noise = np.minimum(noise, allowed[~ample].max(initial=-1) + 1)
    divisor = max(1, np.gcd.reduce(noise))
    most = _most(noise, k) // divisor
    allowed = np.where(ample, most, np.minimum(allowed // divisor, most))
    return Problem(multiples * (most + 1) + noise // divisor, rooms * (most + 1) + allowed)


def _most(values: Ints, k: int) -> int:
    return int(np.partition(values, -k)[-k:].sum())
