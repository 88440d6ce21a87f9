"""Tests that the t smallest items cannot all be packed within some ascending ceilings.

They ignore values and restrictions, so they hold for every row. Each takes O(t + m) steps.
"""

from cardfair._kernels.jit import Ints, kernel

_LARGE = 16  # counting items says little once a knapsack holds more than this many


@kernel
def _fits_in_total(prefix: Ints, t: int, ceilings: Ints) -> bool:
    """Items that are too large for a knapsack must fit the larger ones in total."""
    room, rest = 0, t
    for i in range(len(ceilings) - 1, -1, -1):
        room += ceilings[i]
        while rest and (i == 0 or prefix[rest] - prefix[rest - 1] > ceilings[i - 1]):
            rest = rest - 1 if i else 0
        if prefix[t] - prefix[rest] > room:
            return False
    return True


@kernel
def _fits_beside_large(prefix: Ints, t: int, ceilings: Ints) -> bool:
    """Martello and Toth's test (1990). Items of which no two fit together need a knapsack each,
    and items too large for the room beside them must go elsewhere."""
    m, top, large = len(ceilings), ceilings[len(ceilings) - 1], 0
    while large < t and 2 * (prefix[t - large] - prefix[t - large - 1]) > top:
        large += 1
        if large > m or prefix[t - large + 1] - prefix[t - large] > ceilings[m - large]:
            return False
    if large == 0 or top > (1 << 62) // m:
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
def _fits_by_count(prefix: Ints, t: int, ceilings: Ints) -> bool:
    """Of the qm + j largest items, the j knapsacks with the most take j(q + 1). Nor can the items
    above a gap in the sizes outnumber what the knapsacks hold one by one."""
    m = len(ceilings)
    q = j = room = 0
    for p in range(t - 1, -1, -1):
        size = prefix[p + 1] - prefix[p]
        if size < ceilings[m - 1] // _LARGE:
            break
        if j == m:
            q, j, room = q + 1, 0, 0
        j, room = j + 1, room + ceilings[m - 1 - j]
        if prefix[p + j * (q + 1)] - prefix[p] > room:
            return False
        if p == 0 or size - (prefix[p] - prefix[p - 1]) > size // 4:
            held = alone = 0
            for ceiling in ceilings:
                while p + alone < t and prefix[p + alone + 1] - prefix[p] <= ceiling:
                    alone += 1
                held += alone
            if held < t - p:
                return False
    return True


@kernel
def may_fit(prefix: Ints, t: int, ceilings: Ints) -> bool:
    """False only if they cannot."""
    return (
        _fits_in_total(prefix, t, ceilings)
        and _fits_beside_large(prefix, t, ceilings)
        and _fits_by_count(prefix, t, ceilings)
    )
