"""The compiled engine as Python calls it, on some rows of a batch."""

from typing import Any

import numpy as np

from cardfair._general.plans.goals import pursue_plans
from cardfair._general.state.row import Row
from cardfair._general.value import raise_values
from cardfair._kernels.jit import Ints
from cardfair._model.batch import Answers, Problems
from cardfair._model.options import Options

_NO_INTS, _NO_INDICES = np.empty(0, np.int64), np.empty(0, np.int32)


class Engine:
    """An `effort` of 0 only builds, 1 is the default search, and more multiplies its steps."""

    def __init__(self, problems: Problems, options: Options) -> None:
        values, allowed = problems.values, problems.allowed
        sets: Any = (_NO_INDICES, _NO_INTS, _NO_INDICES) if allowed is None else tuple(allowed)
        self._source = problems.flat.arrays, _NO_INTS if values is None else values, sets
        self._row = Row.allocate(problems.n, problems.m, len(sets[2]))
        self._state = self._row.state[0]
        self._state["counting"] = values is None
        self._state["balance"] = options.balance
        self._options = options

    def solve(self, rows: Ints, effort: int, answers: Answers, resume: bool = False) -> Ints:
        """Raise the values, from the stored answers if `resume`. Gives the rows left too wide."""
        self._set(effort, False, False)
        rows = np.array(rows, np.int64)
        wide = raise_values(
            self._source, rows, resume, answers.table, answers.assignment, self._row
        )
        return rows[:wide]

    def hold(self, row: int, answers: Answers) -> Row:
        """The engine's records of this row, until its next call. It may add to the answer."""
        self.solve(np.array([row]), 0, answers, resume=True)
        return self._row

    def plan(self, rows: Ints, effort: int, answers: Answers) -> None:
        """Pursue the options' goals from the stored answers."""
        self._set(effort, True, self._options.place_all)
        pursue_plans(self._source, rows, answers.table, answers.assignment, self._row)

    def _set(self, effort: int, plans: bool, place_all: bool) -> None:
        state = self._state
        state["effort"], state["plans"], state["place_all"] = effort, plans, place_all

    def reseed(self) -> None:
        """Have later searches take other paths."""
        self._state["seed"] += 1
