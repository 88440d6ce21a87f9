"""A walk that fills one knapsack to the brim by taking the one item it lacks from anywhere.

The knapsack that loses the item is unsettled in its place, so the trouble is passed along a chain
until it meets another unsettled knapsack. A step costs the same for any m and k. It never refutes.
"""

from typing import NamedTuple

import numpy as np

from cardfair._exact.hands import below, deal, owner_of
from cardfair._exact.problem import Problem, Strategy, Verdict
from cardfair._kernels.jit import Ints, entry, kernel

_STEP_WORK = 30
_LONGEST_TURN = 1_000_000  # steps
_UNSETTLED, _SPARE = range(2)


class _Chain(NamedTuple):
    items: Ints  # k places for each knapsack
    place: Ints  # by item
    room: Ints  # by knapsack, negative if overfull
    order: Ints  # the knapsacks, unsettled ones first
    rank: Ints  # by knapsack: where it is in `order`
    counts: Ints  # _UNSETTLED; _SPARE, their room in all
    random: Ints


class _Lookup(NamedTuple):
    """The items whose sizes, shifted, equal b begin at starts[b]."""

    sizes: Ints
    starts: Ints
    shift: int


def chain_walk(problem: Problem) -> Strategy:
    """Settle knapsacks that waste no more than their part of the slack, until all are settled."""
    sizes, m = problem.sizes, problem.m
    hands, held = yield from deal(problem, np.random.default_rng(0))
    items, room = hands.ravel(), problem.capacities - held.sum(axis=1)
    place = np.empty_like(items)
    place[items] = np.arange(len(items))
    counts = np.array([m, problem.slack])
    chain = _Chain(items, place, room, np.arange(m), np.arange(m), counts, np.zeros(1, np.int64))
    shift = (int(sizes[-1]) // (4 * len(sizes) + 1024)).bit_length()
    starts = np.concatenate(([0], np.bincount(sizes >> shift).cumsum()))
    lookup, steps = _Lookup(sizes, starts, shift), 10_000
    # A chain meets another by luck, which takes longer the more exactly it must.
    patience = min(1_000 + 2 * int(sizes[-1]) // (problem.slack // m + 1), 2**30)
    while True:
        _steps(chain, lookup, steps, patience)
        if counts[_UNSETTLED] == 0:
            break
        yield _STEP_WORK * steps
        steps = min(steps + steps // 4, _LONGEST_TURN)
    return Verdict(owner=owner_of(hands))


@entry()
def _steps(chain: _Chain, lookup: _Lookup, steps: int, patience: int) -> None:
    """Each step stirs the unsettled knapsacks by one swap, and looks for what one of them lacks.

    About once in `patience` steps, a settled knapsack is stirred in too.
    """
    sizes, room, counts, random = lookup.sizes, chain.room, chain.counts, chain.random
    k = len(sizes) // len(room)
    for _ in range(steps):
        unsettled = counts[_UNSETTLED]
        if unsettled == 0:
            return
        a = chain.order[below(random, unsettled)]
        if below(random, patience) == 0:
            b = below(random, len(room))
            _unsettle(chain, b)
        else:
            b = chain.order[below(random, unsettled)]
        _swap(chain, sizes, a, a * k + below(random, k), b, b * k + below(random, k))
        most_waste = counts[_SPARE] and -(-counts[_SPARE] // counts[_UNSETTLED])
        if not 0 <= room[a] <= most_waste:
            here = a * k + below(random, k)
            item = _item_near(lookup, sizes[chain.items[here]] + room[a], most_waste, random)
            b = chain.place[item] // k if item >= 0 else a
            if b == a:
                continue
            _unsettle(chain, b)
            _swap(chain, sizes, a, here, b, chain.place[item])
        _settle(chain, a)
        if 0 <= room[b] <= min(most_waste, counts[_SPARE]) and b != a:
            _settle(chain, b)


@kernel
def _item_near(lookup: _Lookup, size: int, most_less: int, random: Ints) -> int:
    """A random item of this size or up to `most_less` less; or -1, always if there is none."""
    sizes, starts, shift = lookup
    least, most = max(size - most_less, 0), min(size, sizes[-1])
    if least > most:
        return -1
    first, stop = starts[least >> shift], starts[(most >> shift) + 1]
    if first == stop:
        return -1
    item = first + below(random, stop - first)
    return item if least <= sizes[item] <= most else -1


@kernel
def _swap(chain: _Chain, sizes: Ints, a: int, here: int, b: int, there: int) -> None:
    given, taken = chain.items[here], chain.items[there]
    chain.items[here], chain.items[there] = taken, given
    chain.place[taken], chain.place[given] = here, there
    chain.room[a] += sizes[given] - sizes[taken]
    chain.room[b] -= sizes[given] - sizes[taken]


@kernel
def _settle(chain: _Chain, knapsack: int) -> None:
    chain.counts[_UNSETTLED] -= 1
    chain.counts[_SPARE] -= chain.room[knapsack]
    _move(chain, knapsack, chain.counts[_UNSETTLED])


@kernel
def _unsettle(chain: _Chain, knapsack: int) -> None:
    if chain.rank[knapsack] >= chain.counts[_UNSETTLED]:
        _move(chain, knapsack, chain.counts[_UNSETTLED])
        chain.counts[_UNSETTLED] += 1
        chain.counts[_SPARE] += chain.room[knapsack]


@kernel
def _move(chain: _Chain, knapsack: int, rank: int) -> None:
    other, before = chain.order[rank], chain.rank[knapsack]
    chain.order[rank], chain.order[before] = knapsack, other
    chain.rank[other], chain.rank[knapsack] = before, rank
