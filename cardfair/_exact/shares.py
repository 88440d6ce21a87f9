"""Estimate how many ways there are to finish a partial packing.

Give each pattern a share, the product of weights on its members, and scale the weights until
every item and knapsack is covered once (Sinkhorn's iteration). A share then approximates the
chance that a random solution uses the pattern, and the product of the scalings approximates the
number of solutions. These floats only order the search; they never rule anything out.
"""

import math
from typing import NamedTuple

import numpy as np

from cardfair._exact.patterns import Patterns
from cardfair._kernels.jit import Floats, Indices, Ints, kernel

_SWEEPS = 3


class Cover(NamedTuple):
    """One node's patterns, indexed by member. Alike members form a kind, named by its first."""

    kind_of: Indices  # by member
    demand: Indices  # by kind: the members left
    starts: Indices  # by kind: its stretch of `uses`
    ends: Indices
    uses: Indices  # positions in `shares`
    shares: Floats


def empty_cover(kind_of: Indices, patterns: Patterns) -> Cover:
    demand, starts, ends = np.zeros((3, len(kind_of)), np.int32)
    uses = np.empty(patterns.members.size, np.int32)
    return Cover(kind_of, demand, starts, ends, uses, np.empty(len(patterns.waste)))


@kernel
def index_uses(cover: Cover, members: Indices, left: Indices, usable: Indices) -> bool:
    """Index the usable patterns by kind. False if some member that is left is in none."""
    kind_of, demand, starts, ends, uses, _ = cover
    for member in left:
        demand[member] = ends[member] = 0
    for pattern in usable:
        for place in range(members.shape[1]):
            ends[kind_of[members[pattern, place]]] += 1
    total = 0
    for member in left:
        demand[kind_of[member]] += 1
        if kind_of[member] == member:
            if ends[member] == 0:
                return False
            starts[member] = total
            total += ends[member]
            ends[member] = starts[member]
    for position in range(len(usable)):
        for place in range(members.shape[1]):
            kind = kind_of[members[usable[position], place]]
            uses[ends[kind]] = position
            ends[kind] += 1
    return True


@kernel
def tilt(shares: Floats, waste: Ints, usable: Indices, mean_waste: float) -> None:
    """Move the mean waste toward what the slack allows, which scaling alone does very slowly."""
    total = first = second = 1e-100
    for position in range(len(usable)):
        excess = waste[usable[position]] - mean_waste
        total += shares[position]
        first += shares[position] * excess
        second += shares[position] * excess * excess
    rate = first / second
    for position in range(len(usable)):
        exponent = rate * (mean_waste - waste[usable[position]])
        shares[position] *= math.exp(min(exponent, 3.0))


@kernel
def balance(cover: Cover, left: Indices) -> float:
    """Scale the shares toward an exact cover. Returns the change in the log of the estimate."""
    _, demand, starts, ends, uses, shares = cover
    change, product = 0.0, 1.0
    for _sweep in range(_SWEEPS):
        for kind in left:
            if demand[kind] == 0:
                continue
            stretch = uses[starts[kind] : ends[kind]]
            total = 1e-60
            for position in stretch:
                total += shares[np.uint32(position)]
            factor = demand[kind] / total
            if demand[kind] > 1:
                factor = _damped(factor, stretch)
                change -= (demand[kind] - 1) * math.log(factor)
            for position in stretch:
                shares[np.uint32(position)] *= factor
            product *= factor
            if not 1e-100 < product < 1e100:
                change -= math.log(product)
                product = 1.0
    return change - math.log(product)


@kernel
def _damped(factor: float, stretch: Indices) -> float:
    """A pattern that holds a kind r times is scaled r times, so take the r-th root."""
    run = longest = 1
    for place in range(1, len(stretch)):
        run = run + 1 if stretch[place] == stretch[place - 1] else 1
        longest = max(longest, run)
    return factor if longest == 1 else factor ** (1.0 / longest)


@kernel
def most_decided(cover: Cover, left: Indices) -> tuple[int, float]:
    """The kind whose shares are most concentrated, and a correction to the log of the estimate.

    The estimate treats patterns as independent, which undercounts where one is nearly forced.
    """
    _, demand, starts, ends, uses, shares = cover
    best, highest, correction = left[0], -1.0, 0.0
    for kind in left:
        if demand[kind] == 0:
            continue
        total = squares = 1e-100
        for position in uses[starts[kind] : ends[kind]]:
            total += shares[np.uint32(position)]
            squares += shares[np.uint32(position)] ** 2
        concentration = squares / (total * total)
        correction += concentration
        if concentration > highest:
            best, highest = kind, concentration
    return best, correction / 2
