"""Change the present packing, and keep or undo the changes.

A constructor calls `clear` or `unlink`, and then `put`, which only adds up. The search calls
`link`, and then `move`, which also maintains the rings and the log, so that keeping and undoing
take time in proportion to the moves.
"""

from cardfair._kernels.jit import kernel
from cardfair._packing.ratios import common_divisor
from cardfair._packing.state import END, OUT, UNLOGGED, Plan, Record, Records
from cardfair._packing.tuning import SINGLES

_RUN = 64  # items


@kernel
def unlink(plan: Plan) -> None:
    plan.now.linked, plan.now.afresh = 0, 1


@kernel
def clear(plan: Plan) -> None:
    now, items, sacks = plan.now, plan.items, plan.sacks
    unlink(plan)
    now.placed = 0
    for j in range(now.n):
        items[j].owner = OUT
    for i in range(now.m):
        sacks[i].load = sacks[i].worth = sacks[i].count = 0


@kernel
def put(plan: Plan, j: int, i: int) -> None:
    """Put a left-out item into a knapsack."""
    item, sack = plan.items[j], plan.sacks[i]
    item.owner = i
    sack.load += item.size
    sack.worth += item.value
    sack.count += 1
    plan.now.placed += 1


@kernel
def take_out(plan: Plan, j: int) -> None:
    item = plan.items[j]
    sack = plan.sacks[item.owner]
    item.owner = OUT
    sack.load -= item.size
    sack.worth -= item.value
    sack.count -= 1
    plan.now.placed -= 1


@kernel
def _join_ring(items: Records, sack: Record, j: int) -> None:
    item = items[j]
    if sack.head == END:
        item.before = item.after = j
    else:
        item.before, item.after = items[sack.head].before, sack.head
        items[item.before].after = items[item.after].before = j
    sack.head = j


@kernel
def link(plan: Plan) -> None:
    """Build the rings, if they do not hold.

    The search sees a stretch of a ring at a time. Striding by the golden ratio makes any stretch a
    fair sample of its sizes. It goes by runs of items, which spares the cache.
    """
    now, items, sacks = plan.now, plan.items, plan.sacks
    if now.linked:
        return
    now.linked = 1
    for i in range(now.m):
        sacks[i].head = END
    length = min(now.m, _RUN) if now.placed > SINGLES // 2 * now.m else max(now.n, 1)
    runs = (now.n + length - 1) // length
    stride, run = runs * 618 // 1000 + 1, 0
    while runs and common_divisor(stride, runs) > 1:
        stride += 1
    for _ in range(runs):
        for j in range(run * length, min((run + 1) * length, now.n)):
            if items[j].owner != OUT:
                _join_ring(items, sacks[items[j].owner], j)
        run += stride if run + stride < runs else stride - runs
    now.steps -= now.n


@kernel
def move(plan: Plan, j: int, owner: int) -> None:
    now, items, sacks = plan.now, plan.items, plan.sacks
    item = items[j]
    if item.logged == UNLOGGED:
        item.logged, now.logged = now.logged, j
    if item.owner != OUT:
        items[item.before].after, items[item.after].before = item.after, item.before
        sacks[item.owner].head = END if item.after == j else item.after
        take_out(plan, j)
    if owner != OUT:
        _join_ring(items, sacks[owner], j)
        put(plan, j, owner)


@kernel
def keep(plan: Plan) -> None:
    """Make the present packing, which must be feasible, the kept one."""
    now, items, sacks = plan.now, plan.items, plan.sacks
    while now.logged != END:
        item = items[now.logged]
        for i in (item.kept, item.owner):
            if i != OUT:
                sacks[i].kept_load, sacks[i].kept_count = sacks[i].load, sacks[i].count
        now.logged, item.logged, item.kept = item.logged, UNLOGGED, item.owner
    if now.afresh:
        for j in range(now.n):
            items[j].kept = items[j].owner
        for i in range(now.m):
            sacks[i].kept_load, sacks[i].kept_count = sacks[i].load, sacks[i].count
    now.packed, now.afresh = now.placed, 0
    now.gains += 1


@kernel
def undo(plan: Plan) -> None:
    """Make the kept packing the present one."""
    now, items = plan.now, plan.items
    while now.logged != END:
        item = items[now.logged]
        if item.owner != item.kept and not now.afresh:
            move(plan, now.logged, item.kept)
        now.logged, item.logged = item.logged, UNLOGGED
    if now.afresh:
        clear(plan)
        for j in range(now.n):
            if items[j].kept != OUT:
                put(plan, j, items[j].kept)
        now.afresh = 0
        now.steps -= 2 * now.n


@kernel
def take_smallest(plan: Plan) -> None:
    """Put the smallest items in the places of those that are packed, in the same order.

    In a plain row that lowers loads and changes no count, so a plan needs no other items.
    """
    now, items = plan.now, plan.items
    free = 0
    while free < now.placed and items[free].owner != OUT:
        free += 1
    j = free
    while free < now.placed:
        owner = items[j].owner
        if owner != OUT:
            unlink(plan)
            take_out(plan, j)
            put(plan, free, owner)
            free += 1
        j += 1


@kernel
def lowest(plan: Plan) -> int:
    """The value of the present packing."""
    sacks = plan.sacks
    value = sacks[0].worth
    for i in range(plan.now.m):
        value = min(value, sacks[i].worth)
    return value
