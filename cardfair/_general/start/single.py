"""Bound the value by solving one knapsack alone, by branch and bound."""

from cardfair._general.state.compiling import kernel
from cardfair._general.state.kinds import allows
from cardfair._general.state.ratios import part
from cardfair._general.state.row import Row

_BRANCHING_STEPS = 20_000
_SCANS = 200_000_000  # items looked at, over all of a row's knapsacks


@kernel
def _most_value(row: Row, count: int, room: int, enough: int) -> int:
    """A bound, of at most `enough`, on what fits `room` of the `count` items in scratch."""
    sizes, values, taken = row.scratch[0], row.scratch[1], row.scratch[2]
    best = worth = depth = first = 0
    steps = _BRANCHING_STEPS + count
    while steps > 0 and best < enough:
        split, left, reach = first, room, worth
        while split < count and sizes[split] <= left:
            left -= sizes[split]
            reach += values[split]
            split += 1
        steps -= 4 + split - first
        hope = reach + (part(values[split], left, sizes[split]) if split < count else 0)
        if first == 0:
            enough = min(enough, hope)
        if hope > best:
            for j in range(first, split):
                taken[depth] = j
                depth += 1
            room, worth, best, first = left, reach, max(best, reach), split + 1
            while first < count and sizes[first] > room:
                first += 1
                steps -= 1
            if first < count:
                continue
        if depth == 0:
            return min(best, enough)
        depth -= 1
        room += sizes[taken[depth]]
        worth -= values[taken[depth]]
        first = taken[depth] + 1
    return enough


@kernel
def bound_singles(row: Row) -> None:
    """Each knapsack that may be the worst by itself, and then all of them as one."""
    now, sizes, values = row.state[0], row.scratch[0], row.scratch[1]
    kinds, lists = row.kinds, row.lists
    steps = _SCANS
    for i in range(now.m if now.kinds > 1 else 1):
        space = room = row.sacks[i].space
        count = greedy = rank = 0
        while rank < now.n and greedy < now.bound:
            item = row.items[row.by_ratio[rank]]
            rank += 1
            if item.size <= space and allows(kinds, lists, now.m, item.kind, i):
                sizes[count], values[count] = item.size, item.value
                count += 1
                if item.size <= room:
                    room -= item.size
                    greedy += item.value
        if greedy < now.bound:
            now.bound = _most_value(row, count, space, now.bound)
            steps -= _BRANCHING_STEPS
        steps -= rank if now.m <= 32 else 4 * rank
        if steps < 0:
            break
    space = 0
    for i in range(now.m):
        space += row.sacks[i].space
    if not now.counting and space < now.size_total and now.bound <= now.value_total // now.m:
        for rank in range(now.n):
            item = row.items[row.by_ratio[rank]]
            sizes[rank], values[rank] = item.size, item.value
        now.bound = _most_value(row, now.n, space, now.m * now.bound) // now.m
