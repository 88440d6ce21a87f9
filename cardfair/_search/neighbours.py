"""The search's quick move for an overfull knapsack: swap an item for a slightly smaller one from
anywhere, or hand it on. It finds its partner through the order of sizes, however large m is."""

from cardfair._kernels.jit import kernel
from cardfair._packing.kinds import allows
from cardfair._packing.moves import move
from cardfair._packing.rules import spare_items, trade_floors
from cardfair._packing.state import OUT, Plan, Record, draw
from cardfair._packing.tuning import NEIGHBOURS, SWAPPED, TAKERS


@kernel
def _shortfall(now: Record, sack: Record, gained: int) -> float:
    """How much the knapsack's cost for value grows if it gains this much."""
    short = now.target - sack.worth
    return sack.value_weight * (max(short - gained, 0) - max(short, 0))


@kernel
def _gain(plan: Plan, a: int, b: int, size: int, value: int) -> float:
    """What it gains to shift this size and value from a to b."""
    now, sack = plan.now, plan.sacks[a]
    gain = sack.size_weight * min(size, sack.load - sack.limit)
    if now.target:
        gain -= _shortfall(now, sack, -value)
    if b != OUT:
        other = plan.sacks[b]
        gain -= other.size_weight * max(size - max(other.limit - other.load, 0), 0)
        if now.target:
            gain -= _shortfall(now, other, value)
    return gain


@kernel
def _best_swap(plan: Plan, j: int, width: int, dice: int, best: float) -> tuple[float, int]:
    """The best of `width` smaller items to take in place of j, if it gains more than `best`.

    They are spread far enough down to cover the overflow. The low 28 bits of `dice` choose among
    them, and the next one doubles the spread.
    """
    items, item, taken = plan.items, plan.items[j], OUT
    a = item.owner
    over, stride = plan.sacks[a].load - plan.sacks[a].limit, 1
    while j > stride * width and item.size - items[j - stride * width].size < over:
        stride *= 2
    stride <<= dice >> 28
    smaller = j - 1 - (dice & (stride - 1))
    last = max(smaller - stride * width, -1)
    while smaller > last:
        other, b = items[smaller], items[smaller].owner
        gain = _gain(plan, a, b, item.size - other.size, item.value - other.value)
        if gain > best and b != a and allows(plan, smaller, a) and (b == OUT or allows(plan, j, b)):
            best, taken = gain, smaller
        smaller -= stride
    return best, taken


@kernel
def _best_taker(plan: Plan, j: int, best: float) -> int:
    now, item, sacks, taker = plan.now, plan.items[j], plan.sacks, OUT
    kind, a = plan.kinds[item.kind], item.owner
    looks = min(kind.stop - kind.start, TAKERS)
    entry = kind.start + draw(now, kind.stop - kind.start)
    now.steps -= looks
    for _ in range(looks):
        b = plan.lists[entry]
        gain = _gain(plan, a, b, item.size, item.value)
        if gain > best and b != a and sacks[b].limit >= 0 and spare_items(sacks[a], sacks[b]) > 0:
            best, taker = gain, b
        entry = entry + 1 if entry + 1 < kind.stop else kind.start
    return taker


@kernel
def shed(plan: Plan, a: int, widely: bool) -> int:
    """Make the best move found that lowers the cost. Returns the partner, or a if there is none."""
    now, items, sack = plan.now, plan.items, plan.sacks[a]
    held = min(sack.count, SWAPPED)
    width, dice = max(3, NEIGHBOURS // held), draw(now, 1 << 28 + widely)
    enough = sack.size_weight * (sack.load - sack.limit)
    best, given, taken = 0.0, OUT, OUT
    j = smallest = sack.head
    for _ in range(held):
        now.steps -= width + 2
        best, found = _best_swap(plan, j, width, dice, best)
        if found != OUT:
            given, taken = j, found
        smallest, j = min(smallest, j), items[j].after
        if best >= enough:
            break
    sack.head = j
    b = _best_taker(plan, smallest, best) if best < enough else OUT
    if b != OUT:
        move(plan, smallest, b)
        trade_floors(sack, plan.sacks[b])
        return b
    if given == OUT:
        return a
    b = items[taken].owner
    move(plan, given, b)
    move(plan, taken, a)
    return b
