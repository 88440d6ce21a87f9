"""Shorten numbers that lie close to multiples of one step, without changing which packings fit.

0.1 * 3 is 0.30000000000000004: three steps of 10**16, and 4 more. While the rests are too small to
add up to a step, any smaller step that they cannot reach compares all sums in the same way.
"""

from cardfair._kernels.jit import Ints, kernel

# Stages take a row whose sizes, capacities and values each total less than 2**62. What is made
# here stays a little lower, so that a sum in floating point can confirm it.
TOTAL_LIMIT = 2**62 - 2**56


@kernel
def shorten(sizes: tuple[Ints, Ints], capacities: tuple[Ints, Ints], step: int) -> tuple[int, bool]:
    """Rewrite numbers, given as their steps and their rests of up to half a step, in the steps.

    Returns the new step, or 0 if the rests are too large. Also whether sums of capacities compare
    as before; if not they are a little too large, but each capacity still admits the same items.
    """
    size_steps = capacity_steps = reach = 0
    for j in range(len(sizes[0])):
        size_steps = min(size_steps + sizes[0][j], TOTAL_LIMIT - 1)
        reach = min(reach + abs(sizes[1][j]), TOTAL_LIMIT >> 4)
    for i in range(len(capacities[0])):
        capacity_steps = min(capacity_steps + capacities[0][i] + 1, TOTAL_LIMIT - 1)
    largest = (TOTAL_LIMIT - 1) // (max(size_steps, capacity_steps) + 1)
    factor = -(-step // max(largest, 1))
    short = step // factor
    if reach == TOTAL_LIMIT >> 4 or short < 8 * reach + 8:
        return 0, False
    for j in range(len(sizes[0])):
        sizes[0][j] = sizes[0][j] * short + sizes[1][j]
    faithful = reach < short // (len(capacities[0]) + 1)
    for i in range(len(capacities[0])):
        rest = capacities[1][i]
        if abs(rest) > reach:  # no load has such a rest, so only its sign matters
            scaled = -(-rest // factor) + reach
            rest, faithful = scaled if rest > 0 else min(scaled, -reach - 1), False
        capacities[0][i] = capacities[0][i] * short + rest
    return short, faithful
