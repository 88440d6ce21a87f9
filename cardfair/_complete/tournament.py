"""A tree of maxima, which changes without a branch to mispredict.

Node 1 is the root and holds the largest key. Leaf i is node `leaves` + i, and `leaves` is a power
of two.
"""

import numpy as np

from cardfair._kernels.jit import Ints, kernel

OUT = -(1 << 63)  # the key of a leaf that takes no part


@kernel
def clear(tree: Ints, count: int) -> int:
    """Start a tree for `count` keys, in at most 4 * count entries. Return `leaves`."""
    leaves = 1
    while leaves < count:
        leaves *= 2
    for node in range(2 * leaves):
        tree[node] = OUT
    return leaves


@kernel
def enter(tree: Ints, leaf: int, key: int) -> int:
    """Set a leaf's key, and return the largest of all."""
    node, one = np.uint64(leaf), np.uint64(1)
    while node > one:
        tree[node] = key
        key = max(key, tree[node ^ one])
        node >>= one
    tree[1] = key
    return key


@kernel
def first_at_least(tree: Ints, leaves: int, key: int) -> int:
    """The first leaf whose key is at least `key`. There must be one."""
    node = 1
    while node < leaves:
        node = 2 * node + (tree[np.uint64(2 * node)] < key)
    return node - leaves


@kernel
def tagged(score: float, tag: int, tags: int) -> int:
    """A key that sorts as the score does, and gives back its tag as key & (tags - 1)."""
    bits = np.float64(score).view(np.int64)
    return (bits ^ (bits >> 63 & ~OUT)) & -tags | tag  # type: ignore[return-value]
