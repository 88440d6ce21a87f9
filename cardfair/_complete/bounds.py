"""Proven limits on how many items can be packed, and on how evenly."""

import math

from cardfair._complete.state import Row
from cardfair._kernels.jit import Ints, kernel

_LARGE = 16  # counting items says little once a knapsack holds more than this many


@kernel
def drop_unusable_room(row: Row) -> None:
    """Every load is a multiple of the sizes' common divisor, so round the capacities down."""
    unit = 0
    for size in row.sizes:
        unit = math.gcd(unit, size)
        if unit == 1:
            return
    for i in range(len(row.capacities) if unit else 0):
        row.capacities[i] -= row.capacities[i] % unit


@kernel
def fair_shares(row: Row, shares: Ints) -> int:
    """Put in shares[j] the most items that the j + 1 smallest knapsacks hold. Return the last."""
    sizes, prefix = row.sizes, row.prefix
    room = together = alone = fitting = 0
    for j, capacity in enumerate(row.capacities):
        room += capacity
        while alone < len(sizes) and prefix[alone + 1] <= capacity:
            alone += 1
        if len(sizes) and sizes[len(sizes) - 1] <= capacity:
            fitting = len(sizes)
        while fitting < len(sizes) and sizes[fitting] <= capacity:
            fitting += 1
        most = min(together + alone, fitting)
        while together < most and prefix[together + 1] <= room:
            together += 1
        shares[j] = together
    return together


@kernel
def evenest(shares: Ints, t: int, counts: Ints, stack: Ints) -> None:
    """The evenest ascending counts of t items that `shares` allow: their lower convex hull."""
    m, blocks = len(shares), 0
    previous = 0
    for j in range(m):
        total, length = min(shares[j], t) - previous, 1
        previous += total
        while blocks:
            other, others = stack[2 * blocks - 2], stack[2 * blocks - 1]
            if other <= total // length * others:  # none of the block before has more than these
                break
            total, length, blocks = total + other, length + others, blocks - 1
        stack[2 * blocks], stack[2 * blocks + 1] = total, length
        blocks += 1
    j = 0
    for block in range(blocks):
        total, length = stack[2 * block], stack[2 * block + 1]
        each = total // length
        poorer = length - (total - each * length)
        for place in range(length):
            counts[j + place] = each + (place >= poorer)
        j += length


@kernel
def within_shares(counts: Ints, shares: Ints, t: int) -> bool:
    """Whether t items may give the knapsacks at least these ascending counts, in some order."""
    total = 0
    for j in range(len(counts)):
        total += counts[j]
        if total > shares[j]:
            return False
    return total <= t


@kernel
def may_fit(prefix: Ints, t: int, capacities: Ints) -> bool:
    """False only if the first t items cannot all be packed. Takes O(t + m) steps."""
    m = len(capacities)
    if t == 0:
        return True
    top = capacities[m - 1]
    # Of the qm + 1 largest items, some knapsack takes q + 1.
    q = 0
    while q * m < t:
        if prefix[t - q * m + q] - prefix[t - q * m - 1] > top:
            return False
        q += 1
    # Items that are too large for a knapsack must fit the larger ones in total.
    room, rest = 0, t
    for i in range(m - 1, -1, -1):
        room += capacities[i]
        while rest and (i == 0 or prefix[rest] - prefix[rest - 1] > capacities[i - 1]):
            rest = rest - 1 if i else 0
        if prefix[t] - prefix[rest] > room:
            return False
    # Items of which no two fit together need a knapsack each.
    large = 0
    while large < min(t, m) and 2 * (prefix[t - large] - prefix[t - large - 1]) > top:
        large += 1
        if prefix[t - large + 1] - prefix[t - large] > capacities[m - large]:
            return False
    return _fits_beside_large(prefix, t, large, m, top)


@kernel
def _fits_beside_large(prefix: Ints, t: int, large: int, m: int, top: int) -> bool:
    """Martello and Toth's test: items too large for the room beside a large one go elsewhere."""
    if large == 0 or m * float(top) > 2.0**62:
        return True
    rest, room = t - large, (m - large) * top
    for item in range(t - large, t):
        beside = top - (prefix[item + 1] - prefix[item])
        while rest and prefix[rest] - prefix[rest - 1] > beside:
            rest -= 1
        if prefix[t - large] - prefix[rest] > room:
            return False
        room += beside
    return True


@kernel
def _is_crowded(row: Row, t: int) -> bool:
    """Whether the largest of the first t items, down to some size, are too many by their count."""
    sizes, prefix, capacities = row
    m = len(capacities)
    q = j = room = 0
    for p in range(t - 1, -1, -1):
        if sizes[p] < capacities[m - 1] // _LARGE:
            break
        # Of these qm + j items, the j knapsacks with the most take j(q + 1).
        if j == m:
            q, j, room = q + 1, 0, 0
        j, room = j + 1, room + capacities[m - 1 - j]
        if prefix[p + j * (q + 1)] - prefix[p] > room:
            return True
        if p == 0 or sizes[p] - sizes[p - 1] > sizes[p] // 4:
            held = alone = 0
            for capacity in capacities:
                while p + alone < t and prefix[p + alone + 1] - prefix[p] <= capacity:
                    alone += 1
                held += alone
            if held < t - p:
                return True
    return False


@kernel
def most_that_may_fit(row: Row, most: int) -> int:
    """Lower a bound on the items packed until no test objects."""
    low, drop = 0, 0
    while low < most:
        t = max(most - drop, (low + most + 1) // 2)
        if may_fit(row.prefix, t, row.capacities) and not _is_crowded(row, t):
            low = t
        else:
            most, drop = t - 1, 2 * drop + 1
    return most
