"""The largest differencing method (Karmarkar and Karp, 1982), in O(n log n).

It splits all the items m ways, whatever the capacities. No two totals differ by more than the
largest item. A split is a heap of up to m groups of items, lightest first. The two splits whose
groups differ most are joined, the heavier groups of one with the lighter of the other, until one
is left.
"""

from cardfair._kernels.jit import Ints, kernel
from cardfair._packing.moves import put
from cardfair._packing.state import Plan

_NONE = -1
Heaps = tuple[Ints, Ints, Ints]  # each node's key, and its left and right child


@kernel
def _meld(heaps: Heaps, a: int, b: int) -> int:
    """Join two skew heaps, and give the root."""
    key, left, right = heaps
    root = last = _NONE
    while a != _NONE or b != _NONE:
        if a == _NONE or (b != _NONE and key[b] < key[a]):
            a, b = b, a
        if last == _NONE:
            root = a
        else:
            left[last] = a
        if b == _NONE:
            break
        last, a = a, right[a]
        right[last] = left[last]
    return root


@kernel
def _pop(heaps: Heaps, root: int) -> int:
    _, left, right = heaps
    rest = _meld(heaps, left[root], right[root])
    left[root] = right[root] = _NONE
    return rest


@kernel
def split_by_differences(plan: Plan, by_value: bool) -> None:
    """Node j is the group that began as item j, and node n + j the split that did."""
    n, m, scratch, splits = plan.now.n, plan.now.m, plan.scratch, _NONE
    key, left, right = heaps = scratch[: 2 * n], scratch[2 * n : 4 * n], scratch[4 * n : 6 * n]
    joined, groups, parts = scratch[6 * n : 7 * n], scratch[7 * n : 8 * n], scratch[8 * n : 9 * n]
    heaviest, lightest = scratch[9 * n : 10 * n], scratch[10 * n :]
    for j in range(n):
        key[j] = heaviest[j] = plan.items[j].value if by_value else plan.items[j].size
        left[j] = right[j] = left[n + j] = right[n + j] = _NONE
        key[n + j], joined[j], groups[j], parts[j] = -key[j], j, j, 1
        if splits == _NONE or key[n + j] <= key[splits]:
            left[n + j], splits = splits, n + j
        else:
            splits = _meld(heaps, splits, n + j)
    for _ in range(n - 1):
        a, b = splits - n, _pop(heaps, splits) - n
        splits = _pop(heaps, n + b)
        mine, theirs, count = groups[a], groups[b], parts[a] + parts[b]
        heaviest[a] = max(heaviest[a], heaviest[b])
        for t in range(count - m):
            lightest[t], mine = mine, _pop(heaps, mine)
        for t in range(count - m - 1, -1, -1):
            group, other = lightest[t], theirs
            theirs = _pop(heaps, other)
            key[group] += key[other]
            joined[other], heaviest[a] = group, max(heaviest[a], key[group])
            mine = _meld(heaps, mine, group)
        groups[a], parts[a] = _meld(heaps, mine, theirs), min(count, m)
        key[n + a] = (key[groups[a]] if count >= m else 0) - heaviest[a]
        splits = _meld(heaps, splits, n + a)
    for j in range(n):
        if joined[j] == j:
            m -= 1
            put(plan, j, m)
    for j in range(n):
        group = j
        while joined[group] != group:
            joined[group] = joined[joined[group]]
            group = joined[group]
        if group != j:
            put(plan, j, plan.items[group].owner)
