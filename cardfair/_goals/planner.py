"""The planner: some rows of a batch, and the loop that pursues an ordered list of goals on them."""

import copy
import functools
from collections.abc import Callable, Iterable
from typing import Any

import numpy as np

from cardfair._goals import stages
from cardfair._goals.offer import consider
from cardfair._kernels.jit import Indices, Ints, in_python
from cardfair._model.batch import Answers, Problems
from cardfair._model.names import NO_GOAL
from cardfair._packing import loading
from cardfair._packing.pool import new_pool
from cardfair._packing.stage import review_rows
from cardfair._packing.state import MOST_GOALS, OUT, Pool, Records

_NO_VALUES = np.empty(0, np.int64)
_NO_SETS = np.empty(0, np.int32), np.empty(0, np.int64), np.empty(0, np.int32)


@functools.cache
def _padded(goals: tuple[int, ...]) -> Ints:
    return np.array((*goals, *[NO_GOAL] * MOST_GOALS)[:MOST_GOALS])


class Planner:
    """On Python integers in object arrays the same source runs uncompiled."""

    def __init__(self, problems: Problems, pool: Pool | None = None) -> None:
        values, allowed = problems.values, problems.allowed
        sets: Any = _NO_SETS if allowed is None else tuple(allowed)
        self._source = problems.flat.arrays, _NO_VALUES if values is None else values, sets
        self._offsets, self._unbounded = (
            problems.flat.size_offsets,
            problems.flat.sizes.dtype.hasobject,
        )
        self.pool, self.count = pool or new_pool(problems, 1), 0
        self.goals: tuple[int, ...] = ()
        self.wanted = 0  # the open goals of all rows, by class

    def _call(self, entry: Callable[..., Any], *arguments: Any) -> Any:
        return (in_python(entry) if self._unbounded else entry)(self.pool, self.count, *arguments)

    @property
    def states(self) -> Records:
        return self.pool.states[: self.count]

    def load(self, rows: Ints) -> Ints:
        """Take as many of the rows as the pool holds, and return them."""
        self.count = self._call(loading.load, self._source, rows)
        return rows[: self.count]

    def adopt(self, answers: Answers) -> None:
        """Begin with the first line's answers to the plain rows."""
        self.wanted = self._call(loading.adopt, self._offsets, answers.table, answers.assignment)

    def store(self, answers: Answers) -> None:
        self._call(loading.store, self._offsets, answers.table, answers.assignment)

    def review(self) -> None:
        """Take note of what Python has written into the states."""
        self.wanted = self._call(review_rows)

    def aim(self, *goals: int) -> None:
        self.goals = goals
        self.pool.work[:MOST_GOALS] = _padded(goals)

    def run(self, listed: Iterable[stages.Stage]) -> None:
        for stage in listed:
            if self.wanted & stage.rows:
                self.wanted = self._call(stage.run, stage.rows, tuple(stage.budget), stage.way)

    def pursue(self, *goals: int, done: int = 0) -> None:
        """Work on the goals in their order, but for the first few, which are `done`."""
        self.aim(*goals)
        self.run(stages.for_goals(goals, done))

    def consider(self, assignment: Indices, first: int = 0) -> None:
        """Keep these packings where they are better. They are laid out like the sizes, from the
        `first` on."""
        self.wanted = self._call(consider, self._offsets, assignment, first)

    def only(self, r: int) -> "Planner":
        """A planner for the r-th of these rows, which shares its records."""
        one = copy.copy(self)
        one.pool, one.count = self.pool._replace(states=self.pool.states[r : r + 1]), 1
        return one

    def records(self) -> tuple[Records, Records]:
        """The items and the knapsacks of its first row."""
        now, pool = self.pool.states[0], self.pool
        return pool.items[now.first_item :][: now.n], pool.sacks[now.first_sack :][: now.m]

    def consider_owners(self, chosen: Ints, owners: Ints) -> None:
        """The same for a packing of its one row, in the numbering of the records."""
        (items, sacks), number = self.records(), self.pool.states[0].number
        first, stop = self._offsets[number : number + 2].tolist()
        placed = np.full(stop - first, OUT, np.int32)
        placed[items["place"][chosen]] = sacks["place"][owners]
        self.consider(placed, first)
