"""Compare loads as shares of capacity, exactly, and keep the evenest plan."""

from typing import NamedTuple

import numpy as np

from cardfair._complete.state import SMALL, STEPS, Packing, Row, Work, copy_owners
from cardfair._kernels.jit import Ints, kernel
from cardfair._kernels.sort import argsort

_LOW = (1 << 31) - 1


class Record(NamedTuple):
    """What a plan has to match and to beat, and scratch for its own loads."""

    counts: Ints  # ascending
    loads: Ints  # of the best plan, in ascending order of share
    capacities: Ints  # in that same order
    trial: Ints  # by knapsack
    ceilings: Ints  # by knapsack


@kernel
def _product(a: int, b: int) -> tuple[int, int]:
    """The high and the low 62 bits."""
    low = (a & _LOW) * (b & _LOW)
    middle = (a >> 31) * (b & _LOW) + (a & _LOW) * (b >> 31) + (low >> 31)
    return (a >> 31) * (b >> 31) + (middle >> 31), (middle & _LOW) << 31 | low & _LOW


@kernel
def compare(load: int, capacity: int, other: int, other_capacity: int) -> int:
    """A number with the sign of the first share less the second. No capacity counts as 1."""
    if capacity == other_capacity:
        return load - other
    high, low = _product(load, max(other_capacity, 1))
    other_high, other_low = _product(other, max(capacity, 1))
    return high - other_high if high != other_high else low - other_low


@kernel
def rank(loads: Ints, capacities: Ints, work: Work) -> None:
    """Put the knapsacks in `work.order` by ascending share: exactly, if they are few."""
    m, order = len(capacities), work.order
    work.meter[STEPS] -= 10 * m
    if m >= SMALL // 4:
        keys, equal = work.wanted, capacities[0] == capacities[m - 1]
        for i in range(m):
            share = np.float64(loads[i] / max(capacities[i], 1))
            keys[i] = loads[i] if equal else share.view(np.int64)
        argsort(keys[:m], order, work.spare)
    for sorted_ in range(m if m < SMALL else 0):
        i, place = order[sorted_] if m >= SMALL // 4 else sorted_, sorted_
        while place:
            other = order[place - 1]
            if compare(loads[other], capacities[other], loads[i], capacities[i]) <= 0:
                break
            order[place] = other
            place -= 1
        order[place] = i


@kernel
def beats(capacities: Ints, record: Record, work: Work) -> bool:
    """Whether the trial loads have a lower highest share than the best, or else next highest."""
    rank(record.trial, capacities, work)
    for place in range(len(capacities) - 1, -1, -1):
        i = work.order[place]
        sign = compare(
            record.trial[i], capacities[i], record.loads[place], record.capacities[place]
        )
        if sign:
            return sign < 0
    return False


@kernel
def remember(capacities: Ints, record: Record, order: Ints) -> None:
    """Make the trial loads, ranked in `order`, the ones to beat."""
    for place in range(len(capacities)):
        record.loads[place] = record.trial[order[place]]
        record.capacities[place] = capacities[order[place]]


@kernel
def most_room(row: Row, t: int) -> int:
    """The most room that a knapsack may have, if no item that is left out is to fit."""
    return row.sizes[t] - 1 if t < len(row.sizes) else 1 << 62


@kernel
def keep_if_better(row: Row, t: int, packing: Packing, record: Record, work: Work) -> bool:
    for i, capacity in enumerate(row.capacities):
        if not 0 <= packing.room[i] <= most_room(row, t):
            return False
        record.trial[i] = capacity - packing.room[i]
    if not beats(row.capacities, record, work):
        return False
    remember(row.capacities, record, work.order)
    copy_owners(packing.owner, work.best, t)
    return True


@kernel
def set_ceilings(capacities: Ints, record: Record, below: bool) -> None:
    """Loads at the best plan's highest share: none too low, or else all strictly `below` it."""
    m = len(capacities)
    highest, capacity = record.loads[m - 1], record.capacities[m - 1]
    for i in range(m):
        load = highest / max(capacity, 1) * capacities[i] * (1 - 1e-14 if below else 1 + 1e-14)
        ceiling = highest - below if capacities[i] == capacity else int(load)
        record.ceilings[i] = min(ceiling, capacities[i])
