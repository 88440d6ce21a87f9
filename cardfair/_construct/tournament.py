"""A tournament tree of maxima.

Node 1 is the root and holds the largest key. Leaf i is node `leaves` + i, and `leaves` is a power
of two. A tree begins at some offset into an array.
"""

import numpy as np

from cardfair._kernels.jit import Ints, kernel

NEVER = -(1 << 63)  # the key of a leaf that takes no part


@kernel
def plant(tree: Ints, count: int) -> int:
    """Start a tree for `count` keys, in at most 4 * count entries. Returns `leaves`."""
    leaves = 1
    while leaves < count:
        leaves *= 2
    for node in range(2 * leaves):
        tree[node] = NEVER
    return leaves


@kernel
def enter(trees: Ints, offset: int, node: int, key: int) -> int:
    """Set a leaf's key, and return the largest of all."""
    while node > 1:
        trees[np.uint64(offset + node)] = key
        key = max(key, trees[np.uint64(offset + (node ^ 1))])
        node >>= 1
    trees[np.uint64(offset + 1)] = key
    return key


@kernel
def winner(trees: Ints, offset: int, leaves: int) -> int:
    """The first leaf with the largest key."""
    node, key = 1, trees[np.uint64(offset + 1)]
    while node < leaves:
        node = 2 * node + (trees[np.uint64(offset + 2 * node)] < key)
    return node - leaves
