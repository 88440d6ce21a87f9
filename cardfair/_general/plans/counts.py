"""A plan's goals for counts: the most items packed, and the evenest numbers of them."""

from cardfair._general.search.repair import repair
from cardfair._general.state.compiling import kernel
from cardfair._general.state.packing import aim, draw, keep, put, undo, watch
from cardfair._general.state.row import OUT, Row

_FIRST_TRY = 1500  # steps for one repair; each pass allows four times as many
_SAMPLE = 24


@kernel
def add_items(row: Row, target: int, steps: int) -> None:
    """Force the smallest left-out item in where there is most room, and repair, over and over."""
    now, items, sacks = row.state[0], row.items, row.sacks
    now.steps, share = steps, _FIRST_TRY
    while now.packed < now.most and now.steps > 0:
        aim(now, sacks, row.queue, target, 0)
        for k in range(now.kinds):
            row.kinds[k].label = 0  # whether one of its items has failed in this pass
        now.steps -= now.n
        for j in range(now.n):
            kind = row.kinds[items[j].kind]
            if items[j].owner != OUT or kind.label:
                continue
            length, roomiest = kind.stop - kind.start, row.lists[kind.stop - 1]
            for t in range(min(length, _SAMPLE)):
                i = row.lists[kind.start + (t if length <= _SAMPLE else draw(now, length))]
                if sacks[i].limit - sacks[i].load > sacks[roomiest].limit - sacks[roomiest].load:
                    roomiest = i
            put(now, items, sacks, j, roomiest)
            watch(now, sacks, row.queue, roomiest)
            if repair(row, share):
                keep(now, items, sacks)
            else:
                undo(now, items, sacks)
                kind.label = 1
            if now.packed == now.most or now.steps <= 0:
                break
        share = min(4 * share, steps)


@kernel
def count_above(row: Row, level: int) -> tuple[int, int]:
    """The lowest count above `level`, and the highest of all."""
    now = row.state[0]
    low, high = now.n, 0
    for i in range(now.m):
        count = row.sacks[i].count
        low, high = min(low, count) if count > level else low, max(high, count)
    return low, high


@kernel
def even_counts(row: Row, steps: int) -> None:
    """Give one more to a knapsack with few, at the cost only of those with two more than it."""
    now, items, sacks = row.state[0], row.items, row.sacks
    now.steps, share = steps, _FIRST_TRY
    while now.steps > 0:
        level, high = count_above(row, -1)
        if high - level < 2:
            break
        while high - level >= 2 and now.steps > 0:
            aim(now, sacks, row.queue, now.value, level + 1)
            for i in range(now.m - 1, -1, -1):
                if sacks[i].count != level or now.steps <= 0:
                    continue
                sacks[i].least = level + 1
                watch(now, sacks, row.queue, i)
                if repair(row, share):
                    keep(now, items, sacks)
                else:
                    undo(now, items, sacks)
                    sacks[i].least = level
            level, high = count_above(row, level)
        share = min(4 * share, steps)
