"""The stage that decides a row of at most three distinct sizes, by dynamic programming."""

from cardfair._kernels.jit import Ints, entry, kernel
from cardfair._model.names import BOUND, EXHAUSTIVE, UNPROVEN
from cardfair._search.effort import Budget, steps_for
from cardfair._search.pool import VERDICT, Row, row_at

WORK = 1 << 18
_LANES = 4  # entries that one step updates
_NEVER = -(1 << 40)


@kernel
def _most_middle(row: Row, i: int, middle: int, large: int) -> int:
    """How many items of the `middle` size knapsack i holds beside `large` of the largest."""
    sizes = row.sizes
    others = len(sizes) // len(row.capacities) - large
    room = row.capacities[i] - large * sizes[len(sizes) - 1] - others * sizes[0]
    return _NEVER if room < 0 else min(others, room // max(1, middle - sizes[0]))


@kernel
def _count_out(row: Row, work: Ints, steps: int) -> int:
    """most[i, c] is how many middle items the first i knapsacks can hold beside c large ones.

    A small item can stand in for a middle one, so that number is all there is to know.
    """
    sizes, n, m = row.sizes, len(row.sizes), len(row.capacities)
    k = n // m
    small = large = 0
    for j in range(n):
        small += sizes[j] == sizes[0]
        large += sizes[j] == sizes[n - 1] != sizes[0]
    middling, width = n - small - large, large + 1
    middle = sizes[min(small, n - 1)]
    if middling and middle != sizes[n - large - 1]:
        return UNPROVEN
    if (m + 1) * width > WORK or n * width // _LANES > steps:
        return UNPROVEN
    for c in range((m + 1) * width):
        work[c] = _NEVER if c else 0
    for i in range(m):
        before = work[i * width : (i + 1) * width]
        for taken in range(min(k, large) + 1):
            gain = _most_middle(row, i, middle, taken)
            after = work[(i + 1) * width + taken : (i + 2) * width]
            for c in range(len(after)):
                after[c] = max(after[c], before[c] + gain)
    if work[m * width + large] < middling:
        return EXHAUSTIVE
    first_large, first_middle = n - large, small
    for i in range(m - 1, -1, -1):
        taken, reached = 0, work[(i + 1) * width + large]
        while work[i * width + large - taken] + _most_middle(row, i, middle, taken) != reached:
            taken += 1
        filled = taken + min(middling, _most_middle(row, i, middle, taken))
        for place in range(k):
            if place < taken:
                large -= 1
                row.slots[i * k + place] = first_large + large
            elif place < filled:
                middling -= 1
                row.slots[i * k + place] = first_middle + middling
            else:
                small -= 1
                row.slots[i * k + place] = small
    return BOUND


@entry("pool", "work")
def count_rows(pool: Ints, starts: Ints, work: Ints, budget: Budget) -> None:
    for start in starts:
        row = row_at(pool, start)
        row.header[VERDICT] = _count_out(row, work, steps_for(row, budget))
