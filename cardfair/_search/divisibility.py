"""Refute k when sizes lie at, or near, the multiples of some unit."""

from cardfair._kernels.jit import Ints, kernel
from cardfair._search.shell_sort import shell_sort

UNITS = 12  # the most that are tried
_SAMPLE = 256


@kernel
def reduce_numbers(sizes: Ints, capacities: Ints) -> None:
    """Ask the same in the smallest numbers: every load is k least sizes plus a multiple."""
    n = len(sizes)
    k = n // len(capacities)
    least, unit, heaviest = sizes[0], 0, 0
    for j in range(n):
        sizes[j] -= least
        rest = sizes[j] if unit != 1 and j and sizes[j] != sizes[j - 1] else 0
        while rest:
            unit, rest = rest, unit % rest
        heaviest += sizes[j] if j >= n - k else 0
    unit = max(unit, 1)
    for i in range(len(capacities)):
        capacities[i] = min(capacities[i] - k * least, heaviest) // unit
    if unit > 1:
        for j in range(n):
            sizes[j] //= unit


@kernel
def _remainders_overflow(sizes: Ints, capacities: Ints, unit: int, work: Ints) -> bool:
    """Count in whole units, rounding down, and let S be the units that the knapsacks have spare.

    No prefix of the knapsacks may have S < 0. All but S knapsacks are full in whole units, so
    there the items' remainders must fit in the capacity's. At best those knapsacks have the
    largest remainders, and their items the smallest.
    """
    n, m = len(sizes), len(capacities)
    k = n // m
    # Sizes just below a multiple would have large remainders, so raise all by the same amount.
    lift = 0
    for j in range(0, n, 1 + n // _SAMPLE):
        below = -sizes[j] % unit
        lift = max(lift, below if below < unit // 4 else 0)
    if lift > (1 << 62) // n:
        return False
    of_items, of_knapsacks = work[:n], work[n : n + m]
    spare = remainders = 0
    for i in range(m):
        of_knapsacks[i] = (capacities[i] + k * lift) % unit
        spare += (capacities[i] + k * lift) // unit
        for j in range(i * k, (i + 1) * k):
            of_items[j] = (sizes[j] + lift) % unit
            spare -= (sizes[j] + lift) // unit
            remainders += of_items[j]
        if spare < 0:
            return True
        if remainders // (2 * m) >= unit:  # rounding has freed so much that S >= m
            return False
    if spare >= m:
        return False
    shell_sort(of_items)
    shell_sort(of_knapsacks)
    room = 0
    for i in range(m - spare):
        room += of_knapsacks[spare + i]
        for j in range(i * k, (i + 1) * k):
            room -= of_items[j]
        if room < 0:
            return True
    return False


@kernel
def indivisible(sizes: Ints, capacities: Ints, work: Ints) -> bool:
    """Whether some unit refutes k. The units tried are the gaps between neighbouring sizes.

    `work` is scratch of n + m + UNITS entries.
    """
    tried, count = work[:UNITS], 0
    for j in range(len(sizes) - 1, 0, -1):
        unit = sizes[j] - sizes[j - 1]
        fresh = unit > 1
        for place in range(count):
            fresh &= tried[place] != unit
        if fresh:
            if _remainders_overflow(sizes, capacities, unit, work[UNITS:]):
                return True
            tried[count] = unit
            count += 1
            if count == UNITS:
                break
    return False
