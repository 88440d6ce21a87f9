"""Raise the value, by asking every knapsack for more and repairing."""

from cardfair._general.bounds import bound_hardest
from cardfair._general.compiling import kernel
from cardfair._general.packing import aim, keep, lowest, undo, watch
from cardfair._general.repair import repair
from cardfair._general.row import Row


@kernel
def climb(row: Row, slack: int, steps: int) -> None:
    """Until the value is within `slack` of the bound, or `steps` are spent.

    After a failure it asks for less, but goes on from where it stands, which is nearly even.
    """
    now, items, sacks = row.state[0], row.items, row.sacks
    now.steps = steps
    stride = now.bound - slack - now.value
    if row.tune[10]:
        stride = stride // int(row.tune[10])
    for i in range(now.m):
        sacks[i].label = 0
    while now.value < now.bound - slack and now.steps > 0:
        stride = max(1, min(stride, now.bound - slack - now.value))
        if row.tune[13] and now.steps < steps and now.faulty == 0:
            now.target = now.value + stride
            now.steps -= now.m
            for i in range(now.m):
                watch(now, sacks, row.queue, i)
        else:
            aim(now, sacks, row.queue, now.value + stride, 0)
        if repair(row, int(steps / row.tune[4])):
            keep(now, items, sacks)
            now.value = lowest(now, sacks)
            stride = min(stride, int((now.bound - now.value) / row.tune[6]))
        else:
            stride = int(stride / row.tune[5])
            if now.kinds > 1:
                bound_hardest(row)
                now.steps -= 10 * now.n
    undo(now, items, sacks)
