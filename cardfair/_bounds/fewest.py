"""Bounds on the number of knapsacks that hold as many items as the kept packing."""

import numpy as np

from cardfair._bounds.bin_packing import may_fit
from cardfair._bounds.counts import fair_shares
from cardfair._bounds.cutting_stock import Stock, is_tractable, solve_stock
from cardfair._kernels.jit import kernel
from cardfair._packing.state import Plan


@kernel
def _by_disjoint_kinds(plan: Plan) -> int:
    """With everything placed, kinds that share no knapsack each need enough of their own."""
    now, items, kinds, claimed, needed = plan.now, plan.items, plan.kinds, plan.ranking, 0
    for i in range(now.m):
        claimed[i] = False
    for k in range(now.kinds):
        kinds[k].tally = 0
    for j in range(now.n):
        kinds[items[j].kind].tally += items[j].size
    for k in range(1, now.kinds):
        its, is_free, room = plan.lists[kinds[k].start : kinds[k].stop], kinds[k].population > 0, 0
        for i in its:
            is_free &= not claimed[i]
        for place in range(len(its) - 1 if is_free else -1, -1, -1):
            needed += room < kinds[k].tally or place == len(its) - 1
            room, claimed[its[place]] = room + plan.sacks[its[place]].space, True
    return needed


@kernel
def bound_fewest(plan: Plan, used: int) -> None:
    """Bisect on how many of the largest knapsacks pass the tests of bin packing."""
    now = plan.now
    fair_shares(plan)
    now.fewest = max(now.fewest, min(now.packed, 1))
    if now.kinds > 1 and now.packed == now.n:
        now.fewest = max(now.fewest, _by_disjoint_kinds(plan))
    while now.fewest < used:
        trial = (now.fewest + used) // 2
        if may_fit(plan.prefix, now.packed, plan.ceilings[now.m - trial :]):
            used = trial
        else:
            now.fewest = trial + 1


@kernel
def bound_by_patterns(plan: Plan, capacity: int, known: int, enough: int) -> int:
    """The LP's bound for knapsacks of this capacity, or 0 if it is out of reach."""
    now, items, scratch, t, d = plan.now, plan.items, plan.scratch, plan.now.packed, 0
    sizes, demands = scratch[:t], scratch[t : 2 * t]
    for j in range(t):
        size = items[j].size // now.divisor
        if size and (d == 0 or size != sizes[d - 1]):
            sizes[d], demands[d], d = size, 0, d + 1
        if size:
            demands[d - 1] += 1
    capacity //= now.divisor
    if not is_tractable(d, capacity) or sizes[d - 1] > capacity:
        return 0
    prices, uses, patterns = (
        scratch[2 * t :],
        scratch[2 * t + d + 1 :],
        scratch[2 * t + 2 * d + 1 :],
    )
    stock = Stock(sizes[:d], demands, prices, patterns, uses.view(np.float64), patterns[d * d :])
    return solve_stock(stock, capacity, now.steps, known, enough)
