"""Bin completion (Korf, 2002): try every packing, a knapsack at a time, within a budget.

Knapsacks are filled in ascending order, each from its largest item down. If the items that are
left can be packed, they can also under these dominance rules, which prune the rest: a knapsack
takes the last of several items of one size; none of its items could give way to a larger one that
is left; and once all knapsacks that remain are equal, it takes the largest item. Sets of sizes
from which no packing follows are remembered.
"""

from typing import NamedTuple

import numpy as np

from cardfair._bounds.crowding import crowded
from cardfair._kernels.jit import Ints, kernel
from cardfair._model.names import BOUND, EXHAUSTIVE, UNPROVEN
from cardfair._packing.question import Question, needs_fine_fit
from cardfair._packing.tuning import MOST_COMPLETED

_MEMORY_BITS = 12


class _Tree(NamedTuple):
    """Level i is the choice of items for knapsack i, and its arrays start at i(n + 1)."""

    left: Ints  # by level: the items that are left, ascending
    prefix: Ints  # by level: the sums of the smallest of them
    chosen: Ints  # by slot: a place in its level's `left`
    room: Ints  # by slot: what the knapsack has before it is chosen
    waste: Ints  # by slot: the most room that the knapsack may end with
    digit: Ints  # by item: the sum of these over a set of items names its sizes
    names: Ints  # by level: that of the items placed before it
    failed: Ints  # names from which no packing follows, by their hash


@kernel
def _plant(sizes: Ints, m: int, scratch: Ints) -> _Tree:
    n = len(sizes)
    a = m * (n + 1)
    b = 2 * a
    failed = scratch[b + 5 * n : b + 5 * n + (1 << _MEMORY_BITS)]
    tree = _Tree(
        scratch[:a],
        scratch[a:b],
        scratch[b : b + n],
        scratch[b + n : b + 2 * n],
        scratch[b + 2 * n : b + 3 * n],
        scratch[b + 3 * n : b + 4 * n],
        scratch[b + 4 * n : b + 5 * n],
        failed,
    )
    tree.prefix[0] = tree.names[0] = 0
    digit = total = 1
    for j in range(n):
        tree.left[j], tree.prefix[j + 1] = j, tree.prefix[j] + sizes[j]
        digit = total if j and sizes[j] != sizes[j - 1] else digit
        # Once names would overflow, every set with such an item is nameless: its name is negative.
        tree.digit[j] = digit if total < 1 << 61 else -1
        total = min(total + digit, 1 << 61)
    for place in range(len(failed)):
        failed[place] = 0
    return tree


@kernel
def _hash(name: int) -> int:
    mixed = np.uint64(name) * np.uint64(0x9E3779B97F4A7C15)
    return int(np.int64(mixed >> np.uint64(64 - _MEMORY_BITS)))


@kernel
def _descend(tree: _Tree, capacities: Ints, i: int, k: int) -> int:
    """Set up level i + 1. Returns the room that its knapsacks have spare; negative if hopeless."""
    m = len(capacities)
    stride, count = m * k + 1, (m - i) * k
    chosen = tree.chosen[i * k : (i + 1) * k]
    left, prefix = tree.left[i * stride :], tree.prefix[i * stride :]
    name = tree.names[i]
    for place in chosen:
        digit = tree.digit[left[place]]
        name = name + digit if name >= 0 and digit >= 0 else -1
    tree.names[i + 1] = name
    if name > 0 and tree.failed[_hash(name)] == name:
        return -1
    next_left, next_prefix = left[stride:], prefix[stride:]
    next_prefix[0] = first = removed = 0
    for t in range(k + 1):
        stop = chosen[k - 1 - t] if t < k else count
        for place in range(first, stop):
            next_left[np.uint64(place - t)] = left[np.uint64(place)]
            next_prefix[np.uint64(place - t + 1)] = prefix[np.uint64(place + 1)] - removed
        if t < k:
            removed += prefix[stop + 1] - prefix[stop]
        first = stop + 1
    rest = capacities[i + 1 :]
    room = 0
    for j in range(len(rest)):
        room += rest[j]
        if next_prefix[np.uint64((j + 1) * k)] > room:
            return -1
    return -1 if crowded(next_prefix, rest, k) else room - next_prefix[count - k]


