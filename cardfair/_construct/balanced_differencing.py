"""The largest differencing method in its form for equal counts (Michiels et al., 2003).

It stays apart from the plain method because its splits always have m groups, which lets it merge
arrays where that one needs heaps.
"""

from cardfair._construct.tournament import NEVER, enter, plant, winner
from cardfair._kernels.jit import kernel
from cardfair._kernels.sort import argsort
from cardfair._packing.moves import put
from cardfair._packing.state import Plan


@kernel
def split_evenly(plan: Plan, t: int) -> None:
    """Split the t ≥ 1 smallest items into counts that differ by at most one, lightest group first.

    Each m items in a row make a split, with empty groups to fill up the first. The two splits with
    the widest spread merge, heaviest group with lightest, until one is left.
    """
    m, scratch = plan.now.m, plan.scratch
    splits = (t + m - 1) // m
    size, padding = splits * m, splits * m - t
    loads, first, last = scratch[:size], scratch[size : 2 * size], scratch[2 * size : 3 * size]
    following, rest = scratch[3 * size : 4 * size], scratch[4 * size :]
    merged, order, tree = rest[:m], rest[m : 2 * m], rest[2 * m :]
    leaves = plant(tree, splits)
    for group in range(size):
        loads[group] = plan.items[group - padding].size if group >= padding else 0
        first[group], last[group], following[group] = group, group, -1
    for split in range(splits):
        enter(tree, 0, leaves + split, loads[split * m + m - 1] - loads[split * m])
    kept = 0
    for _ in range(splits - 1):
        gone = winner(tree, 0, leaves)
        enter(tree, 0, leaves + gone, NEVER)
        kept = winner(tree, 0, leaves)
        for i in range(m):
            ours, theirs = kept * m + i, gone * m + m - 1 - i
            merged[i] = loads[ours] + loads[theirs]
            following[last[ours]] = first[theirs]
            first[theirs] = first[ours]
        argsort(merged, order, tree[2 * leaves :])
        for i in range(m):
            ours, theirs = kept * m + i, gone * m + m - 1 - order[i]
            loads[ours], first[ours], last[ours] = merged[order[i]], first[theirs], last[theirs]
        enter(tree, 0, leaves + kept, loads[kept * m + m - 1] - loads[kept * m])
    for i in range(m):
        group = first[kept * m + i]
        while group >= 0:
            if group >= padding:
                put(plan, group - padding, i)
            group = following[group]
