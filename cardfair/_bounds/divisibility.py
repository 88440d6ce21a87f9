"""Refute k when sizes lie at, or near, the multiples of some unit."""

from cardfair._kernels.jit import Ints, kernel
from cardfair._kernels.sort import argsort

_UNITS = 12  # the most that are tried
_SAMPLE = 256


@kernel
def _remainders_overflow(sizes: Ints, capacities: Ints, unit: int, scratch: Ints) -> bool:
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
    of_items, of_knapsacks = scratch[:n], scratch[n : n + m]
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
    items, knapsacks = scratch[n + m : 2 * n + m], scratch[2 * n + m : 2 * (n + m)]
    argsort(of_items, items, scratch[2 * (n + m) :])
    argsort(of_knapsacks, knapsacks, scratch[2 * (n + m) :])
    room = 0
    for i in range(m - spare):
        room += of_knapsacks[knapsacks[spare + i]]
        for j in range(i * k, (i + 1) * k):
            room -= of_items[items[j]]
        if room < 0:
            return True
    return False


@kernel
def indivisible(sizes: Ints, capacities: Ints, scratch: Ints) -> bool:
    """Whether some unit refutes k. The units tried are the gaps between neighbouring sizes."""
    tried, count = scratch[:_UNITS], 0
    for j in range(len(sizes) - 1, 0, -1):
        unit = sizes[j] - sizes[j - 1]
        fresh = unit > 1
        for place in range(count):
            fresh &= tried[place] != unit
        if fresh:
            if _remainders_overflow(sizes, capacities, unit, scratch[_UNITS:]):
                return True
            tried[count] = unit
            count += 1
            if count == _UNITS:
                break
    return False
