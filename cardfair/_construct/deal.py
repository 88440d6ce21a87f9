"""Deal items out so that each knapsack ends near both its floor and its limit."""

from cardfair._construct.greedy import DEAL, OVERFILL, bid, need_of, pour
from cardfair._construct.tournament import enter, plant
from cardfair._kernels.jit import kernel
from cardfair._packing.moves import unlink
from cardfair._packing.state import Plan


@kernel
def _deal_freely(plan: Plan, count: int) -> None:
    """What `pour` would do without restrictions or limits, in a third of its time, on which the
    speed of `fill` rests. Each key ends in its knapsack's number, so the root names the winner."""
    now, items, sacks, tree = plan.now, plan.items, plan.sacks, plan.scratch
    least_ratio, mean_value, by_count, target = (
        now.least_ratio,
        now.mean_value,
        now.floors,
        now.target,
    )
    leaves, best = plant(tree, now.m), 0
    for i in range(now.m):
        key = bid(sacks[i].aim - sacks[i].load, need_of(now, sacks[i]), least_ratio, mean_value)
        best = enter(tree, 0, leaves + i, key & -leaves | i)
    for j in plan.line[:count]:
        i, item = best & leaves - 1, items[j]
        sack, item.owner = sacks[i], i
        load, worth, held = sack.load + item.size, sack.worth + item.value, sack.count + 1
        sack.load, sack.worth, sack.count = load, worth, held
        need = sack.least - held if by_count else target - worth
        key = bid(sack.aim - load, need, least_ratio, mean_value)
        best = enter(tree, 0, leaves + i, key & -leaves | i)
    unlink(plan)
    now.placed += count
    now.steps -= 8 * count


@kernel
def deal(plan: Plan, count: int, in_proportion: bool, fit: int) -> None:
    """Deal the line, worst ratio first, to the floors on the counts, or else to the target.

    `in_proportion` aims at equal shares of capacity instead, as it does among equal knapsacks.
    """
    now, items, sacks, line = plan.now, plan.items, plan.sacks, plan.line
    if count == 0:
        return
    size = value = capacity = 0
    for j in line[:count]:
        size, value = size + items[j].size, value + items[j].value
    for i in range(now.m):
        capacity += sacks[i].capacity if sacks[i].limit >= 0 else 0
    in_proportion |= sacks[0].capacity == sacks[now.m - 1].capacity
    share = min(size / max(capacity, 1), 1.0)
    for i in range(now.m):
        sack = sacks[i]
        sack.aim = min(int(share * sack.capacity), sack.limit) if in_proportion else sack.limit
    last = items[line[count - 1]]
    now.least_ratio = last.size / (1 if now.floors else max(last.value, 1))
    now.mean_value = 1.0 if now.floors else max(value / count, 1.0)
    if now.kinds == 1 and fit == OVERFILL:
        _deal_freely(plan, count)
    else:
        pour(plan, count, DEAL, fit)
