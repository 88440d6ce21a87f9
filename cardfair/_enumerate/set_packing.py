"""Decide whether every knapsack can reach a value, where each needs only a few items.

There are no restrictions. An item that is worth the target by itself may as well have the smallest
knapsack that it fits, since whatever was there fits the knapsack that the item leaves. That often
leaves little. Each of the other knapsacks needs a *pattern*, a least set of the other items that
reaches the target, and the patterns must be disjoint.
"""

import math
from typing import NamedTuple

import numpy as np

from cardfair._kernels.jit import Floats, Ints, kernel
from cardfair._kernels.sort import argsort
from cardfair._model.names import BOUND, EXHAUSTIVE, FAIR_SHARE, PATTERN_LP, UNPROVEN
from cardfair._packing.moves import clear, put
from cardfair._packing.state import Plan
from cardfair._packing.tuning import FITTING_SWEEPS, MOST_PATTERNS

_BITS = 62  # items that a set of them, as one integer, can have
_DEEPEST = 10  # items of a pattern
_MOST_SWEEPS = 1000
_STEPS_A_PATTERN = 100  # at the least, to list it and to price its items


class _Patterns(NamedTuple):
    """They ascend by size. Knapsack i is the i-th of those that are left, and fits ends[i]."""

    sets: Ints
    members: Ints  # _DEEPEST for each, padded with _BITS
    ends: Ints
    costs: Ints  # the total of its items' prices
    prices: Ints  # by item


@kernel
def _place_singles(plan: Plan, target: int) -> tuple[int, int]:
    """Leave the other items in the line, and the knapsacks still empty in the ranking."""
    now, items, sacks = plan.now, plan.items, plan.sacks
    clear(plan)
    i = count = empty = 0
    for j in range(now.n):
        if items[j].value < target:
            plan.line[count] = j
            count += items[j].value > 0
            continue
        while i < now.m and sacks[i].space < items[j].size:
            plan.ranking[empty], empty, i = i, empty + 1, i + 1
        if i < now.m:
            put(plan, j, i)
            i += 1
    for rest in range(i, now.m):
        plan.ranking[empty], empty = rest, empty + 1
    return count, empty


@kernel
def _usable(plan: Plan, count: int, empty: int, target: int) -> int:
    """How many of the line leave room for a second item; -1 if the smallest knapsacks lack some."""
    items, line = plan.items, plan.line
    usable = worth = 0
    for turn in range(empty):
        room = plan.sacks[plan.ranking[turn]].space - (items[line[0]].size if count else 0)
        while usable < count and items[line[usable]].size <= room:
            worth += items[line[usable]].value
            usable += 1
        if usable < 2 * (turn + 1) or worth // (turn + 1) < target:
            return -1
    return usable


@kernel
def _list_sets(plan: Plan, count: int, room: int, target: int, sets: Ints, loads: Ints) -> int:
    """Depth first, by ascending size. Returns how many, or -1 if they are too many or too deep."""
    items, line, taken = plan.items, plan.line, plan.shown
    found = depth = x = load = worth = chosen = 0
    while depth or x < count:
        plan.now.steps -= 3
        if x == count or load + items[line[x]].size > room:
            if depth == 0:
                break
            depth -= 1
            x, chosen = taken[depth] + 1, chosen ^ 1 << taken[depth]
            load, worth = load - items[line[x - 1]].size, worth - items[line[x - 1]].value
            continue
        item = items[line[x]]
        if found == len(sets) or depth == _DEEPEST or plan.now.steps < 0:
            return -1
        if worth + item.value < target:
            taken[depth], depth, chosen = x, depth + 1, chosen | 1 << x
            load, worth = load + item.size, worth + item.value
        else:
            sets[found], loads[found], is_least = chosen | 1 << x, load + item.size, True
            for place in range(depth):
                is_least &= worth + item.value - items[line[taken[place]]].value < target
            found += is_least
        x += 1
    return found


@kernel
def _fit_prices(patterns: _Patterns, count: int, sweeps: int, reals: Floats) -> None:
    """A maximum-entropy fit. Each knapsack shares itself among its patterns, by the products of
    their items' factors, and an item that is used more than once gets a lower factor. If the
    pattern LP has no solution, the factors' logarithms tend to prices that show it."""
    sets, members, ends, costs, prices = patterns
    factors, uses, shares = reals[: _BITS + 1], reals[_BITS + 1 :], reals[2 * _BITS + 2 :]
    for x in range(_BITS + 1):
        factors[x] = 1.0
    for _ in range(sweeps):
        total, i = 1e-300, 0
        for p in range(len(sets)):
            shares[p] = 1.0
            for place in range(p * _DEEPEST, (p + 1) * _DEEPEST):
                shares[p] *= factors[np.uint64(members[place])]
            total += shares[p]
            while i < len(ends) and ends[i] == p + 1:
                shares[len(sets) + i], i = total, i + 1
        for x in range(_BITS + 1):
            uses[x] = 1e-9
        demand = 0.0
        for p in range(ends[len(ends) - 1] - 1, -1, -1):
            while i and ends[i - 1] > p:
                demand, i = demand + 1 / shares[len(sets) + i - 1], i - 1
            for place in range(p * _DEEPEST, (p + 1) * _DEEPEST):
                uses[np.uint64(members[place])] += shares[p] * demand
        for x in range(count):
            factors[x] = max(min(factors[x] / math.sqrt(uses[x]), 1.0), 1e-40)
    prices[_BITS] = 0
    for x in range(count):
        mantissa, exponent = math.frexp(factors[x])  # near a logarithm, and alike on every machine
        prices[x] = 1 + int(1000 * (2 - exponent - 2 * mantissa))
    for p in range(len(sets)):
        costs[p] = 0
        for place in range(p * _DEEPEST, (p + 1) * _DEEPEST):
            costs[p] += prices[members[place]]


