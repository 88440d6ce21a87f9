"""Try every packing of a small instance with given least counts, within a budget.

Knapsacks are filled in ascending order, each from its largest item down. If there is a packing,
the one that takes the largest items earliest also obeys these rules, which prune the rest: no item
could give way to a larger one that is still free; equal knapsacks open with descending items; and
once all that remain are equal, each opens with the largest item left.
"""

from cardfair._complete.bounds import may_fit
from cardfair._complete.state import (
    FOUND,
    REFUTED,
    SMALL,
    STEPS,
    UNDECIDED,
    Row,
    Work,
    flag,
    integer,
)
from cardfair._kernels.jit import Ints, kernel

# Knapsack i has two rows of `Work.grid`: the items still free (row i), and the running totals of
# their sizes (row SMALL + i). These rows follow, the first three by pick and the rest by knapsack.
_PICK, _ROOM, _WASTE, _FREE, _COUNT, _SLACK, _OWED = range(2 * SMALL, 2 * SMALL + 7)


@kernel
def _next_set(grid: Ints, i: int, top: int, forced: bool, fresh: bool, meter: Ints) -> bool:
    """Pick the first or the next set for knapsack i. It opens with item `top`, or else a lower.

    Picks are places among the free items. Each has the room before it, and the most room that
    the finished set may leave.
    """
    sums, free, count = grid[SMALL + i], grid[_FREE, i], grid[_COUNT, i]
    base = grid[_FREE, 0] - free
    picks, rooms, wastes = grid[_PICK, base:], grid[_ROOM, base:], grid[_WASTE, base:]
    if count == 0:
        return fresh and rooms[0] <= wastes[0] and not (forced and free)
    # The last pick is the largest item that fits, so it has no next.
    place, x = (0, top) if fresh else (count - 1, -1)
    while meter[STEPS] > 0:
        left, room, start = count - 1 - place, rooms[place], x
        while x >= left and sums[x + 1] - sums[x] + sums[left] > room:
            x -= 1
        meter[STEPS] -= 2 + (start - x) // 2
        least = room - (sums[x + 1] - sums[x - left]) if x >= left else 0
        if x < left or least > wastes[place] or (forced and place == 0 and x < free - 1):
            if place == 0:
                return False
            place -= 1
            x = picks[place] - 1
            continue
        waste = wastes[place]
        if x + 1 < (picks[place - 1] if place else free):
            waste = min(waste, sums[x + 2] - 2 * sums[x + 1] + sums[x] - 1)
        if least <= waste:
            picks[place] = x
            if left == 0:
                return True
            place += 1
            rooms[place], wastes[place] = room - (sums[x + 1] - sums[x]), waste
        x -= 1
    return False


@kernel
def _open_next(row: Row, need: Ints, grid: Ints, i: int) -> bool:
    """Pass on what knapsack i has left. False if that cannot serve the other knapsacks."""
    m, count = len(row.capacities), grid[_COUNT, i]
    # Its count meets the largest need that it can. Bits mark the needs still owed.
    owed, met = grid[_OWED, i], -1
    for j in range(m):
        if owed >> j & 1 and need[j] <= count:
            met = j
    if met < 0:
        return False
    owed = grid[_OWED, i + 1] = owed ^ 1 << met
    base, taken = grid[_FREE, 0] - grid[_FREE, i], 0
    for place in range(base, base + count):
        taken |= 1 << grid[_PICK, place]
    items, sums, free = grid[i + 1], grid[SMALL + i + 1], 0
    sums[0] = 0
    for x in range(grid[_FREE, i]):
        items[free] = grid[i, x]
        sums[free + 1] = sums[free] + row.sizes[grid[i, x]]
        free += 1 - (taken >> x & 1)
    room, needed, following = 0, 0, i + 1
    for j in range(m):
        if owed >> j & 1:
            room, needed = room + row.capacities[following], needed + need[j]
            following += 1
            if needed > free or sums[needed] > room:
                return False
    grid[_FREE, i + 1], grid[_SLACK, i + 1] = free, room - sums[free]
    return may_fit(sums, free, row.capacities[i + 1 :])


@kernel
def _least_owed(need: Ints, owed: int) -> int:
    j = 0
    while not owed >> j & 1:
        j += 1
    return need[j]


@kernel
def exhaust(row: Row, t: int, need: Ints, steps: int, work: Work) -> int:
    """Pack the t smallest items so that the sorted counts are at least `need`, which ascends.

    A packing that is FOUND becomes the best plan.
    """
    capacities, grid, meter = row.capacities, work.grid, work.meter
    m = len(capacities)
    if t >= SMALL or m >= SMALL - 1 or steps <= 0:
        return UNDECIDED
    grid[SMALL, 0], grid[_SLACK, 0] = 0, -row.prefix[t]
    for item in range(t):
        grid[0, item], grid[SMALL, item + 1] = item, row.prefix[item + 1]
    for capacity in capacities:
        grid[_SLACK, 0] += capacity
    grid[_FREE, 0], grid[_OWED, 0], grid[_COUNT, 0] = t, (1 << m) - 1, need[0]
    rest = meter[STEPS] - steps
    meter[STEPS] = steps
    i, fresh, verdict = integer(0), flag(True), UNDECIDED
    while meter[STEPS] > 0 and verdict == UNDECIDED:
        free, count = grid[_FREE, i], grid[_COUNT, i]
        if count > free or grid[SMALL + i, count] > capacities[i]:
            i, fresh = i - 1, False
            verdict = REFUTED if i < 0 else UNDECIDED
            continue
        base, top = t - free, free - 1
        if i and capacities[i] == capacities[i - 1]:
            earlier = grid[_COUNT, i - 1]
            top = grid[_PICK, base - earlier] - earlier if earlier else -1
        if fresh:
            grid[_ROOM, base], grid[_WASTE, base] = capacities[i], grid[_SLACK, i]
        if not _next_set(grid, i, top, capacities[i] == capacities[m - 1], fresh, meter):
            grid[_COUNT, i], fresh = count + 1, True
        elif i == m - 1:
            verdict = FOUND if count == free else UNDECIDED
            fresh = False
        else:
            meter[STEPS] -= free + m
            fresh = _open_next(row, need, grid, i)
            if fresh:
                i += 1
                least = _least_owed(need, grid[_OWED, i])
                grid[_COUNT, i] = least if i < m - 1 else grid[_FREE, i]
    meter[STEPS] += rest
    if verdict == FOUND:
        for i in range(m):
            base = t - grid[_FREE, i]
            for place in range(base, base + grid[_COUNT, i]):
                work.best[grid[i, grid[_PICK, place]]] = i
    return verdict
