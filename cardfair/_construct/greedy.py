"""Greedy rules: each item in its turn goes to the best knapsack that allows it.

With the items in descending order these are the classics: first-, best- and worst-fit decreasing
(Johnson, 1973), and longest processing time first (Graham, 1969). An item takes O(log m) steps, or
under a rare allowed set at most its length.
"""

from cardfair._construct.tournament import NEVER, enter, plant, winner
from cardfair._kernels.jit import kernel
from cardfair._packing.kinds import position
from cardfair._packing.moves import put, unlink
from cardfair._packing.ratios import ordered
from cardfair._packing.state import EVERYWHERE, OUT, Plan, Record, draw
from cardfair._packing.tuning import SAMPLED

# Which knapsack is the best. The first four are exact under any restrictions.
FIRST_FIT, SMALLEST_FIRST, LARGEST_FIRST, BEST_FIT = range(4)
WORST_FIT, LIGHTEST, EMPTIEST, POOREST, DEAL = range(4, 9)

# What becomes of an item that does not fit the best knapsack: it overfills it; it goes to the best
# that it does fit, which needs the sizes to ascend or descend; or to the best of a sample.
OVERFILL, SORTED, UNSORTED = range(3)


@kernel
def bid(room: int, need: int, least_ratio: float, mean_value: float) -> int:
    """A deal's key: the size per value that a knapsack's next item should have.

    That is, if its items were to step evenly down to the least ratio, and so use up both the room
    to its aim and its need. One that needs no more ranks below all that do, by its room.
    """
    short = max(need, 0)
    ratio = (room - short * least_ratio) / (short + mean_value)
    return (ordered(ratio) >> 2) + (1 << 61) - (min(short, 1) - 1 & 1 << 62)


@kernel
def need_of(now: Record, sack: Record) -> int:
    return sack.least - sack.count if now.floors else now.target - sack.worth


@kernel
def _key(now: Record, sack: Record, i: int, rule: int) -> int:
    if sack.limit < 0:
        return NEVER
    if rule == DEAL:
        return bid(sack.aim - sack.load, need_of(now, sack), now.least_ratio, now.mean_value)
    if rule == EMPTIEST:
        return -sack.count
    if rule == POOREST:
        return -sack.worth if sack.worth < now.bound else NEVER
    if rule == LIGHTEST:
        return -ordered((sack.load + 1) / max(sack.capacity, 1))
    if rule == WORST_FIT:
        return sack.limit - sack.load
    if rule == BEST_FIT:
        return sack.load - sack.limit
    return -sack.place if rule == FIRST_FIT else -i if rule == SMALLEST_FIRST else i


@kernel
def _post(plan: Plan, i: int, key: int) -> None:
    """Give a knapsack its key, in every tree that has it."""
    sack, kinds, trees = plan.sacks[i], plan.kinds, plan.scratch
    sack.key = key
    enter(trees, 0, kinds[EVERYWHERE].leaves + i, key)
    for entry in range(sack.start + 1, sack.stop):
        kind = kinds[plan.lists[entry]]
        if not kind.leaves:
            break
        enter(trees, kind.tree, kind.leaves + position(plan, kind, i), key)


@kernel
def _scan(plan: Plan, j: int, rule: int, fit: int) -> int:
    """The best knapsack in the item's list. A kind's `tally` is a size known not to fit any."""
    sacks, lists, size = plan.sacks, plan.lists, plan.items[j].size
    kind = plan.kinds[plan.items[j].kind]
    length = kind.stop - kind.start
    if 0 <= kind.tally <= size:
        return OUT
    looks = min(length, SAMPLED) if fit == UNSORTED else length
    enough = length if rule <= BEST_FIT else SAMPLED
    entry = kind.start + (draw(plan.now, length) if min(looks, enough) < length else 0)
    chosen, best, widest = OUT, NEVER, -1
    for _ in range(looks):
        sack = sacks[lists[entry]]
        widest = max(widest, sack.limit - sack.load)
        if fit == OVERFILL or sack.limit - sack.load >= size:
            if sack.key > best:
                chosen, best = lists[entry], sack.key
            enough -= 1
            if enough == 0:
                return chosen
        entry = entry + 1 if entry + 1 < kind.stop else kind.start
    if looks == length and fit != OVERFILL:
        kind.tally = widest + 1
    return chosen


@kernel
def pour(plan: Plan, count: int, rule: int, fit: int) -> None:
    """Place the first `count` items of the line, which are left out, within the limits.

    A knapsack that is too full for an item waits in a tree of its own until the items are smaller.
    """
    now, items, sacks, kinds, trees = plan.now, plan.items, plan.sacks, plan.kinds, plan.scratch
    unlink(plan)
    waiting = 0
    for k in range(now.kinds):
        kind = kinds[k]
        kind.tree, kind.tally = waiting, -1
        waiting += 2 * plant(trees[waiting:], kind.leaves) if kind.leaves else 0
    leaves = plant(trees[waiting:], now.m if fit == SORTED else 1)
    for i in range(now.m):
        _post(plan, i, _key(now, sacks[i], i, rule))
    for j in plan.line[:count]:
        size, kind, i = items[j].size, kinds[items[j].kind], OUT
        while trees[waiting + 1] >= size:
            back = winner(trees, waiting, leaves)
            enter(trees, waiting, leaves + back, NEVER)
            _post(plan, back, _key(now, sacks[back], back, rule))
        while i == OUT and kind.leaves and trees[kind.tree + 1] != NEVER:
            best = plan.lists[kind.start + winner(trees, kind.tree, kind.leaves)]
            room = sacks[best].limit - sacks[best].load
            if fit == OVERFILL or room >= size:
                i = best
            elif fit == SORTED:
                _post(plan, best, NEVER)
                enter(trees, waiting, leaves + best, room)
            else:
                break
        if i == OUT and (fit == UNSORTED or not kind.leaves):
            i = _scan(plan, j, rule, fit)
        if i != OUT:
            put(plan, j, i)
            _post(plan, i, _key(now, sacks[i], i, rule))
    now.steps -= 10 * (count + now.m)
