"""Choose whom a knapsack trades with, and which items the two put up, alone and in pairs."""

from cardfair._kernels.jit import Ints, kernel
from cardfair._packing.kinds import allows
from cardfair._packing.state import OUT, Plan, Record, draw
from cardfair._packing.tuning import POOL_LOOKS, SINGLES
from cardfair._search.lanes import COUNTS, SIZES, VALUES, WIDTH


@kernel
def _promising(now: Record, kind: Record) -> int:
    """A place in the kind's list of items, mostly among those that a good packing uses."""
    length = kind.last - kind.first
    if length > 1 and draw(now, 4):
        length = min(length, length * (now.core + now.core // 8) // now.n + 1)
    return kind.first + (draw(now, length) if length > 1 else 0)


@kernel
def draw_partner(plan: Plan, a: int) -> int:
    """A knapsack that may take an item of a, or holds one that a may take. It can be a itself."""
    now, items, sack, lists = plan.now, plan.items, plan.sacks[a], plan.lists
    if now.kinds == 1:
        return draw(now, now.m)
    if sack.count and draw(now, 2):
        sack.head = items[sack.head].after
        kind = plan.kinds[items[sack.head].kind]
        return lists[kind.start + draw(now, kind.stop - kind.start)]
    kind = plan.kinds[lists[sack.start + draw(now, sack.stop - sack.start)]]
    if kind.first == kind.last:
        return a
    j = lists[_promising(now, kind)]
    if items[j].owner == OUT:
        return a
    plan.sacks[items[j].owner].head = j
    return items[j].owner


@kernel
def _show_left_out(plan: Plan, taker: int, shown: Ints) -> int:
    now, lists, sack = plan.now, plan.lists, plan.sacks[taker]
    choices = sack.stop - sack.start
    entry, looks, count = sack.start + draw(now, choices), 0, 0
    for _ in range(min(choices, POOL_LOOKS)):
        entry = entry + 1 if entry + 1 < sack.stop else sack.start
        kind = plan.kinds[lists[entry]]
        place = _promising(now, kind)
        looks += 1
        for _ in range(min(kind.last - kind.first, POOL_LOOKS)):
            item, shown[count] = plan.items[lists[place]], lists[place]
            count += (item.owner == OUT) & (item.size <= sack.limit)
            place = place + 1 if place + 1 < kind.last else kind.first
            looks += 1
            if count == SINGLES:
                break
        if count == SINGLES or looks >= 2 * POOL_LOOKS:
            break
    now.steps -= looks
    return count


@kernel
def show(plan: Plan, giver: int, taker: int, shown: Ints) -> int:
    """List some of the giver's items that the taker allows. The next call lists others.

    A plain row has no use for left-out items, which are larger than all that it has packed.
    """
    now, items = plan.now, plan.items
    if giver == OUT:
        return 0 if now.plain or now.placed == now.n else _show_left_out(plan, taker, shown)
    sack, count, anything = plan.sacks[giver], 0, now.kinds == 1 or taker == OUT
    j, looks = sack.head, min(sack.count, SINGLES if anything else 3 * SINGLES)
    for _ in range(looks):
        shown[count] = j
        count += anything or allows(plan, j, taker)
        j = items[j].after
        if count == SINGLES:
            break
    if looks:
        sack.head = items[j].after
    now.steps -= 2 * looks
    return count


@kernel
def lay_out(plan: Plan, shown: Ints, singles: int, paired: int, side: int) -> int:
    """Fill a side's lanes with no item, the single items and the pairs. Returns how many."""
    items, lanes = plan.items, plan.bundles[side:]
    sizes, values, counts = lanes[SIZES:], lanes[VALUES:], lanes[COUNTS:]
    for x in range(singles):
        item = items[shown[x]]
        sizes[1 + x], values[1 + x], counts[1 + x] = item.size, -item.value, -1
    used = 1 + singles
    for x in range(2, 1 + min(singles, paired)):
        for y in range(1, x):
            sizes[used], values[used], counts[used] = sizes[x] + sizes[y], values[x] + values[y], -2
            used += 1
    for lane in range(used, (used + WIDTH - 1) // WIDTH * WIDTH):
        sizes[lane] = values[lane] = counts[lane] = 0
    return used


@kernel
def members(lane: int, singles: int) -> tuple[int, int]:
    """The places among the shown items of a bundle's two, with -1 for none."""
    if lane <= singles:
        return lane - 1, -1
    x, y = 1, lane - 1 - singles
    while y >= x:
        x, y = x + 1, y - x
    return x, y
