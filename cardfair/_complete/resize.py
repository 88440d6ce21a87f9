"""Change how many items a packing has, without starting afresh."""

from cardfair._complete.packing import arrange, extreme, move, take
from cardfair._complete.state import Packing, Row, Work
from cardfair._complete.tournament import OUT, clear, enter, tagged
from cardfair._kernels.jit import kernel


@kernel
def top_up(row: Row, t: int, packing: Packing, work: Work) -> int:
    """Add items to the best plan while any fits, each where there are fewest. Return the new t."""
    arrange(row, work.best, t, packing)
    tree, room, count = work.spare, packing.room, packing.counts
    leaves = clear(tree, len(row.capacities))
    for i in range(len(row.capacities)):
        if t < len(row.sizes) and room[i] >= row.sizes[t]:
            enter(tree, leaves + i, -count[i] * leaves + i)
    while t < len(row.sizes) and tree[1] != OUT:
        i, key = tree[1] & (leaves - 1), OUT
        if room[i] >= row.sizes[t]:  # or else no later item fits there either
            work.best[t] = i
            room[i] -= row.sizes[t]
            count[i] += 1
            t, key = t + 1, -count[i] * leaves + i
        enter(tree, leaves + i, key)
    return t


@kernel
def overfill(row: Row, t: int, target: int, packing: Packing, work: Work) -> None:
    """Make `packing` the best plan with more items, each where there is the most room."""
    arrange(row, work.best, t, packing)
    tree, room = work.spare, packing.room
    leaves = clear(tree, len(row.capacities))
    for i in range(len(row.capacities)):
        enter(tree, leaves + i, tagged(float(room[i]), i, leaves))
    for item in range(target - 1, t - 1, -1):
        i = packing.owner[item] = tree[1] & (leaves - 1)
        room[i] -= row.sizes[item]
        enter(tree, leaves + i, tagged(float(room[i]), i, leaves))
    arrange(row, packing.owner, target, packing)


@kernel
def salvage(row: Row, t: int, floor: int, packing: Packing, work: Work) -> int:
    """Drop items until nothing overflows. Return how many owners remain, or 0 if that fails.

    A knapsack that falls below the floor takes the smallest item that another can spare.
    """
    m, owner, count = len(row.capacities), packing.owner, packing.counts
    spared = 0
    for i in range(m):
        while packing.room[i] < 0:
            largest = extreme(packing, i, 1, work.grid[-1])
            take(row.sizes, packing, largest)
            owner[largest] = m
            if count[i] < floor:
                while spared < largest and (owner[spared] == m or count[owner[spared]] <= floor):
                    spared += 1
                if spared >= largest:
                    return 0
                move(row.sizes, packing, spared, i)
    kept = 0
    for item in range(t):
        owner[kept] = owner[item]
        kept += owner[item] < m
    return kept
