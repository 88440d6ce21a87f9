"""Bounds on the value from what sets of knapsacks can hold together, in fractions of items.

That is Dantzig's bound (1957) for one knapsack with their joint space.
"""

from cardfair._kernels.jit import Ints, kernel
from cardfair._kernels.sort import argsort
from cardfair._packing.ratios import common_divisor, part
from cardfair._packing.state import Plan

_FEW_KINDS = 12


@kernel
def _bound_prefixes(plan: Plan, order: Ints) -> None:
    """Bound each prefix of these knapsacks.

    An item counts once the prefix has a knapsack that allows it and one that it fits. Fenwick
    trees over the ratio order hold the items that count.
    """
    now, items, sacks, kinds, scratch = plan.now, plan.items, plan.sacks, plan.kinds, plan.scratch
    n, count = now.n, len(order)
    sizes, values = scratch[: n + 1], scratch[n + 1 : 2 * n + 2]
    links, heads = scratch[2 * n + 2 : 3 * n + 2], scratch[3 * n + 2 :]
    for k in range(now.kinds):
        kinds[k].tally = count
    for t in range(count - 1, -1, -1):
        heads[t] = -1
        for entry in range(sacks[order[t]].start, sacks[order[t]].stop):
            kinds[plan.lists[entry]].tally = t
    fits = 0
    for j in range(n):
        sizes[j + 1] = values[j + 1] = 0
        while fits < count and sacks[order[fits]].space < items[j].size:
            fits += 1
        t = max(fits, kinds[items[j].kind].tally)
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
            split = items[plan.by_ratio[rank]]
            worth += part(split.value, room, split.size)
        now.bound = min(now.bound, worth // (t + 1))


@kernel
def bound_smallest(plan: Plan) -> None:
    """The smallest knapsacks, of all and of each of a few kinds."""
    now, order = plan.now, plan.ranking
    for k in range(now.kinds if now.kinds <= _FEW_KINDS else 1):
        start, count = plan.kinds[k].start, plan.kinds[k].stop - plan.kinds[k].start
        for t in range(count):
            order[t] = plan.lists[start + t]
        _bound_prefixes(plan, order[:count])


@kernel
def bound_hardest(plan: Plan) -> None:
    """The knapsacks at which a failed search met the most dead ends."""
    m = plan.now.m
    ease = plan.scratch[:m]
    for i in range(m):
        ease[i] = (1 << 31) - plan.sacks[i].stuck
    argsort(ease, plan.ranking, plan.scratch[m:])
    _bound_prefixes(plan, plan.ranking)
    plan.now.steps -= 20 * plan.now.n


@kernel
def bound_by_counts(plan: Plan) -> None:
    """Some knapsacks miss the most valuable items, and some get few items."""
    now, n, m, scratch = plan.now, plan.now.n, plan.now.m, plan.scratch
    values, order, best = scratch[:n], scratch[n : 2 * n], scratch[2 * n :]
    for j in range(n):
        values[j] = plan.items[j].value
    argsort(values, order, scratch[3 * n + 1 :])
    best[0] = divisor = 0
    for j in range(n):
        best[j + 1] = best[j] + values[order[n - 1 - j]]
        divisor = common_divisor(divisor, values[j])
    for others in range(min(m, n + 1)):
        poor = m - others
        fewest = poor * (now.most // m) + max(0, now.most % m - others)
        now.bound = min(now.bound, (best[n] - best[others]) // poor, best[fewest] // poor)
    now.bound -= now.bound % max(divisor, 1)
