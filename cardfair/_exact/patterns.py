"""List the patterns of a problem by meeting in the middle.

A pattern is one knapsack with k items that fit it. Of items or knapsacks that are alike, a
pattern names the first ones, so no two patterns have the same sizes and capacity.
"""

from collections.abc import Generator
from math import comb
from typing import NamedTuple

import numpy as np

from cardfair._kernels.jit import Indices, Indices2D, Ints, entry

MOST_HALVES = 3_000_000
_MOST_ITEMS = 20_000
_MOST_K = 32
_STEPS_A_TURN = 2_000_000
_LONGEST_TURN = 20_000_000


class Patterns(NamedTuple):
    members: Indices2D  # a row holds k items, ascending, then n + the knapsack
    waste: Ints


class _Halves(NamedTuple):
    items: Indices2D
    sums: Ints


class _Table(NamedTuple):
    """Chains of lower halves, newest first, for sums that agree after a shift."""

    heads: Indices
    links: Indices
    shift: int


def first_alike(values: Ints) -> Ints:
    """For each of the ascending values, the position of the first that equals it."""
    return np.searchsorted(values, values)


def list_patterns(
    sizes: Ints, capacities: Ints, k: int, most_waste: int, limit: int
) -> Generator[int, None, Patterns | None]:
    """Every pattern that wastes at most `most_waste`, or None if that is too much work.

    `limit` bounds the patterns, and in proportion the work. Yields the work of each turn.
    """
    if len(sizes) > _MOST_ITEMS or k > _MOST_K:
        return None
    knapsacks = np.unique(first_alike(capacities))
    most_halves = min(MOST_HALVES, 40 * limit)
    split = _cheapest_split(len(sizes), k, len(knapsacks))
    yield 100_000
    lower = yield from _halves(sizes, split, k - split, True, most_halves)
    upper = lower and (yield from _halves(sizes, k - split, split, False, most_halves))
    if lower is None or upper is None:
        return None
    order = np.argsort(lower.items[:, -1].astype(np.int16), kind="stable")
    lower = _Halves(lower.items[order], lower.sums[order])
    table = _empty_table(lower.sums)
    found = Patterns(np.empty((limit, k + 1), np.int32), np.empty(limit, np.int64))
    progress = np.zeros(3, np.int64)
    for _ in range(1 + 400 * limit // _STEPS_A_TURN):
        steps = _join(
            sizes, capacities, knapsacks, most_waste, lower, upper, table, found, progress
        )
        yield 10 * abs(steps)
        if steps < 0:
            break
        if progress[1] == len(upper.sums):
            return Patterns(found.members[: progress[2]], found.waste[: progress[2]])
    return None


def _cheapest_split(n: int, k: int, capacities: int) -> int:
    """How many items go in the lower half. Each upper half is looked up once a capacity."""
    return min(
        range(1, k),
        key=lambda h: 6 * comb(n - k + h, h) + (3 + capacities) * comb(n - h, k - h),
    )


def _halves(
    sizes: Ints, count: int, others: int, lower: bool, limit: int
) -> Generator[int, None, _Halves | None]:
    """Each choice of `count` items that leaves `others` above it or below it, in order.

    An item that equals the one before it is chosen only with that one. For the first item of an
    upper half, the join sees to that.
    """
    firsts = np.unique(first_alike(sizes))
    rank = np.searchsorted(firsts, np.arange(len(sizes) + 1), side="right")
    stop = len(sizes) - count + 1 - (others if lower else 0)
    last = firsts[firsts < stop] if lower else np.arange(others, stop)
    last = last[last - first_alike(sizes)[last] <= others]  # the items before it must be chosen
    items, sums = last[:, None].astype(np.int32), sizes[last]
    for place in range(1, count):
        following = rank[last + 1]
        choices = 1 + np.searchsorted(firsts, stop + place) - following
        ends = np.cumsum(choices)
        if ends[-1] * max(place + 1, 5) > 5 * limit:
            return None
        yield 40 * int(ends[-1])
        starts = ends - choices
        chosen = firsts[np.arange(ends[-1]) + np.repeat(following - 1 - starts, choices)]
        chosen[starts] = last + 1
        last = chosen
        items = np.column_stack((np.repeat(items, choices, axis=0), last.astype(np.int32)))
        sums = np.repeat(sums, choices) + sizes[last]
    return _Halves(items, sums)


def _empty_table(sums: Ints) -> _Table:
    largest = int(sums.max())
    shift = (largest // (4 * len(sums))).bit_length()
    heads = np.full((largest >> shift) + 1, -1, np.int32)
    return _Table(heads, np.empty(len(sums), np.int32), shift)


@entry("progress")
def _join(
    sizes: Ints,
    capacities: Ints,
    knapsacks: Ints,
    most_waste: int,
    lower: _Halves,
    upper: _Halves,
    table: _Table,
    found: Patterns,
    progress: Ints,
) -> int:
    """Match upper halves with the lower halves that end before them, for one turn.

    `progress` counts the lower halves in the table, the upper halves done and the patterns
    found. Returns the steps taken, negated if `found` is too small or one half takes too long.
    """
    stored, done, count = progress[0], progress[1], progress[2]
    split, rest = lower.items.shape[1], upper.items.shape[1]
    steps = 1
    while done < len(upper.sums) and steps < _STEPS_A_TURN:
        first = upper.items[done, 0]
        while stored < len(lower.sums) and lower.items[stored, split - 1] < first:
            bucket = lower.sums[stored] >> table.shift
            table.links[stored] = table.heads[bucket]
            table.heads[bucket] = stored
            stored += 1
        repeated = sizes[first] == sizes[first - 1]
        for knapsack in knapsacks:
            room = capacities[knapsack] - upper.sums[done]
            bucket = max(room - most_waste, 0) >> table.shift
            steps += 1
            if steps > _LONGEST_TURN:
                return -steps
            while bucket < len(table.heads) and bucket <= room >> table.shift:
                half = table.heads[bucket]
                while half >= 0 and not (repeated and lower.items[half, split - 1] != first - 1):
                    if 0 <= room - lower.sums[half] <= most_waste:
                        if count == len(found.waste):
                            return -steps
                        for place in range(split):
                            found.members[count, place] = lower.items[half, place]
                        for place in range(rest):
                            found.members[count, split + place] = upper.items[done, place]
                        found.members[count, split + rest] = len(sizes) + knapsack
                        found.waste[count] = room - lower.sums[half]
                        count += 1
                    half = table.links[half]
                    steps += 1
                bucket += 1
                steps += 1
        done += 1
    progress[0], progress[1], progress[2] = stored, done, count
    return steps