@kernel
def _choose(plan: Plan, patterns: _Patterns, count: int, chosen: Ints, banned: Ints) -> int:
    """Give the smallest knapsack its cheapest pattern, or else ban that pattern for all.

    A branch ends when the knapsacks' cheapest patterns cost more than the items that are left.
    """
    sets, _, ends, costs, prices = patterns
    depth, used, empty, is_root = 0, 0, len(ends), True
    for p in range(len(sets)):
        banned[p] = empty  # or the depth at which it was
    while plan.now.steps > 0:
        plan.now.steps -= 2 * len(sets) + count
        needed = usable = first = 0
        cheapest = -1
        for i in range(depth, empty):
            for p in range(first, ends[i]):
                if banned[p] > depth and not sets[p] & used:
                    banned[p], usable = empty, usable | sets[p]
                    cheapest = p if cheapest < 0 or costs[p] < costs[cheapest] else cheapest
            first, needed = ends[i], needed + (costs[cheapest] if cheapest >= 0 else 1 << 40)
            chosen[i] = cheapest
        for x in range(count):
            needed -= prices[x] * (usable >> x & 1)
        if needed <= 0:
            used, depth, is_root = used | sets[chosen[depth]], depth + 1, False
            if depth == empty:
                return BOUND
        elif depth == 0:
            return PATTERN_LP if is_root else EXHAUSTIVE
        else:
            for p in range(len(sets)):
                banned[p] = empty if banned[p] >= depth else banned[p]
            depth -= 1
            used, banned[chosen[depth]] = used ^ sets[chosen[depth]], depth
    return UNPROVEN


@kernel
def reach_by_patterns(plan: Plan, target: int) -> int:
    """BOUND if the present packing has become one that does, a proof that none can, or UNPROVEN."""
    count, empty = _place_singles(plan, target)
    count = _usable(plan, count, empty, target)
    plan.now.steps -= 4 * plan.now.n
    if empty == 0 or count < 0:
        return FAIR_SHARE if empty else BOUND
    if count > _BITS:
        return UNPROVEN
    scratch, most = plan.scratch, min(plan.now.steps // _STEPS_A_PATTERN + 1000, MOST_PATTERNS)
    listed, loads, order, sets = scratch, scratch[most:], scratch[2 * most :], scratch[3 * most :]
    costs, banned, members = scratch[4 * most :], scratch[5 * most :], scratch[6 * most :]
    rest = members[_DEEPEST * most :]
    ends, chosen, prices, spare = rest[:empty], rest[_BITS:], rest[2 * _BITS :], rest[4 * _BITS :]
    room = plan.sacks[plan.ranking[empty - 1]].space
    found = _list_sets(plan, count, room, target, listed[:most], loads)
    if found < 0:
        return UNPROVEN
    argsort(loads[:found], order, spare)
    for p in range(found):
        sets[p], place = listed[order[p]], p * _DEEPEST
        for x in range(_BITS + _DEEPEST):
            if place < (p + 1) * _DEEPEST and (x >= _BITS or sets[p] >> x & 1):
                members[place], place = min(x, _BITS), place + 1
    p = 0
    for i in range(empty):
        while p < found and loads[order[p]] <= plan.sacks[plan.ranking[i]].space:
            p += 1
        ends[i] = p
        if p <= i:
            return EXHAUSTIVE
    patterns = _Patterns(sets[:found], members, ends, costs, prices)
    sweeps = max(FITTING_SWEEPS, min(plan.now.steps // (4 * _DEEPEST * found), _MOST_SWEEPS))
    _fit_prices(patterns, count, sweeps, spare.view(np.float64))
    plan.now.steps -= (50 + _DEEPEST * sweeps) * found
    answer = _choose(plan, patterns, count, chosen, banned)
    for i in range(empty if answer == BOUND else 0):
        for x in range(count):
            if sets[chosen[i]] >> x & 1:
                put(plan, plan.line[x], plan.ranking[i])
    return answer
