"""Line up left-out items for a greedy rule. Each function returns how many are in the line."""

from cardfair._kernels.jit import kernel
from cardfair._kernels.sort import argsort
from cardfair._packing.state import EVERYWHERE, OUT, Plan

# By size; by size, but those that fewer knapsacks allow before the rest; the highest size per
# value first, or last; and the most valuable first.
ASCENDING, DESCENDING, CHOOSY_FIRST, BY_RATIO, BEST_RATIO, BY_VALUE = range(6)


@kernel
def line_up_smallest(plan: Plan, t: int) -> int:
    """The smallest that bring the packing to t items, within each kind's quota. Ascending."""
    now, items, kinds, count = plan.now, plan.items, plan.kinds, 0
    if now.kinds == 1 and now.placed == 0:
        for j in range(t):
            plan.line[j] = j
        return t
    for k in range(now.kinds):
        kinds[k].tally = kinds[k].quota
    for j in range(now.n if now.placed and now.kinds > 1 else 0):
        kinds[items[j].kind].tally -= items[j].owner != OUT
    for j in range(now.n):
        if now.placed + count >= t:
            break
        kind = kinds[items[j].kind]
        if items[j].owner == OUT and kind.tally > 0:
            kind.tally -= 1
            plan.line[count] = j
            count += 1
    return count


@kernel
def line_up_kept(plan: Plan) -> int:
    """Those that the kept packing has. Ascending."""
    items, count = plan.items, 0
    for j in range(plan.now.n):
        if items[j].owner == OUT and items[j].kept != OUT:
            plan.line[count] = j
            count += 1
    return count


@kernel
def line_up_best(plan: Plan, ranks: int) -> int:
    """Those among the first `ranks` by ratio that have any value. Ascending."""
    items, count = plan.items, 0
    for j in range(plan.now.n):
        if items[j].owner == OUT and items[j].rank < ranks and items[j].value:
            plan.line[count] = j
            count += 1
    return count


@kernel
def reorder(plan: Plan, count: int, order: int) -> int:
    """Put an ascending line into another order."""
    now, items, line, scratch = plan.now, plan.items, plan.line, plan.scratch
    for turn in range(0 if order in (ASCENDING, BEST_RATIO) else count // 2):
        line[turn], line[count - 1 - turn] = line[count - 1 - turn], line[turn]
    if order <= DESCENDING or (now.kinds == 1 if order == CHOOSY_FIRST else now.counting):
        return count
    keys, before, places = scratch[:count], scratch[count : 2 * count], scratch[2 * count :]
    for turn in range(count):
        before[turn], item = line[turn], items[line[turn]]
        if order == CHOOSY_FIRST:
            keys[turn] = item.kind == EVERYWHERE
        elif order == BY_VALUE:
            keys[turn] = now.top_value - item.value
        else:
            keys[turn] = now.n - item.rank if order == BY_RATIO else item.rank
    argsort(keys, places, scratch[3 * count :])
    for turn in range(count):
        line[turn] = before[places[turn]]
    return count
