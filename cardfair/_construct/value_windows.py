"""Give every knapsack more than the bound less twice the largest value, without restrictions.

Take the items by size per value, and the knapsacks by size. If each knapsack in turn takes the
last fractional window of value `bound` that fits it, the fractional bound still holds for the
rest. It gets whole items from inside that window. The window's mean ratio is the knapsack's own,
so it grows outwards from the place of that ratio, and the whole takes linear time.
"""

from cardfair._kernels.jit import kernel
from cardfair._packing.moves import put
from cardfair._packing.ratios import below
from cardfair._packing.state import Plan


@kernel
def pack_windows(plan: Plan) -> None:
    now, items, by_ratio, cheap = plan.now, plan.items, plan.by_ratio, plan.scratch
    target, end, depth, dear = now.bound, now.n, 0, 0
    while end and items[by_ratio[end - 1]].value == 0:
        end -= 1
    for i in range(now.m):
        sack = plan.sacks[i]
        while dear < end and not below(
            sack.space, target, items[by_ratio[dear]].size, items[by_ratio[dear]].value
        ):
            cheap[depth] = by_ratio[dear]
            depth += 1
            dear += 1
        while depth or dear < end:
            size, worth = sack.load, sack.worth
            if depth:
                size += items[cheap[depth - 1]].size
                worth += items[cheap[depth - 1]].value
            if dear < end:
                size += items[by_ratio[dear]].size
                worth += items[by_ratio[dear]].value
            if worth > target:
                break
            # With both next items, is the mean ratio still low enough? Then the window reaches
            # the far end of the dear one first, and otherwise that of the cheap one.
            if dear < end and not below(sack.space, target, size, worth):
                put(plan, by_ratio[dear], i)
                dear += 1
            elif depth:
                depth -= 1
                put(plan, cheap[depth], i)
            else:
                break
