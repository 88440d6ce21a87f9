"""Trade up to two items for up to two between a pair of knapsacks, to shift a chosen load."""

import numpy as np

from cardfair._complete.packing import may_give, move, sample, trade_floors
from cardfair._complete.state import STEPS, Packing, Work, inlined
from cardfair._kernels.jit import Ints, kernel

SINGLES = 32  # items of each knapsack that may go alone
PAIRED = 8  # and of those, the ones that may go in twos
NONE = -1
# Each side has three rows of `Work.grid`: every bundle's load, its first item and its second.
_LOAD, _FIRST, _SECOND, _THEIRS = range(4)
# This row has our bundle and the first of theirs to look at, for the trade below the aim; the same
# for the trade above it; and the load of the one below.
_FOUND = 6
_FAR = 1 << 62


@inlined
def _bundle(sizes: Ints, packing: Packing, i: int, paired: int, grid: Ints) -> tuple[int, int]:
    """List nothing, then single items, then pairs. Return where the singles and the pairs end."""
    load, first, second = grid[_LOAD], grid[_FIRST], grid[_SECOND]
    load[0], first[0], second[0] = 0, NONE, NONE
    singles = end = 1 + sample(packing, i, SINGLES, first[1:])
    for x in range(1, singles):
        load[x], second[x] = sizes[np.uint64(first[x])], NONE
    for x in range(2, min(singles, paired + 1)):
        for y in range(1, x):
            load[end], first[end], second[end] = load[x] + load[y], first[x], first[y]
            end += 1
    return singles, end


@kernel
def nearest_shifts(
    sizes: Ints, packing: Packing, a: int, b: int, aim: int, paired: int, work: Work
) -> tuple[int, int]:
    """The loads nearest to `aim`, from below and from above, that a trade can shift from a to b.

    Both are 0 or more, and 0 stands for none. Trades respect the floors.
    """
    grid = work.grid
    our_singles, ours = _bundle(sizes, packing, a, paired, grid)
    their_singles, theirs = _bundle(sizes, packing, b, paired, grid[_THEIRS:])
    give, take = may_give(packing, a, b), may_give(packing, b, a)
    loads, found = grid[_THEIRS + _LOAD], grid[_FOUND]
    short, long = np.uint64(aim), np.uint64(_FAR)
    for x in range(1, ours):
        if x < our_singles:
            start, end = 0 if give else 1, theirs if take else their_singles
        else:
            start, end = 1 if give else their_singles, theirs
        exact = grid[_LOAD, x] - aim
        span = loads[start:end]
        under = over = np.uint64(_FAR)
        for y in range(len(span)):  # a miss on the wrong side wraps round to a huge one
            under = min(under, np.uint64(span[y] - exact))
            over = min(over, np.uint64(exact - span[y]))
        if under < short:
            short, found[0], found[1] = under, x, start
        if over < long:
            long, found[2], found[3] = over, x, start
        if short == 0:
            break
    found[4] = aim - np.int64(short)
    work.meter[STEPS] -= 20 + 2 * (ours + theirs) + ours * theirs // 3
    return aim - np.int64(short), aim + np.int64(long) if long < _FAR else 0  # type: ignore[return-value]


@kernel
def shift(sizes: Ints, packing: Packing, a: int, b: int, load: int, grid: Ints) -> None:
    """Make a trade that the last call of `nearest_shifts` found."""
    found = grid[_FOUND] if load == grid[_FOUND, 4] else grid[_FOUND, 2:]
    x, y = found[0], found[1]
    while grid[_LOAD, x] - grid[_THEIRS + _LOAD, y] != load:
        y += 1
    for part in range(_FIRST, _SECOND + 1):
        if grid[part, x] != NONE:
            move(sizes, packing, grid[part, x], b)
        if grid[_THEIRS + part, y] != NONE:
            move(sizes, packing, grid[_THEIRS + part, y], a)
    trade_floors(packing, a, b)
