"""What the kernels of a plan work on.

Items and knapsacks are numbered in ascending order of size. If t items can be packed with given
counts then so can the t smallest, so a plan is only ever an owner for each of the first t items.
"""

from collections.abc import Callable
from typing import Any, NamedTuple, cast

import numpy as np
from numpy.typing import NDArray

from cardfair._kernels.compiler import FLAGS, njit
from cardfair._kernels.jit import F, Floats, Ints, kernel
from cardfair._kernels.sort import BUCKETS

# Unsigned, which spares Numba its test for a negative index.
Links = NDArray[np.uint32]
Arrays = tuple[Ints, Ints, Ints, Ints]

# Numba compiles a kernel again for each constant that it is called with, unless that is wrapped.
integer: Callable[[Any], int] = cast(Any, np.int64)
flag: Callable[[Any], bool] = cast(Any, np.bool_)

FOUND, REFUTED, UNDECIDED = range(3)
STEPS, RANDOM = range(2)  # the entries of `Work.meter`
SMALL = 64  # exhaustive searches take fewer items and knapsacks than this
BLOCK = 2048  # knapsacks, in a part of a large packing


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
    counts: Ints
    floors: Ints  # the fewest items that each knapsack must keep


class Work(NamedTuple):
    """Scratch. Only `best` and `meter` mean anything between calls."""

    best: Links  # the owners of the best plan so far
    meter: Ints
    weights: Floats
    order: Ints
    wanted: Ints
    shares: Ints
    spare: Ints
    grid: Ints  # short rows, for exhaustive searches and trades; the last is for samples
    blocks: Ints


class Places(NamedTuple):
    """Where each item and knapsack of a `Row` stands in the input."""

    items: Ints
    knapsacks: Ints


class Scratch(NamedTuple):
    """All of the above in a few arrays, since each costs a single call a microsecond."""

    by_item: Ints
    by_knapsack: Ints
    links: Links
    spare: Ints
    grid: Ints
    blocks: Ints

    @staticmethod
    def allocate(n: int, m: int) -> "Scratch":
        """Room for any row of up to n items and m knapsacks."""
        return Scratch(
            np.empty((3, n + 1), np.int64),
            np.empty((9, m), np.int64),
            np.empty((4, n + m), np.uint32),
            np.empty(max(n + m, 4 * m) + BUCKETS, np.int64),
            np.empty((2 * SMALL + 9, SMALL + 1), np.int64),
            np.empty((7, max(n, m) if m >= 2 * BLOCK else 0), np.int64),
        )


def inlined(function: F) -> F:
    """A kernel that is pasted into its callers.

    Numba optimises a kernel anew in each caller above it, so the upper levels are kept flat.
    """
    return cast(F, njit(inline="always", **FLAGS)(function))


@inlined
def lay_out(scratch: Scratch) -> tuple[Row, Places, Packing, Work]:
    ns, ms, links, grid = scratch.by_item, scratch.by_knapsack, scratch.links, scratch.grid
    owner, weights = links[0][: ns.shape[1] - 1], ms[0].view(np.float64)
    return (
        Row(ns[0], ns[1], ms[1]),
        Places(ns[2], ms[2]),
        Packing(owner, links[1], links[2], ms[3], ms[4], ms[5]),
        Work(links[3], grid[-2], weights, ms[6], ms[7], ms[8], scratch.spare, grid, scratch.blocks),
    )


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
