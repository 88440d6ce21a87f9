"""Karmarkar and Karp's differencing, for loads that no capacity limits, in O(n log n).

A split is a heap of up to m groups of items, lightest first. The two splits whose groups differ
most are joined, the heavier groups of one with the lighter of the other, until one is left.
"""

from cardfair._general.state.compiling import kernel
from cardfair._general.state.packing import put
from cardfair._general.state.row import Row
from cardfair._kernels.jit import Ints

_NONE = -1
_KEY, _LEFT, _RIGHT, _JOINED, _GROUPS, _COUNT, _HEAVIEST, _TAKEN = range(8)


@kernel
def _meld(nodes: Ints, a: int, b: int) -> int:
    """Join two skew heaps, and give the root."""
    root = last = _NONE
    while a != _NONE or b != _NONE:
        if a == _NONE or (b != _NONE and nodes[_KEY, b] < nodes[_KEY, a]):
            a, b = b, a
        if last == _NONE:
            root = a
        else:
            nodes[_LEFT, last] = a
        if b == _NONE:
            break
        last, a = a, nodes[_RIGHT, a]
        nodes[_RIGHT, last] = nodes[_LEFT, last]
    return root


@kernel
def _pop(nodes: Ints, root: int) -> int:
    rest = _meld(nodes, nodes[_LEFT, root], nodes[_RIGHT, root])
    nodes[_LEFT, root] = nodes[_RIGHT, root] = _NONE
    return rest


@kernel
def split_by_differences(row: Row) -> None:
    """Node j is the group that began as item j, and node n + j the split that did."""
    now, nodes = row.state[0], row.scratch
    n, m, splits = now.n, now.m, _NONE
    for j in range(n):
        size = row.items[j].size
        nodes[_KEY, j], nodes[_KEY, n + j], nodes[_HEAVIEST, n + j] = size, -size, size
        nodes[_LEFT, j] = nodes[_RIGHT, j] = nodes[_RIGHT, n + j] = _NONE
        nodes[_JOINED, j], nodes[_GROUPS, n + j], nodes[_COUNT, n + j] = j, j, 1
        nodes[_LEFT, n + j], splits = splits, n + j
    for _ in range(n - 1):
        a, b = splits, _pop(nodes, splits)
        splits = _pop(nodes, b)
        mine, theirs = nodes[_GROUPS, a], nodes[_GROUPS, b]
        count = nodes[_COUNT, a] + nodes[_COUNT, b]
        heaviest = max(nodes[_HEAVIEST, a], nodes[_HEAVIEST, b])
        for t in range(count - m):
            nodes[_TAKEN, t], mine = mine, _pop(nodes, mine)
        for t in range(count - m - 1, -1, -1):
            group, other = nodes[_TAKEN, t], theirs
            theirs = _pop(nodes, other)
            nodes[_KEY, group] += nodes[_KEY, other]
            nodes[_JOINED, other], heaviest = group, max(heaviest, nodes[_KEY, group])
            mine = _meld(nodes, mine, group)
        mine = _meld(nodes, mine, theirs)
        nodes[_GROUPS, a], nodes[_COUNT, a], nodes[_HEAVIEST, a] = mine, min(count, m), heaviest
        nodes[_KEY, a] = (nodes[_KEY, mine] if count >= m else 0) - heaviest
        splits = _meld(nodes, splits, a)
    i = m
    for j in range(n):
        if nodes[_JOINED, j] == j:
            i -= 1
            nodes[_TAKEN, j] = i
    for j in range(n):
        group = j
        while nodes[_JOINED, group] != group:
            nodes[_JOINED, group] = nodes[_JOINED, nodes[_JOINED, group]]
            group = nodes[_JOINED, group]
        put(now, row.items, row.sacks, j, nodes[_TAKEN, group])
