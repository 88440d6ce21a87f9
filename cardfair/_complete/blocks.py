"""Repair a packing of very many knapsacks a block at a time, so that each fits the CPU's cache.

A block is every so-many-th knapsack with its items, a small likeness of the whole.
"""

from cardfair._complete.packing import arrange
from cardfair._complete.repair import repair
from cardfair._complete.state import BLOCK, STEPS, Packing, Row, Work, flag, integer
from cardfair._kernels.jit import kernel

# Half the blocks hold a little too much in total, and use all of these.
_STEPS_A_KNAPSACK, _STEPS_AN_ITEM = 650, 20
_IN_CACHE = 12  # steps there take this many times less than steps over the whole packing


@kernel
def repair_blocks(row: Row, t: int, packing: Packing, work: Work) -> None:
    """Remove most of the overflow, if there are many knapsacks and it is widespread."""
    m, meter = len(row.capacities), work.meter
    blocks, overfull = m // BLOCK, 0
    for i in range(m if blocks > 1 else 0):
        overfull += packing.room[i] < 0
    if overfull < BLOCK // 2 or meter[STEPS] <= 0:
        return
    owners, floors, following = work.blocks[0], work.blocks[1], work.blocks[2]
    first, items, sizes, capacities = work.blocks[3], work.blocks[4], work.blocks[5], work.blocks[6]
    for i in range(m):
        floors[i], first[i] = packing.floors[i], -1
    for item in range(t - 1, -1, -1):
        owners[item] = packing.owner[item]
        block = owners[item] % blocks
        following[item], first[block] = first[block], item

    allowance = meter[STEPS]
    for block in range(blocks):
        knapsacks = (m - block + blocks - 1) // blocks
        for i in range(knapsacks):
            capacities[i] = row.capacities[i * blocks + block]
            packing.floors[i] = floors[i * blocks + block]
        held, item = integer(0), first[block]
        while item >= 0:
            items[held], sizes[held] = item, row.sizes[item]
            packing.owner[held] = owners[item] // blocks
            held, item = held + 1, following[item]
        part = Row(sizes[:held], row.prefix, capacities[:knapsacks])
        arrange(part, packing.owner, held, packing)
        meter[STEPS] = steps = _STEPS_A_KNAPSACK * knapsacks + _STEPS_AN_ITEM * held
        repair(part, packing, steps, flag(False), work)
        allowance -= (steps - meter[STEPS]) // _IN_CACHE
        for place in range(held):
            owners[items[place]] = integer(packing.owner[place]) * blocks + block
        for i in range(knapsacks):
            floors[i * blocks + block] = packing.floors[i]

    meter[STEPS] = allowance
    for i in range(m):
        packing.floors[i] = floors[i]
    for item in range(t):
        packing.owner[item] = owners[item]
    arrange(row, packing.owner, t, packing)
