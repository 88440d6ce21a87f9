"""Bounds on the value from what sets of knapsacks can hold together, all in integers."""

from cardfair._general.state.compiling import kernel
from cardfair._general.state.ratios import BOTTOMS, ORDER, TOPS, common_divisor, part, sort_ratios
from cardfair._general.state.row import Row
from cardfair._kernels.jit import Ints

_FEW_KINDS = 12


@kernel
def bound_prefixes(row: Row, order: Ints) -> None:
    """Bound each prefix of these knapsacks by the fractional knapsack of their joint space.

    An item counts once the prefix has a knapsack that allows it and one that it fits. Fenwick
    trees over the ratio order hold the items that count. `order` may be in scratch[ORDER].
    """
    now, items, sacks, kinds, lists = row.state[0], row.items, row.sacks, row.kinds, row.lists
    sizes, values, heads, links = row.scratch[4], row.scratch[5], row.scratch[6], row.scratch[7]
    n, count = now.n, len(order)
    for k in range(now.kinds):
        kinds[k].label = count
    for t in range(count - 1, -1, -1):
        heads[t] = -1
        for entry in range(sacks[order[t]].start, sacks[order[t]].stop):
            kinds[lists[entry]].label = t
    fits = 0
    for j in range(n):
        sizes[j + 1] = values[j + 1] = 0
        while fits < count and sacks[order[fits]].space < items[j].size:
            fits += 1
        t = max(fits, kinds[items[j].kind].label)
        if t < count:
            links[j], heads[t] = heads[t], j
    widest = 1
    while 2 * widest <= n:
        widest *= 2
    space = 0
    for t in range(count):
        j = heads[t]
        while j >= 0:
            node = items[j].rank + 1
            while node <= n:
                sizes[node] += items[j].size
                values[node] += items[j].value
                node += node & -node
            j = links[j]
        space += sacks[order[t]].space
        room, worth, rank, stride = space, 0, 0, widest
        while stride:
            if rank + stride <= n and sizes[rank + stride] <= room:
                rank += stride
                room -= sizes[rank]
                worth += values[rank]
            stride >>= 1
        if rank < n:
            split = items[row.by_ratio[rank]]
            worth += part(split.value, room, split.size)
        now.bound = min(now.bound, worth // (t + 1))


@kernel
def bound_smallest(row: Row) -> None:
    """The smallest knapsacks, of all and of each of a few kinds."""
    now, order = row.state[0], row.scratch[0]
    for k in range(now.kinds if now.kinds <= _FEW_KINDS else 1):
        start, count = row.kinds[k].start, row.kinds[k].stop - row.kinds[k].start
        for t in range(count):
            order[t] = row.lists[start + t]
        bound_prefixes(row, order[:count])


@kernel
def bound_hardest(row: Row) -> None:
    """The knapsacks that a failed search found hardest."""
    now = row.state[0]
    for i in range(now.m):
        row.scratch[TOPS, i], row.scratch[BOTTOMS, i] = 1, 1 + row.sacks[i].stuck
    sort_ratios(row.scratch, now.m)
    bound_prefixes(row, row.scratch[ORDER][: now.m])


@kernel
def bound_packed(row: Row) -> None:
    """No more items than the smallest that fit all the space, or each knapsack's own."""
    now, items = row.state[0], row.items
    space = apart = count = load = 0
    for i in range(now.m):
        space += row.sacks[i].space
        while count < now.n and load + items[count].size <= row.sacks[i].capacity:
            load += items[count].size
            count += 1
        apart += count
    count = 0
    while count < now.n and items[count].size <= space:
        space -= items[count].size
        count += 1
    now.most = min(now.most, count, apart)


@kernel
def bound_by_counts(row: Row) -> None:
    """Some knapsacks miss the most valuable items, and some get few items."""
    now, tops, best = row.state[0], row.scratch[TOPS], row.scratch[4]
    n, m = now.n, now.m
    for j in range(n):
        tops[j], row.scratch[BOTTOMS, j] = row.items[j].value, 1
    sort_ratios(row.scratch, n)
    best[0] = divisor = 0
    for j in range(n):
        best[j + 1] = best[j] + tops[n - 1 - j]
        divisor = common_divisor(divisor, tops[j])
    for others in range(min(m, n + 1)):
        poor = m - others
        fewest = poor * (now.most // m) + max(0, now.most % m - others)
        now.bound = min(now.bound, (best[n] - best[others]) // poor, best[fewest] // poor)
    now.bound -= now.bound % max(divisor, 1)
