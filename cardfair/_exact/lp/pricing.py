"""Find the heaviest k items that fit each capacity, by a dynamic program over integers.

It works in a unit that keeps its table small. Sizes and capacities round down, so whatever fitted
still fits, and no true pattern is heavier than the one that it reports.
"""

from typing import Annotated, NamedTuple, Protocol

import numpy as np
from numpy.typing import NDArray

from cardfair._exact.problem import Problem
from cardfair._kernels.jit import Indices, Indices2D, Ints, Ints2D, entry

HEAVIEST = 2**29  # no pattern may weigh more
_IMPOSSIBLE = -(2**30)


class Kinds(NamedTuple):
    """Distinct sizes and capacities, in some unit, with how many there are of each."""

    k: int
    unit: int
    sizes: Ints
    demand: Ints
    capacities: Ints
    supply: Ints


class _Table(NamedTuple):
    """A row offers one item, or any number of one size. Rows ascend in size."""

    sizes: Ints
    repeats: NDArray[np.bool_]
    allowed: Annotated[NDArray[np.bool_], 2]  # by row and place in the pattern
    most: Indices2D  # by count and room: the most weight of the rows so far; negative if none
    filled: Ints  # by count: beyond this room `most` grows no further, or is not needed
    # By row, count less 1, and room: whether the row raised `most`.
    took: Annotated[NDArray[np.bool_], 3]


def kinds_of(problem: Problem, unit: int) -> Kinds:
    return Kinds(problem.k, unit, *_runs(problem.sizes, unit), *_runs(problem.capacities, unit))


def _runs(values: Ints, unit: int) -> tuple[Ints, Ints]:
    """The distinct values of `values // unit`, which ascend, and their counts."""
    if (top := int(values[-1]) // unit) >= len(values):
        return np.unique(values // unit, return_counts=True)
    counts = np.diff(np.searchsorted(values, np.arange(top + 2) * unit))
    return np.flatnonzero(counts), counts[counts > 0]


class Prices(Protocol):
    """What the LP asks of a `Pricing`, or of several together."""

    kinds: Kinds
    cells: int

    def heaviest(self, weights: Ints) -> Indices: ...

    def trace(self, capacities: Ints, largest: Ints) -> Ints: ...


class Pricing:
    """Unless `counted`, a pattern may hold more of a size than there are, which is quicker."""

    def __init__(self, kinds: Kinds, counted: bool) -> None:
        self.kinds, self.counted = kinds, counted
        repeats = (kinds.demand >= kinds.k) | (not counted)
        self._copies = np.where(repeats, 1, kinds.demand)
        self._kind = np.repeat(np.arange(len(repeats)), self._copies)
        self._repeats = repeats[self._kind]
        self.cells = len(self._kind) * kinds.k * (int(kinds.capacities[-1]) + 1)
        # The kinds that a pattern may have at each of its places, in ascending order.
        self.least, self.largest = np.zeros(kinds.k, np.int64), np.full(kinds.k, len(repeats))
        self._table: _Table | None = None

    @classmethod
    def within(cls, problem: Problem, cells: int, counted: bool) -> "Pricing | None":
        """In about the finest unit that takes at most this many cells."""
        room = min(cells // 16 // problem.k, int(problem.capacities[-1]) + 1)
        while room >= min(2 * problem.k, int(problem.capacities[-1]) + 1):
            pricing = cls(kinds_of(problem, int(problem.capacities[-1]) // room + 1), counted)
            if pricing.cells <= cells:
                return pricing
            room = min(room * 5 // 6, max(room // 4, room * cells // pricing.cells))
        return None

    def limited_to(self, least: Ints, largest: Ints) -> "Pricing":
        limited = Pricing(self.kinds, self.counted)
        limited.least, limited.largest = least, largest
        return limited

    def heaviest(self, weights: Ints) -> Indices:
        """For each capacity the most that k items in it can weigh, negative if none fit."""
        k, _, sizes, _, capacities, _ = self.kinds
        if self._table is None:
            most = np.empty((k + 1, capacities[-1] + 1), np.int32)
            took = np.empty((len(self._kind), k, capacities[-1] + 1), bool)
            filled = np.empty(k + 1, np.int64)
            allowed = (self.least <= self._kind[:, None]) & (self._kind[:, None] <= self.largest)
            self._table = _Table(sizes[self._kind], self._repeats, allowed, most, filled, took)
        _fill(self._table, weights[self._kind])
        return self._table.most[k, np.minimum(capacities, self._table.filled[k])]

    def trace(self, capacities: Ints, largest: Ints) -> Ints:
        """After `heaviest`, for each of these capacities the k kinds of the heaviest pattern whose
        largest item is of the given kind, or of any for -1. The first is -1 if none fits.
        """
        rows = np.where(largest < 0, -1, self._copies.cumsum()[largest] - 1)
        chosen = np.full((len(rows), self.kinds.k), -1)
        assert self._table is not None
        _trace(self._table, self.kinds.capacities[capacities], rows, chosen)
        return np.where(chosen < 0, -1, self._kind[chosen])


@entry()
def _fill(table: _Table, weights: Ints) -> None:
    most, filled = table.most, table.filled
    k, capacity = len(most) - 1, most.shape[1] - 1
    for count in range(k + 1):
        most[count, 0], filled[count] = _IMPOSSIBLE if count else 0, 0
    for row in range(len(weights)):
        size, weight = table.sizes[row], np.int32(weights[row])
        if size > capacity:
            break
        # So far no item is larger, and from here on none is smaller.
        for count in range(k + 1):
            needed = min(count * size, capacity - (k - count) * size)
            flat = most[count, filled[count] : max(needed + 1, 0)]
            level = most[count, filled[count]]
            for room in range(len(flat)):
                flat[room] = level
            filled[count] = max(filled[count], needed)
        for turn in range(k):
            count = turn + 1 if table.repeats[row] else k - turn
            if not table.allowed[row, count - 1]:
                continue
            stop = max(min(count * size, capacity - (k - count) * size) + 1, 0)
            best, fewer = most[count, size:stop], most[count - 1]
            took = table.took[row, count - 1, size:stop]
            for room in range(len(best)):
                with_it = np.int32(fewer[room] + weight)
                took[room] = with_it > best[room]
                best[room] = max(best[room], with_it)


@entry("chosen")
def _trace(table: _Table, rooms: Ints, largest: Ints, chosen: Ints2D) -> None:
    """Write each pattern's rows, ascending. Where there is no pattern, the first is left alone."""
    for pattern in range(len(rooms)):
        room, forced, count = rooms[pattern], largest[pattern] >= 0, chosen.shape[1]
        row = largest[pattern] if forced else len(table.sizes) - 1
        while count and row >= 0:
            size = table.sizes[row]
            room = min(room, count * size)
            offered = room >= size and table.allowed[row, count - 1]
            if offered and (forced or table.took[row, count - 1, room]):
                room, count = room - size, count - 1
                chosen[pattern, count] = row
                row += table.repeats[row]
            elif forced:
                break
            row, forced = row - 1, False
