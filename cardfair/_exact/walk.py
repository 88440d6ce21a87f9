"""Walks that keep k items in every knapsack and swap one or two at a time.

They need only linear memory, so they are what large problems get. They never refute.
"""

from typing import NamedTuple

import numpy as np

from cardfair._exact.hands import below, deal, owner_of
from cardfair._exact.problem import Problem, Strategy, Verdict
from cardfair._kernels.jit import Floats, Ints, entry, kernel

_MOST_SAMPLED = 10
_LONGEST_TURN = 30_000_000
_PATIENCE = 300  # failures before the exact walk accepts a worse move
_ANY_WASTE = 2**62
_WRONG, _OVERFULL = range(2)


class _Walk(NamedTuple):
    items: Ints  # m by k
    held: Ints  # their sizes
    excess: Ints  # load less capacity
    failures: Floats  # how often a step found no move for the knapsack
    wrong: Ints  # the knapsacks that are overfull or waste too much, in no order
    place: Ints  # in `wrong`, or -1
    counts: Ints  # _WRONG, _OVERFULL
    random: Ints
    offers: Ints  # for two knapsacks, the sums of one sampled item, then of two
    slots: Ints  # the items behind each offer


def weighted_walk(problem: Problem) -> Strategy:
    """Lower the total overflow, giving more weight to knapsacks that stay overfull."""
    return _walk(problem, _ANY_WASTE)


