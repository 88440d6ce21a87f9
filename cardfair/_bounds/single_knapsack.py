"""Bound the value by solving one knapsack alone, by Horowitz and Sahni's algorithm (1974)."""

from cardfair._kernels.jit import Ints, kernel
from cardfair._packing.kinds import allows
from cardfair._packing.ratios import part
from cardfair._packing.state import Plan

_BRANCHING_STEPS = 20_000
_SCANS = 200_000_000  # items looked at, over all of a row's knapsacks


@kernel
def _most_value(offer: tuple[Ints, Ints, Ints], count: int, room: int, enough: int) -> int:
    """A bound, of at most `enough`, on what fits `room` of `count` items, listed by ratio."""
    sizes, values, taken = offer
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
def bound_singly(plan: Plan) -> None:
    """Each knapsack that may be the worst by itself, and then all of them as one."""
    now, scratch = plan.now, plan.scratch
    sizes, values, _ = offer = scratch, scratch[now.n :], scratch[2 * now.n :]
    steps = _SCANS
    for i in range(now.m if now.kinds > 1 else 1):
        space = room = plan.sacks[i].space
        count = greedy = rank = 0
        while rank < now.n and greedy < now.bound:
            j, rank = plan.by_ratio[rank], rank + 1
            item = plan.items[j]
            if item.size <= space and allows(plan, j, i):
                sizes[count], values[count] = item.size, item.value
                count += 1
                if item.size <= room:
                    room -= item.size
                    greedy += item.value
        if greedy < now.bound:
            now.bound = _most_value(offer, count, space, now.bound)
            steps -= _BRANCHING_STEPS
        steps -= rank if now.m <= 32 else 4 * rank
        if steps < 0:
            break
    space = 0
    for i in range(now.m):
        space += plan.sacks[i].space
    if not now.counting and space < now.size_total and now.bound <= now.value_total // now.m:
        for rank in range(now.n):
            item = plan.items[plan.by_ratio[rank]]
            sizes[rank], values[rank] = item.size, item.value
        now.bound = _most_value(offer, now.n, space, now.m * now.bound) // now.m
