"""Raise the value, by asking every knapsack for more and repairing."""

from cardfair._general.search.repair import repair
from cardfair._general.start.bounds import bound_hardest
from cardfair._general.state.compiling import kernel
from cardfair._general.state.packing import aim, keep, lowest, undo
from cardfair._general.state.row import Row

_BOLD = 1000  # up to so many items, the first try is for the bound itself


@kernel
def climb(row: Row, slack: int, steps: int) -> None:
    """Until the value is within `slack` of the bound, or `steps` are spent.

    After a failure it asks for less, but goes on from where it stands, which is nearly even.
    """
    now, items, sacks = row.state[0], row.items, row.sacks
    now.steps = steps
    stride = (now.bound - slack - now.value) // (1 if now.n <= _BOLD else 2)
    while now.value < now.bound - slack and now.steps > 0:
        stride = max(1, min(stride, now.bound - slack - now.value))
        aim(now, sacks, row.queue, now.value + stride, 0)
        if repair(row, steps // 4):
            keep(now, items, sacks)
            now.value = lowest(now, sacks)
            stride = min(stride, (now.bound - now.value) // 3)
        else:
            stride //= 3
            if now.kinds > 1:
                bound_hardest(row)
                now.steps -= 4 * now.n
    undo(now, items, sacks)