def exact_walk(problem: Problem) -> Strategy:
    """Lower the number of knapsacks that are not full to within their part of the slack."""
    return _walk(problem, -(-problem.slack // problem.m))


def repair(problem: Problem, hands: Ints) -> Strategy:
    """The weighted walk from these hands."""
    return _walk_from(problem, hands, problem.sizes[hands], _ANY_WASTE)


def _walk(problem: Problem, most_waste: int) -> Strategy:
    items, held = yield from deal(problem, np.random.default_rng(0))
    return (yield from _walk_from(problem, items, held, most_waste))


def _walk_from(problem: Problem, items: Ints, held: Ints, most_waste: int) -> Strategy:
    walk = _start(items, held, held.sum(axis=1) - problem.capacities, most_waste)
    cost = 100 + walk.offers.shape[1] ** 2 // 2
    turn = 300_000
    while walk.counts[_OVERFULL]:
        yield turn
        _steps(walk, most_waste, turn // cost)
        turn = min(turn + turn // 4, _LONGEST_TURN)
    return Verdict(owner=owner_of(items))


def _start(items: Ints, held: Ints, excess: Ints, most_waste: int) -> _Walk:
    m, k = items.shape
    listed = np.flatnonzero((excess > 0) | (excess < -most_waste))
    wrong, place = np.zeros(m, np.int64), np.full(m, -1)
    wrong[: len(listed)], place[listed] = listed, np.arange(len(listed))
    sampled = range(min(k, _MOST_SAMPLED))
    slots = np.array([(i, i) for i in sampled] + [(i, j) for i in sampled for j in range(i)])
    counts = np.array([len(listed), np.count_nonzero(excess > 0)])
    random = np.zeros(1, np.int64)
    offers = np.empty((2, len(slots)), np.int64)
    return _Walk(items, held, excess, np.zeros(m), wrong, place, counts, random, offers, slots)


@entry()
def _steps(walk: _Walk, most_waste: int, steps: int) -> None:
    """Each step takes a wrong knapsack a and another b, and looks for a swap that mends a."""
    m, counts = len(walk.excess), walk.counts
    singles = min(walk.held.shape[1], _MOST_SAMPLED)
    for _ in range(steps):
        if counts[_OVERFULL] == 0:
            return
        a, b = walk.wrong[below(walk.random, counts[_WRONG])], below(walk.random, m)
        if most_waste < _ANY_WASTE and below(walk.random, 3) == 0:
            b = walk.wrong[below(walk.random, counts[_WRONG])]
        if a == b:
            continue
        _offer(walk, a, walk.offers[0], singles)
        _offer(walk, b, walk.offers[1], singles)
        # In unsigned arithmetic the least miss is the nearest above, the most the nearest below.
        least, most = np.uint64(2**64 - 1), np.uint64(0)
        for i in range(len(walk.slots)):
            wanted = walk.offers[0, i] - walk.excess[a]
            for taken in walk.offers[1, :singles] if i < singles else walk.offers[1, singles:]:
                miss = np.uint64(wanted - taken)
                least, most = min(least, miss), max(most, miss)
        above, under = walk.excess[a] + np.int64(least), walk.excess[a] + np.int64(most)
        cost_above = _cost(walk, a, b, above, most_waste)
        cost_under = _cost(walk, a, b, under, most_waste)
        moved = above if cost_above <= cost_under else under
        change = min(cost_above, cost_under) - _cost(walk, a, b, np.int64(0), most_waste)
        if change >= 0:
            walk.failures[a] += 1
        stuck = most_waste < _ANY_WASTE and walk.failures[a] > _PATIENCE
        if stuck:
            walk.failures[a] = 0
            moved = above if walk.excess[a] > 0 else under
        if change <= 0 or stuck:
            _swap(walk, a, b, moved, singles)
            _shift(walk, a, -moved, most_waste)
            _shift(walk, b, moved, most_waste)


@kernel
def _offer(walk: _Walk, knapsack: int, offers: Ints, singles: int) -> None:
    held = walk.held[knapsack]
    for i in range(singles):
        if singles < len(held):
            _exchange(walk, knapsack, i, knapsack, i + below(walk.random, len(held) - i))
        offers[i] = held[i]
    for i in range(singles, len(offers)):
        offers[i] = held[walk.slots[i, 0]] + held[walk.slots[i, 1]]


@kernel
def _cost(walk: _Walk, a: int, b: int, moved: np.int64, most_waste: int) -> float:
    """How bad a and b would be after `moved` units of load went from a to b."""
    first, second = walk.excess[a] - moved, walk.excess[b] + moved
    if most_waste == _ANY_WASTE:
        m = len(walk.excess)
        return (m + walk.failures[a]) * max(first, 0) + (m + walk.failures[b]) * max(second, 0)
    first, second = max(first, -most_waste - first, 0), max(second, -most_waste - second, 0)
    # Any two wrong knapsacks cost more than one, whatever their distances from right.
    return float(first + second) * (1e30 if first and second else 1.0)


@kernel
def _swap(walk: _Walk, a: int, b: int, moved: int, singles: int) -> None:
    """Make one of the swaps that move this load, starting the search at a random offer."""
    first = below(walk.random, len(walk.slots))
    for turn in range(len(walk.slots)):
        i = (first + turn) % len(walk.slots)
        for j in range(singles) if i < singles else range(singles, len(walk.slots)):
            if walk.offers[0, i] - walk.offers[1, j] == moved:
                for side in range(1 if i < singles else 2):
                    _exchange(walk, a, walk.slots[i, side], b, walk.slots[j, side])
                return


@kernel
def _exchange(walk: _Walk, a: int, here: int, b: int, there: int) -> None:
    walk.held[a, here], walk.held[b, there] = walk.held[b, there], walk.held[a, here]
    walk.items[a, here], walk.items[b, there] = walk.items[b, there], walk.items[a, here]


@kernel
def _shift(walk: _Walk, knapsack: int, load: int, most_waste: int) -> None:
    counts, excess, place = walk.counts, walk.excess[knapsack] + load, walk.place[knapsack]
    counts[_OVERFULL] += int(excess > 0) - int(walk.excess[knapsack] > 0)
    walk.excess[knapsack] = excess
    wrong = excess > 0 or excess < -most_waste
    if wrong and place < 0:
        walk.wrong[counts[_WRONG]], walk.place[knapsack] = knapsack, counts[_WRONG]
        counts[_WRONG] += 1
    elif place >= 0 and not wrong:
        counts[_WRONG] -= 1
        last = walk.wrong[counts[_WRONG]]
        walk.wrong[place], walk.place[last] = last, place
        walk.place[knapsack] = -1
