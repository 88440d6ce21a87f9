"""Find the heaviest k items that fit each capacity, by dynamic programs over integers.

Both work in a unit that keeps their table small. Sizes and capacities round down, so whatever
fitted still fits, and no true pattern is heavier than the one that they report.
"""

import itertools
from typing import NamedTuple, Protocol

import numpy as np

from cardfair._exact.problem import Problem
from cardfair._kernels.jit import Indices, Ints, entry

HEAVIEST = 2**29  # no pattern may weigh more
_IMPOSSIBLE = -(2**30)
_MOST_CELLS = 16_000_000
_LEAST_ROOM = 64
_MOST_KINDS = 2_000


class Kinds(NamedTuple):
    """Distinct sizes and capacities, with how many there are of each."""

    k: int
    sizes: Ints
    demand: Ints
    capacities: Ints
    supply: Ints


def _kinds(problem: Problem, room: int) -> Kinds:
    unit = int(problem.capacities[-1]) // room + 1
    return Kinds(problem.k, *_runs(problem.sizes, unit), *_runs(problem.capacities, unit))


def _runs(values: Ints, unit: int) -> tuple[Ints, Ints]:
    """The distinct values of `values // unit`, which ascend, and their counts."""
    if (top := int(values[-1]) // unit) >= len(values):
        return np.unique(values // unit, return_counts=True)
    counts = np.diff(np.searchsorted(values, np.arange(top + 2) * unit))
    return np.flatnonzero(counts), counts[counts > 0]


class Pricing(Protocol):
    kinds: Kinds
    work: int  # of one call of `heaviest`

    def heaviest(self, weights: Ints) -> Indices:
        """For each capacity the most that k items in it can weigh, negative if none fit."""

    def patterns(self, weights: Ints, capacities: Ints, each: int) -> Ints:
        """After `heaviest`, rows of k kinds and a capacity: its heaviest, and other heavy ones."""


class Counted:
    """A pattern holds no more copies of a size than there are. For small problems."""

    def __init__(self, kinds: Kinds) -> None:
        self.kinds = kinds
        self.copies = np.repeat(np.arange(len(kinds.sizes)), np.minimum(kinds.demand, kinds.k))
        shape = len(self.copies) + 1, kinds.k + 1, kinds.capacities[-1] + 1
        self.table = np.empty(shape, np.int32)
        self.work = self.table.size // 2

    @classmethod
    def of(cls, problem: Problem) -> "Counted | None":
        sizes, k = problem.sizes, problem.k
        rows = min(len(sizes), k * (1 + int(np.count_nonzero(np.diff(sizes)))))
        room = _MOST_CELLS // ((rows + 1) * (k + 1))
        if room < max(_LEAST_ROOM, 2 * k):
            return None
        kinds = _kinds(problem, room)
        return cls(kinds) if len(kinds.sizes) + len(kinds.capacities) <= _MOST_KINDS else None

    def heaviest(self, weights: Ints) -> Indices:
        _fill_counted(self.kinds.sizes[self.copies], weights[self.copies], self.table)
        return self.table[-1, -1, self.kinds.capacities]

    def patterns(self, weights: Ints, capacities: Ints, each: int) -> Ints:
        k, sizes, table = self.kinds.k, self.kinds.sizes[self.copies], self.table
        room = self.kinds.capacities[capacities, None] - sizes
        rest = table[np.arange(len(sizes)), k - 1, np.maximum(room, 0)]
        totals = np.where((room >= 0) & (rest >= 0), rest + weights[self.copies], -1)
        tops = np.argsort(-totals, axis=1, kind="stable")[:, :each]
        row, rank = np.nonzero(np.take_along_axis(totals, tops, axis=1) >= 0)
        item = tops[row, rank]
        room, chosen = room[row, item], [item]
        for count in range(k - 1, 0, -1):
            # The table grows with the items allowed, so one is taken where its value first shows.
            column = table[:, count, room]
            item = np.argmax(column == table[item, count, room], axis=0) - 1
            room = room - sizes[item]
            chosen.append(item)
        return np.column_stack((self.copies[np.array(chosen).T], capacities[row]))


class Repeating:
    """A pattern may repeat any size. That costs little strength when there are many knapsacks."""

    def __init__(self, kinds: Kinds) -> None:
        self.kinds = kinds
        self.table = np.empty((kinds.k + 1, kinds.capacities[-1] + 1), np.int32)
        self.work = self.table.size * len(kinds.sizes) // 4

    @classmethod
    def of(cls, problem: Problem, steps: int) -> "Repeating | None":
        """In the finest unit that takes about this many steps at most."""
        room = min(steps // 16, _MOST_CELLS) // (problem.k + 1)
        while room >= 2 * problem.k:
            kinds = _kinds(problem, room)
            if (problem.k + 1) * len(kinds.sizes) * int(kinds.capacities[-1]) <= steps:
                return cls(kinds)
            room = room * 2 // 3
        return None

    def heaviest(self, weights: Ints) -> Indices:
        _fill_repeating(self.kinds.sizes, weights, self.table)
        return self.table[-1, self.kinds.capacities]

    def patterns(self, weights: Ints, capacities: Ints, each: int) -> Ints:
        room = self.kinds.capacities[capacities]
        totals = self._totals(weights, room, self.kinds.k)
        item = best_of_blocks(totals, each).ravel()
        row = np.repeat(np.arange(len(room)), len(item) // len(room))
        item, row = item[totals[row, item] >= 0], row[totals[row, item] >= 0]
        room, chosen = room[row], [item]
        for count in range(self.kinds.k - 1, 0, -1):
            room = room - self.kinds.sizes[chosen[-1]]
            chosen.append(self._totals(weights, room, count).argmax(axis=1))
        return np.column_stack((*chosen, capacities[row]))

    def _totals(self, weights: Ints, room: Ints, count: int) -> Ints:
        """For each room and kind, the most weight of `count` items that include that kind."""
        left = room[:, None] - self.kinds.sizes
        return np.where(left >= 0, self.table[count - 1, np.maximum(left, 0)] + weights, -1)


def best_of_blocks(values: np.ndarray, blocks: int) -> Ints:
    """Cut the last axis into at most this many blocks, and find the largest value of each."""
    edges = np.unique(np.linspace(0, values.shape[-1], blocks + 1).astype(np.int64))
    best = [a + values[..., a:b].argmax(axis=-1) for a, b in itertools.pairwise(edges)]
    return np.stack(best, axis=-1)


@entry("table")
def _fill_repeating(sizes: Ints, weights: Ints, table: Indices) -> None:
    """table[t, c]: the most weight of t items within room c; negative if none."""
    for count in range(table.shape[0]):
        for room in range(table.shape[1]):
            table[count, room] = _IMPOSSIBLE if count else 0
        for item in range(len(sizes) if count else 0):
            best, fewer = table[count, sizes[item] :], table[count - 1]
            weight = np.int32(weights[item])
            for room in range(len(best)):
                best[room] = max(best[room], np.int32(fewer[room] + weight))


@entry("table")
def _fill_counted(sizes: Ints, weights: Ints, table: Indices) -> None:
    """table[j, t, c]: the most weight of t of the first j items within room c; negative if none."""
    for count in range(table.shape[1]):
        for room in range(table.shape[2]):
            table[0, count, room] = _IMPOSSIBLE if count else 0
    for item in range(len(sizes)):
        for count in range(table.shape[1]):
            size = min(sizes[item], table.shape[2]) if count else table.shape[2]
            without, best = table[item, count], table[item + 1, count]
            for room in range(size):
                best[room] = without[room]
            without, best, fewer = without[size:], best[size:], table[item, max(count - 1, 0)]
            weight = np.int32(weights[item])
            for room in range(len(best)):
                best[room] = max(without[room], np.int32(fewer[room] + weight))
