"""A plan's last goal: the lowest highest load, as a share of capacity, and then the next."""

from cardfair._general.search.repair import repair
from cardfair._general.state.compiling import kernel
from cardfair._general.state.packing import aim, keep, undo
from cardfair._general.state.ratios import below, part
from cardfair._general.state.row import Record, Row

_LEAST_TRY = 2000


@kernel
def _limit_under(sack: Record, load: int, capacity: int) -> int:
    """The knapsack's largest load whose share is below load / capacity, which is positive."""
    limit = part(sack.capacity, load, capacity)
    if limit and not below(limit, sack.capacity, load, capacity):
        limit -= 1
    return min(limit, sack.space)


@kernel
def level_loads(row: Row, steps: int) -> None:
    """Press all loads below the highest share. When that fails, settle its knapsack and go on.

    A settled knapsack may still trade, but its load never passes what it was then.
    """
    now, items, sacks = row.state[0], row.items, row.sacks
    now.steps, caution, least = steps, 0, 0
    for j in range(now.packed):
        least += items[j].size
    for i in range(now.m):
        sacks[i].settled = 0
    equal = now.packed == now.n and sacks[0].capacity == sacks[now.m - 1].capacity
    while now.steps > 0:
        top, capacity, unsettled = sacks[0], 0, least
        found, lightest = False, now.size_total
        for i in range(now.m):
            sack = sacks[i]
            if sack.settled:
                unsettled -= sack.load
                continue
            capacity, lightest = capacity + sack.capacity, min(lightest, sack.load)
            if sack.load and (
                not found or not below(sack.load, sack.capacity, top.load, top.capacity)
            ):
                tied = found and not below(top.load, top.capacity, sack.load, sack.capacity)
                if not tied or sack.count < top.count:
                    top, found = sack, True
        if not found or (equal and top.load - lightest < 2):
            break
        even = part(top.capacity, max(unsettled, 0), capacity)
        stride = max(1, (top.load - even - 1) >> caution)
        room = 0
        for i in range(now.m):
            if not sacks[i].settled:
                sacks[i].limit = _limit_under(sacks[i], top.load - stride + 1, top.capacity)
                room += sacks[i].limit
        now.steps -= 4 * now.m
        alone = top.count == 1 and now.packed == now.n and top.capacity == sacks[now.m - 1].capacity
        if room >= unsettled and not alone:
            aim(now, sacks, row.queue, now.value, now.n if now.counting else 0)
            if repair(row, max(now.steps // 8, _LEAST_TRY)):
                keep(now, items, sacks)
                continue
            undo(now, items, sacks)
        caution = min(caution + 2, 62)
        if stride == 1 or alone:
            top.settled, top.limit, caution = 1, top.load, 0
    for i in range(now.m):
        sacks[i].limit = sacks[i].space
