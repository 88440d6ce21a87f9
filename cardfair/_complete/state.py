"""What the kernels of a plan work on.

Items and knapsacks are numbered in ascending order of size. If t items can be packed with given
counts then so can the t smallest, so a plan is only ever an owner for each of the first t items.
"""

from typing import NamedTuple, cast

import numpy as np
from numpy.typing import NDArray

from cardfair._kernels.compiler import FLAGS, njit
from cardfair._kernels.jit import F, Floats, Ints, kernel
from cardfair._kernels.sort import BUCKETS

# Unsigned, which spares Numba its test for a negative index.
Links = NDArray[np.uint32]
Arrays = tuple[Ints, Ints, Ints, Ints]

FOUND, REFUTED, UNDECIDED = range(3)
STEPS, RANDOM = range(2)  # the entries of `Work.meter`
SMALL = 64  # exhaustive searches take fewer items and knapsacks than this
BLOCK = 2048  # knapsacks, in a part of a large packing
_BUNDLES = 128


class Row(NamedTuple):
    """One instance in ascending order. prefix[t] is the total of the t smallest sizes."""

    sizes: Ints
    prefix: Ints
    capacities: Ints


class Packing(NamedTuple):
    """A packing in the making, whose knapsacks may overflow.

    Each knapsack's items form a ring through a node of its own, numbered len(owner) + i.
    """

    owner: Links
    after: Links
    before: Links
    room: Ints
    count: Ints
    floor: Ints  # the fewest items that each knapsack must keep


class Work(NamedTuple):
    """Scratch. Only `best` and `meter` mean anything between calls."""

    best: Links  # the owners of the best plan so far
    meter: Ints
    weights: Floats
    order: Ints
    wanted: Ints
    shares: Ints
    spare: Ints
    grid: Ints  # small rows, for exhaustive searches and exchanges
    blocks: Ints


def allocate(n: int, m: int) -> tuple[Row, Packing, Work]:
    """Room for any row of up to n items and m knapsacks."""
    return (
        Row(np.empty(n, np.int64), np.empty(n + 1, np.int64), np.empty(m, np.int64)),
        Packing(
            np.empty(n, np.uint32),
            np.empty(n + m, np.uint32),
            np.empty(n + m, np.uint32),
            np.empty(m, np.int64),
            np.empty(m, np.int64),
            np.empty(m, np.int64),
        ),
        Work(
            np.empty(n, np.uint32),
            np.empty(2, np.int64),
            np.empty(m, np.float64),
            np.empty(m, np.int64),
            np.empty(m, np.int64),
            np.empty(m, np.int64),
            np.empty(max(n + m, 4 * m) + BUCKETS, np.int64),
            np.empty((2 * SMALL + 8, _BUNDLES), np.int64),
            np.empty((7, max(n, m) if m >= 2 * BLOCK else 0), np.int64),
        ),
    )


def inlined(function: F) -> F:
    """A kernel that is pasted into its callers.

    Numba optimises a kernel anew in each caller above it, so the upper levels are kept flat.
    """
    return cast(F, njit(inline="always", **FLAGS)(function))


@kernel
def draw(meter: Ints, below: int) -> int:
    """A pseudo-random number. Each row seeds its own, so that no batch changes its plan."""
    state = np.uint64(meter[RANDOM]) * np.uint64(6364136223846793005) + np.uint64(1013904223)
    meter[RANDOM] = np.int64(state)
    return np.int64(state >> np.uint64(33)) * below >> 31  # type: ignore[return-value]


@kernel
def copy_owners(source: Links, target: Links, t: int) -> None:
    for item in range(t):
        target[item] = source[item]
