"""A small dense simplex method that takes new columns and goes on from where it was.

Generating columns re-solves one LP a hundred times. SciPy's HiGHS begins each time from nothing,
which costs ten times as much. A wrong answer from here can lose a proof, but never make one.
"""

from collections.abc import Generator

import numpy as np

from cardfair._kernels.jit import Floats, Floats2D, Ints, entry, kernel

TOLERANCE = 1e-7
_CELLS_A_TURN = 20_000_000


class Simplex:
    """Maximise the first variable, with `columns @ x <= limits`, x >= 0 and limits >= 0."""

    def __init__(self, limits: Floats, first: Floats, label_width: int) -> None:
        rows = len(limits)
        # A line of the tableau is a column of the LP, then its reduced cost. The limits come
        # first, a little apart so that pivots do not stall; then the slacks; then the variables.
        self._table = np.zeros((rows + 2, rows + 1))
        self._table[0, :-1] = limits + np.random.default_rng(0).uniform(1e-7, 1e-6, rows)
        self._table[1:-1, :-1] = np.eye(rows)
        self._table[-1] = np.append(first, -1)
        self._basis, self._added_from = np.arange(1, rows + 1), rows + 2
        self.labels = np.empty((0, label_width), np.int64)  # of the added columns that remain

    @property
    def value(self) -> float:
        return self._table[0, -1]

    @property
    def duals(self) -> Floats:
        return self._table[1 : self._added_from - 1, -1]

    @property
    def uses(self) -> Floats:
        """The values of the added variables, beside `labels`."""
        values = np.zeros(len(self._table))
        values[self._basis] = np.maximum(self._table[0, :-1], 0)
        return values[self._added_from :]

    def add(self, columns: Floats, labels: Ints) -> None:
        """Add columns, in place of the least promising ones if there are many."""
        costs = self._table[:, -1].copy()
        costs[: self._added_from] = costs[self._basis] = -np.inf
        kept = np.sort(np.argsort(costs, kind="stable")[: 3 * self._added_from + 20])
        self._basis = np.searchsorted(kept, self._basis)
        inverse = self._table[1 : self._added_from - 1]
        self._table = np.concatenate((self._table[kept], columns @ inverse))
        old = self.labels[kept[self._added_from :] - self._added_from]
        self.labels = np.concatenate((old, labels))

    def solve(self) -> Generator[int, None, bool]:
        """Whether an optimum was reached."""
        allowed = 1 + _CELLS_A_TURN // self._table.size
        for _ in range(1 + 50 * len(self._basis) // allowed):
            pivots = _pivots(self._table, self._basis, allowed)
            yield 100_000 + max(pivots, 0) * self._table.size // 3
            if pivots < allowed:
                return pivots >= 0 and bool(np.isfinite(self.duals).all())
        return False


@entry("table", "basis")
def _pivots(table: Floats2D, basis: Ints, allowed: int) -> int:
    """Pivot until optimal, and return how often; -1 if rounding has made the LP look unbounded."""
    for done in range(allowed):
        entering = _steepest(table)
        if entering == 0:
            return done
        column = table[entering]
        row = _leaving(table[0], column)
        if row < 0:
            return -1
        pivot = column[row]
        for line in range(len(table)):
            other = table[line]
            factor = other[row] / pivot
            if line != entering and abs(factor) > 1e-13:
                for place in range(len(other)):
                    other[place] -= factor * column[place]
                other[row] = factor
        for place in range(len(column)):
            column[place] = place == row
        basis[row] = entering
    return allowed


@kernel
def _steepest(table: Floats2D) -> int:
    """The column that gains most for the length of its edge, or 0 if none gains."""
    best, steepest = 0, 0.0
    for line in range(1, len(table)):
        column = table[line]
        if column[-1] < -TOLERANCE:
            length, most = 1.0, column[-1] ** 2 / (steepest + 1e-300)
            for place in range(len(column) - 1):
                length += column[place] ** 2
                if length >= most:
                    break
            if length < most:
                best, steepest = line, column[-1] ** 2 / length
    return best


@kernel
def _leaving(values: Floats, column: Floats) -> int:
    """The row that reaches zero first. The small addition favours large pivots among near ties."""
    best, least = -1, np.inf
    for row in range(len(column) - 1):
        if column[row] > TOLERANCE and (max(values[row], 0) + 1e-11) / column[row] < least:
            best, least = row, (max(values[row], 0) + 1e-11) / column[row]
    return best
