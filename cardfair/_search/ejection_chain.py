"""An ejection chain (Glover, 1996), for questions with next to no slack.

It fills one knapsack to the brim by taking the one item that it lacks from anywhere. The knapsack
that loses the item is unsettled in its place, so the trouble is passed along until it meets
another unsettled knapsack. A step costs the same for any m and k. It never refutes.
"""

from typing import NamedTuple

from cardfair._construct.snug_windows import snug_windows
from cardfair._kernels.jit import Ints, kernel
from cardfair._kernels.reference import by_reference
from cardfair._kernels.sort import bit_length
from cardfair._model.names import BOUND, UNPROVEN
from cardfair._packing.question import Question
from cardfair._packing.state import Record, draw

_STEPS_A_LINK = 15
# How many knapsacks are unsettled, their room in all, and the shift that makes a size a bucket.
_UNSETTLED, _SPARE, _SHIFT, _PATIENCE, _FACTS = range(5)


class _Chain(NamedTuple):
    sizes: Ints
    slots: Ints
    facts: Ints
    place: Ints  # by item: its slot
    room: Ints  # by knapsack, negative if overfull
    order: Ints  # the knapsacks, unsettled ones first
    rank: Ints  # by knapsack: where it is in `order`
    starts: Ints  # by bucket: its first item


@kernel
def _begin(chain: _Chain, capacities: Ints) -> None:
    sizes, facts, starts = chain.sizes, chain.facts, chain.starts
    n, m, total, slack = len(sizes), len(capacities), 0, 0
    for j in range(n):
        total += sizes[j]
    snug_windows(sizes, capacities, chain.slots, chain.room, chain.place, total)
    for slot in range(n):
        chain.place[chain.slots[slot]] = slot
    for i in range(m):
        chain.order[i] = chain.rank[i] = i
        slack += chain.room[i]
    shift = bit_length(sizes[n - 1] // (4 * n + 1024))
    facts[_UNSETTLED], facts[_SPARE], facts[_SHIFT] = m, slack, shift
    # A chain meets another by luck, which takes longer the more exactly it must.
    facts[_PATIENCE] = 1000 + 2 * min(sizes[n - 1] // (slack // m + 1), 1 << 29)
    j = 0
    for bucket in range((sizes[n - 1] >> shift) + 2):
        while j < n and sizes[j] >> shift < bucket:
            j += 1
        starts[bucket] = j


@kernel
def _item_near(chain: _Chain, now: Record, size: int, most_less: int) -> int:
    """A random item of this size or up to `most_less` less; or -1, always if there is none."""
    sizes, shift = chain.sizes, chain.facts[_SHIFT]
    least, most = max(size - most_less, 0), min(size, sizes[len(sizes) - 1])
    if least > most:
        return -1
    first, stop = chain.starts[least >> shift], chain.starts[(most >> shift) + 1]
    if first == stop:
        return -1
    item = first + draw(now, stop - first)
    return item if least <= sizes[item] <= most else -1


@kernel
def _swap(chain: _Chain, a: int, here: int, b: int, there: int) -> None:
    given, taken = chain.slots[here], chain.slots[there]
    chain.slots[here], chain.slots[there] = taken, given
    chain.place[taken], chain.place[given] = here, there
    moved = chain.sizes[given] - chain.sizes[taken]
    chain.room[a] += moved
    chain.room[b] -= moved


@kernel
def _mark(chain: _Chain, knapsack: int, settled: bool) -> None:
    """Move a knapsack across the border between the unsettled and the settled, if it is not."""
    facts, before = chain.facts, chain.rank[knapsack]
    if (before < facts[_UNSETTLED]) == settled:
        border = facts[_UNSETTLED] - settled
        other = chain.order[border]
        chain.order[border], chain.order[before] = knapsack, other
        chain.rank[other], chain.rank[knapsack] = before, border
        facts[_UNSETTLED] += -1 if settled else 1
        facts[_SPARE] += -chain.room[knapsack] if settled else chain.room[knapsack]


@kernel
def follow_chains(question: Question, now: Record, steps: int, resume: bool) -> int:
    """Settle knapsacks that waste no more than their part of the slack, until all are settled.

    Each link stirs the unsettled knapsacks by one swap, and looks for what one of them lacks. Now
    and then a settled knapsack is stirred in too.
    """
    sizes, slots, n, m = (
        question.sizes,
        question.slots,
        len(question.sizes),
        len(question.capacities),
    )
    facts, place, rest = question.scratch, question.scratch[_FACTS:], question.scratch[_FACTS + n :]
    room, order, k = rest[:m], rest[m : 2 * m], n // m
    chain = by_reference(
        _Chain(sizes, slots, facts, place, room, order, rest[2 * m :], rest[3 * m :])
    )
    if not resume:
        _begin(chain, question.capacities)
    for _ in range(steps // _STEPS_A_LINK):
        unsettled = facts[_UNSETTLED]
        if unsettled == 0:
            break
        now.steps -= _STEPS_A_LINK
        a, b = order[draw(now, unsettled)], order[draw(now, unsettled)]
        if draw(now, facts[_PATIENCE]) == 0:
            b = draw(now, m)
            _mark(chain, b, False)
        _swap(chain, a, a * k + draw(now, k), b, b * k + draw(now, k))
        most_waste = facts[_SPARE] and -(-facts[_SPARE] // facts[_UNSETTLED])
        if not 0 <= room[a] <= most_waste:
            here = a * k + draw(now, k)
            item = _item_near(chain, now, sizes[slots[here]] + room[a], most_waste)
            b = place[item] // k if item >= 0 else a
            if b == a:
                continue
            _mark(chain, b, False)
            _swap(chain, a, here, b, place[item])
        _mark(chain, a, True)
        if 0 <= room[b] <= min(most_waste, facts[_SPARE]):
            _mark(chain, b, True)
    return UNPROVEN if facts[_UNSETTLED] else BOUND