@kernel
def _largest_within(prefix: Ints, low: int, high: int, room: int) -> int:
    """The last place from `low` to `high` whose size is within `room`, or else low - 1."""
    below, span = low - 1, high - low + 2
    while span > 1:
        half = span >> 1
        middle = np.uint64(below + half)
        below += half if prefix[middle + np.uint64(1)] - prefix[middle] <= room else 0
        span -= half
    return below


@kernel
def _ways(n: int, chosen: int) -> float:
    ways = 1.0
    for t in range(chosen):
        ways *= (n - t) / (t + 1)
    return ways


@kernel
def complete_bins(question: Question, steps: int) -> int:
    """Needs k ≥ 2, and that the jk smallest items fit the j smallest knapsacks in total."""
    capacities = question.capacities
    n, m = len(question.sizes), len(capacities)
    k = n // m
    # A fine fit is found only by trying all contents of a knapsack, which the steps must allow.
    if n > MOST_COMPLETED or (needs_fine_fit(question) and _ways(n - 1, k - 2) > steps):
        return UNPROVEN
    tree = _plant(question.sizes, m, question.scratch)
    chosen, room, waste = tree.chosen, tree.room, tree.waste
    room[0], waste[0] = capacities[0], -tree.prefix[n]
    for i in range(m):
        waste[0] += capacities[i]
    prefix = tree.prefix
    i = slot = 0
    more = k - 1  # items still to come in this knapsack
    fresh = True
    while i < m - 1:
        steps -= 8
        if steps < 0:
            return UNPROVEN
        at = np.uint64(slot)
        opening = more == k - 1
        top = n - slot - 1 if opening else chosen[np.uint64(slot - 1)] - 1
        forced = opening and capacities[i] == capacities[m - 1]
        if fresh:
            place = _largest_within(prefix, more, top, room[at] - prefix[np.uint64(more)])
            place = -1 if forced and place != top else place
        elif forced or more == 0:
            place = -1
        else:
            place = chosen[at]
            tried = prefix[np.uint64(place + 1)] - prefix[np.uint64(place)]
            place -= 1
            while (
                place >= more and prefix[np.uint64(place + 1)] - prefix[np.uint64(place)] == tried
            ):
                place -= 1
        fresh = place >= more and (
            room[at] - prefix[np.uint64(place + 1)] + prefix[np.uint64(place - more)] <= waste[at]
        )
        if not fresh:
            if slot == 0:
                return EXHAUSTIVE
            slot, more = slot - 1, more + 1
            if opening:
                tree.failed[_hash(tree.names[i])] = tree.names[i]
                i, more = i - 1, 0
                prefix = tree.prefix[i * (n + 1) :]
            continue
        chosen[at] = place
        if more:
            size = prefix[np.uint64(place + 1)] - prefix[np.uint64(place)]
            slot, more = slot + 1, more - 1
            room[np.uint64(slot)], most = room[at] - size, waste[at]
            if place < top:
                larger = prefix[np.uint64(place + 2)] - prefix[np.uint64(place + 1)]
                most = min(most, larger - size - 1)
            waste[np.uint64(slot)] = most
            continue
        steps -= 2 * (n - slot)
        spare = _descend(tree, capacities, i, k)
        fresh = spare >= 0
        if fresh:
            i, slot, more = i + 1, slot + 1, k - 1
            room[slot], waste[slot] = capacities[i], spare
            prefix = tree.prefix[i * (n + 1) :]
    for slot in range(n):
        place = chosen[slot] if slot < n - k else n - 1 - slot
        question.slots[slot] = tree.left[slot // k * (n + 1) + place]
    return BOUND
