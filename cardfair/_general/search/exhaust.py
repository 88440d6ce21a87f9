"""Try every packing of a few items, for the value and for each of a plan's goals in its order.

A branch ends once the best that it could give, goal by goal, is no better than the kept packing.
"""

from cardfair._general.state.compiling import kernel
from cardfair._general.state.packing import empty, keep, lowest, put, undo
from cardfair._general.state.ratios import below
from cardfair._general.state.row import OUT, Record, Records, Row
from cardfair._kernels.jit import Ints
from cardfair._model.names import EXHAUSTIVE

WORSE, SAME, BETTER = -1, 0, 1
_NEXT, _SIZES, _VALUES = range(3)
_COUNTS, _FULLEST, _KEPT_COUNTS, _KEPT_LOADS, _KEPT_FULLEST = range(3, 8)


@kernel
def _could_reach(now: Record, sacks: Records, scratch: Ints, left: int, target: int) -> bool:
    """Whether the `left` smallest items might lift every knapsack to `target`."""
    value, smallest = scratch[_VALUES, left], scratch[_SIZES, 1]
    for i in range(now.m):
        if sacks[i].worth < target:
            value -= target - sacks[i].worth
            left -= 1
            if value < 0 or left < 0 or sacks[i].load + smallest > sacks[i].capacity:
                return False
    return True


@kernel
def _profile(now: Record, sacks: Records, scratch: Ints) -> None:
    """The counts, lowest first, and the knapsacks, fullest first."""
    counts, fullest = scratch[_COUNTS], scratch[_FULLEST]
    for i in range(now.m):
        sack, t = sacks[i], i
        while t and counts[t - 1] > sack.count:
            counts[t] = counts[t - 1]
            t -= 1
        counts[t], t = sack.count, i
        while t and below(
            sacks[fullest[t - 1]].load,
            max(sacks[fullest[t - 1]].capacity, 1),
            sack.load,
            max(sack.capacity, 1),
        ):
            fullest[t] = fullest[t - 1]
            t -= 1
        fullest[t] = i
    now.steps -= 4 * now.m


@kernel
def _outlook(now: Record, sacks: Records, scratch: Ints, left: int, packed: int) -> int:
    """How the best that the `left` smallest items might add compares with the kept packing."""
    by_value = WORSE
    if now.value < now.bound and _could_reach(now, sacks, scratch, left, now.value + 1):
        by_value = BETTER
    elif now.plans and _could_reach(now, sacks, scratch, left, now.value):
        by_value = SAME
    if by_value != SAME and not now.place_all:
        return by_value
    room, more = 0, min(left, now.most - now.packed)
    for i in range(now.m):
        if sacks[i].load + scratch[_SIZES, 1] <= sacks[i].capacity:
            room += sacks[i].capacity - sacks[i].load
    while scratch[_SIZES, more] > room:
        more -= 1
    if now.packed + more != packed:
        return BETTER if now.packed + more > packed else WORSE
    if by_value != SAME:
        return by_value
    _profile(now, sacks, scratch)
    if now.counting or not now.balance:
        counts = scratch[_COUNTS]
        for _ in range(more):
            t = 0
            while t + 1 < now.m and counts[t + 1] == counts[0]:
                t += 1
            counts[t] += 1
        for t in range(now.m):
            if counts[t] != scratch[_KEPT_COUNTS, t]:
                return BETTER if counts[t] > scratch[_KEPT_COUNTS, t] else WORSE
    for t in range(now.m if now.balance else 0):
        sack, load = sacks[scratch[_FULLEST, t]], scratch[_KEPT_LOADS, t]
        capacity = max(sacks[scratch[_KEPT_FULLEST, t]].capacity, 1)
        if below(sack.load, max(sack.capacity, 1), load, capacity):
            return BETTER
        if below(load, capacity, sack.load, max(sack.capacity, 1)):
            return WORSE
    return SAME


@kernel
def _remember(now: Record, items: Records, sacks: Records, scratch: Ints) -> int:
    keep(now, items, sacks)
    now.value = lowest(now, sacks)
    _profile(now, sacks, scratch)
    for t in range(now.m):
        scratch[_KEPT_COUNTS, t], i = scratch[_COUNTS, t], scratch[_FULLEST, t]
        scratch[_KEPT_FULLEST, t], scratch[_KEPT_LOADS, t] = i, sacks[i].load
    return now.packed


@kernel
def exhaust(row: Row, steps: int) -> None:
    """Keep the best packing met. If that ends within `steps`, it is proven best. Needs m ≤ 32."""
    now, items, sacks, scratch = row.state[0], row.items, row.sacks, row.scratch
    n, m, following = now.n, now.m, scratch[_NEXT]
    scratch[_SIZES, 0] = scratch[_SIZES, 1] = scratch[_VALUES, 0] = 0
    for j in range(n):
        scratch[_SIZES, j + 1] = scratch[_SIZES, j] + items[j].size
        scratch[_VALUES, j + 1] = scratch[_VALUES, j] + items[j].value
    packed = _remember(now, items, sacks, scratch)
    empty(now, items, sacks)
    now.steps, j = steps, n
    if n and _outlook(now, sacks, scratch, n, packed) == BETTER:
        j = n - 1
        following[j] = 0
    while j < n and now.steps > 0:
        i, item = following[j], items[j]
        if item.owner != OUT:
            put(now, items, sacks, j, OUT)
        following[j] += 1
        if i > m:
            j += 1
            continue
        if i < m:
            sack, twin = sacks[i], sacks[max(i - 1, 0)]
            if (
                not row.kinds[item.kind].mask >> i & 1
                or sack.load + item.size > sack.capacity
                or (sack.worth >= now.bound and not now.plans)
                or now.packed == now.most
                or (i and now.kinds == 1 and twin.capacity == sack.capacity and twin.count == 0)
            ):
                continue
            put(now, items, sacks, j, i)
        now.steps -= 4 + m
        if _outlook(now, sacks, scratch, j, packed) != BETTER:
            continue
        if j:
            j -= 1
            following[j] = 0
        else:
            packed = _remember(now, items, sacks, scratch)
    undo(now, items, sacks)
    if j == n:
        now.finished = now.plans
        if now.plans:
            now.most = packed
        if now.value < now.bound and not now.place_all:
            now.bound, now.proof = now.value, EXHAUSTIVE
