"""Move items between the knapsacks of a `Packing`, each in constant time."""

import math

import numpy as np

from cardfair._complete.state import SMALL, Links, Packing, Row, integer
from cardfair._kernels.jit import Ints, kernel

IN_ORDER = 12  # rings this short are mostly seen whole, so their order does not matter


@kernel
def _link(after: Links, before: Links, node: int, following: int) -> None:
    previous = before[np.uint64(following)]
    after[np.uint64(node)], before[np.uint64(node)] = following, previous
    after[previous] = before[np.uint64(following)] = node


@kernel
def _unlink(after: Links, before: Links, node: int) -> None:
    previous, following = before[np.uint64(node)], after[np.uint64(node)]
    after[previous], before[following] = following, previous


@kernel
def empty(row: Row, packing: Packing) -> None:
    for i in range(len(row.capacities)):
        end = np.uint64(len(packing.owner) + i)
        packing.room[i], packing.counts[i] = row.capacities[i], 0
        packing.after[end] = packing.before[end] = end


@kernel
def put(sizes: Ints, packing: Packing, item: int, i: int) -> None:
    at, to = np.uint64(item), np.uint64(i)
    packing.owner[at] = i
    packing.room[to] -= sizes[at]
    packing.counts[to] += 1
    _link(packing.after, packing.before, item, len(packing.owner) + i)


@kernel
def take(sizes: Ints, packing: Packing, item: int) -> None:
    """Take an item out. Its entry in `owner` is left as it was."""
    at = np.uint64(item)
    packing.room[packing.owner[at]] += sizes[at]
    packing.counts[packing.owner[at]] -= 1
    _unlink(packing.after, packing.before, item)


@kernel
def move(sizes: Ints, packing: Packing, item: int, i: int) -> None:
    take(sizes, packing, item)
    put(sizes, packing, item, i)


@kernel
def arrange(row: Row, owner: Links, t: int, packing: Packing) -> None:
    """Make `packing` that of the first t owners."""
    empty(row, packing)
    # Striding by the golden ratio makes any stretch of a ring a fair sample of its sizes. It goes
    # by runs of about one item for each knapsack, which spares the cache.
    length = min(len(row.capacities), SMALL)
    runs = (t + length - 1) // length
    stride = runs * 618 // 1000 + 1
    while math.gcd(stride, runs) > 1:
        stride += 1
    run = 0
    for _ in range(runs):
        for item in range(run * length, min((run + 1) * length, t)):
            put(row.sizes, packing, item, integer(owner[np.uint64(item)]))
        run += stride if run + stride < runs else stride - runs


@kernel
def sample(packing: Packing, i: int, most: int, items: Ints) -> int:
    """List up to `most` items of knapsack i, and return how many. The next call lists others."""
    end = len(packing.owner) + i
    taken = min(most, packing.counts[i])
    node = packing.after[end]
    for place in range(taken):
        items[place] = node
        node = packing.after[node]
    if node != end:
        _unlink(packing.after, packing.before, end)
        _link(packing.after, packing.before, end, integer(node))
    return taken


@kernel
def extreme(packing: Packing, i: int, sign: int, items: Ints) -> int:
    """The largest item in a sample of knapsack i, or the smallest if `sign` is -1."""
    taken = sample(packing, i, integer(SMALL), items)
    best = sign * items[0]
    for place in range(1, taken):
        best = max(best, sign * items[place])
    return sign * best


@kernel
def may_give(packing: Packing, a: int, b: int) -> bool:
    """Whether a may give b an item. They may trade floors, since only the sorted counts matter."""
    count, floor = packing.counts, packing.floors
    return (count[a] > floor[a]) | ((count[a] > floor[b]) & (count[b] + 1 >= floor[a]))


@kernel
def trade_floors(packing: Packing, a: int, b: int) -> None:
    """Follow up a gift that `may_give` allowed, in either direction."""
    floor = packing.floors
    if packing.counts[a] < floor[a] or packing.counts[b] < floor[b]:
        floor[a], floor[b] = floor[b], floor[a]
