"""The rows that are still open, normalised, end to end in one array that the stages share.

Where each starts is listed at the array's other end.
"""

from typing import NamedTuple

from cardfair._kernels.jit import Ints, kernel
from cardfair._model.names import UNPROVEN

# A row's header: its number in the batch, what is proven of it, and its dimensions.
NUMBER, VERDICT, ITEMS, KNAPSACKS, EACH, HEADER = range(6)


class Row(NamedTuple):
    """Can each of m knapsacks take exactly k of these mk items? Sizes and capacities ascend."""

    header: Ints
    sizes: Ints
    capacities: Ints
    slots: Ints  # knapsack i holds slots[ik:(i + 1)k]; they fit once the verdict is BOUND
    items: Ints  # each item's place in the input
    knapsacks: Ints


@kernel
def length(n: int, m: int) -> int:
    """What a row of n items and m knapsacks takes up."""
    return HEADER + 3 * n + 2 * m


@kernel
def lay_out(pool: Ints, start: int, n: int, m: int, kept: int) -> Row:
    """The arrays of a row of n items, cut to the `kept` smallest."""
    a = start + HEADER
    b = a + 3 * n
    return Row(
        pool[start:a],
        pool[a : a + kept],
        pool[b : b + m],
        pool[a + n : a + n + kept],
        pool[a + 2 * n : a + 2 * n + kept],
        pool[b + m : b + 2 * m],
    )


@kernel
def row_at(pool: Ints, start: int) -> Row:
    m = pool[start + KNAPSACKS]
    return lay_out(pool, start, pool[start + ITEMS], m, m * pool[start + EACH])


@kernel
def leave_open(pool: Ints, count: int, start: int, facts: tuple[int, int, int, int]) -> None:
    """List the row at `start` as the count-th open one, with its number, n, m and k."""
    pool[len(pool) - count], pool[start + VERDICT] = start, UNPROVEN
    pool[start + NUMBER], pool[start + ITEMS], pool[start + KNAPSACKS], pool[start + EACH] = facts
