"""Decide a question of at most three distinct sizes, by dynamic programming on their counts."""

from cardfair._kernels.jit import kernel
from cardfair._model.names import BOUND, EXHAUSTIVE, UNPROVEN
from cardfair._packing.question import Question

_MOST_CELLS = 1 << 18
_LANES = 4  # entries that one step updates
_NEVER = -(1 << 40)


@kernel
def _most_middle(question: Question, i: int, middle: int, large: int) -> int:
    """How many items of the `middle` size knapsack i holds beside `large` of the largest."""
    sizes = question.sizes
    others = len(sizes) // len(question.capacities) - large
    room = question.capacities[i] - large * sizes[len(sizes) - 1] - others * sizes[0]
    return _NEVER if room < 0 else min(others, room // max(1, middle - sizes[0]))


@kernel
def count_out(question: Question, steps: int) -> int:
    """most[i, c] is how many middle items the first i knapsacks can hold beside c large ones.

    A small item can stand in for a middle one, so that number is all there is to know.
    """
    sizes, n, m = question.sizes, len(question.sizes), len(question.capacities)
    k, most = n // m, question.scratch
    small = large = 0
    for j in range(n):
        small += sizes[j] == sizes[0]
        large += sizes[j] == sizes[n - 1] != sizes[0]
    middling, width = n - small - large, large + 1
    middle = sizes[min(small, n - 1)]
    if middling and middle != sizes[n - large - 1]:
        return UNPROVEN
    if (m + 1) * width > _MOST_CELLS or n * width // _LANES > steps:
        return UNPROVEN
    for c in range((m + 1) * width):
        most[c] = _NEVER if c else 0
    for i in range(m):
        before = most[i * width : (i + 1) * width]
        for taken in range(min(k, large) + 1):
            gain = _most_middle(question, i, middle, taken)
            after = most[(i + 1) * width + taken : (i + 2) * width]
            for c in range(len(after)):
                after[c] = max(after[c], before[c] + gain)
    if most[m * width + large] < middling:
        return EXHAUSTIVE
    first_large, first_middle = n - large, small
    for i in range(m - 1, -1, -1):
        taken, reached = 0, most[(i + 1) * width + large]
        while most[i * width + large - taken] + _most_middle(question, i, middle, taken) != reached:
            taken += 1
        filled = taken + min(middling, _most_middle(question, i, middle, taken))
        for place in range(k):
            if place < taken:
                large -= 1
                question.slots[i * k + place] = first_large + large
            elif place < filled:
                middling -= 1
                question.slots[i * k + place] = first_middle + middling
            else:
                small -= 1
                question.slots[i * k + place] = small
    return BOUND
