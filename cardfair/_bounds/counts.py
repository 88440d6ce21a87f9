"""Proven limits on how many items can be packed, and on how evenly."""

from cardfair._bounds.bin_packing import may_fit
from cardfair._kernels.jit import Ints, kernel
from cardfair._packing.state import Plan


@kernel
def fair_shares(plan: Plan) -> int:
    """Fill in the plan's `shares`, and its `ceilings` with the capacities. Returns the last share.

    Every load is a multiple of the sizes' common divisor, so the capacities are rounded down.
    """
    now, prefix, n = plan.now, plan.prefix, plan.now.n
    room = together = alone = fitting = 0
    for i in range(now.m):
        capacity = plan.sacks[i].capacity
        capacity -= capacity % now.divisor if now.divisor > 1 else 0
        plan.ceilings[i], room = capacity, room + capacity
        while alone < n and prefix[alone + 1] <= capacity:
            alone += 1
        if n and plan.items[n - 1].size <= capacity:
            fitting = n
        while fitting < n and plan.items[fitting].size <= capacity:
            fitting += 1
        most = min(together + alone, fitting)
        while together < most and prefix[together + 1] <= room:
            together += 1
        plan.shares[i] = together
    return together


@kernel
def _within_quotas(plan: Plan) -> int:
    """Of each kind, no more than the smallest that fit its knapsacks; of those, as many as fit."""
    now, items, sacks, kinds = plan.now, plan.items, plan.sacks, plan.kinds
    for k in range(now.kinds):
        kind = kinds[k]
        kind.tally = kind.quota = 0
        for entry in range(kind.start, kind.stop):
            kind.tally += sacks[plan.lists[entry]].space
    room, most = kinds[0].tally, 0
    for j in range(now.n):
        kind = kinds[items[j].kind]
        kind.tally -= items[j].size
        if kind.tally >= 0:
            kind.quota += 1
            room -= items[j].size
            most += room >= 0
    return most


@kernel
def bound_by_totals(plan: Plan) -> None:
    now = plan.now
    now.most = min(now.most, fair_shares(plan), _within_quotas(plan) if now.kinds > 1 else now.n)


@kernel
def bound_packed(plan: Plan) -> None:
    """Lower `most` until no test objects."""
    bound_by_totals(plan)
    now, most = plan.now, plan.now.most
    low, drop = now.packed, 0
    while low < most:
        t = max(most - drop, (low + most + 1) // 2)
        if may_fit(plan.prefix, t, plan.ceilings):
            low = t
        else:
            most, drop = t - 1, 2 * drop + 1
    now.most = most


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
