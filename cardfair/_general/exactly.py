"""Spend a time limit on one row, in rounds that search, refute and plan with ever more effort."""

from collections.abc import Callable

import numpy as np

from cardfair._general.engine import Engine
from cardfair._general.linear.decide import decide
from cardfair._general.linear.relaxation import Pairs, relax
from cardfair._kernels.compiler import clock
from cardfair._model.batch import (
    FINISHED,
    PACKED,
    PROOF,
    UPPER_BOUND,
    VALUE,
    Answers,
    Flat,
    Problems,
)
from cardfair._model.names import FAIR_SHARE, LP, UNPROVEN
from cardfair._model.options import Options

_ROW = np.zeros(1, np.int64)
_MOST_PAIRS = 20_000
_MOST_ITEMS = 600  # beyond, patterns are hopeless
_SECONDS_AN_ITEM = 8e-6  # roughly, for a search of the least effort


def solve_exactly(
    problems: Problems, row: int, options: Options, deadline: float, answers: Answers
) -> None:
    """Improve the row's answer and its bound, until both are proven or the deadline passes."""
    items = problems.flat.items(row)
    if (items.stop - items.start) * _SECONDS_AN_ITEM > deadline - clock():
        return
    sizes, capacities = problems.flat.at(row)
    alone = Problems(
        Flat.single(sizes, capacities),
        len(sizes),
        len(capacities),
        None if problems.values is None else problems.values[items],
        problems.allowed and problems.allowed.of(items),
    )
    given = Answers(answers.table[:, [row]].copy(), answers.assignment[items].copy(), 1)
    best = _Rounds(Engine(alone, options), options, deadline, given).run()
    answers.table[:, row], answers.assignment[items] = best.table[:, 0], best.assignment


def _copy(answers: Answers) -> Answers:
    return Answers(answers.table.copy(), answers.assignment.copy(), 1)


class _Pace:
    """Kernels cannot be interrupted, so each call gets an effort that the time left allows."""

    def __init__(self, n: int, deadline: float) -> None:
        self.deadline, self.effort = deadline, 0
        self.least = self.seconds = _SECONDS_AN_ITEM * (n + 100)  # for a unit of effort

    def run(self, work: Callable[[int], None]) -> bool:
        """False if there is no time for it."""
        began = clock()
        if (left := self.deadline - began) < self.seconds:
            return False
        self.effort = max(1, min(3 * self.effort + 1, int(left / (3 * self.seconds))))
        work(self.effort)
        self.seconds = max(self.least / 4, (clock() - began) / self.effort)
        return True


class _Rounds:
    """`valued` has the best value found and the bound, and `plan` the best plan."""

    def __init__(self, engine: Engine, options: Options, deadline: float, given: Answers) -> None:
        self.engine, self.options, self.deadline = engine, options, deadline
        self.valued, self.plan = _copy(given), given
        self.claims = self.valued.table[:, 0]
        self.proof = FAIR_SHARE if self.claims[PROOF] == UNPROVEN else self.claims[PROOF]

    def run(self) -> Answers:
        options, n = self.options, len(self.plan.assignment)
        searching, planning = _Pace(n, self.deadline), _Pace(2 * n, self.deadline)
        pairs = self._relax() if self._is_open() else None
        patience = 2
        while not self.plan.table[FINISHED, 0] if options.plans else self._is_open():
            self.engine.reseed()
            value = self.claims[VALUE]
            worked = self._is_open() and searching.run(self._search)
            while pairs and self._is_open() and self._decide(pairs, patience):
                pass
            if options.plans and self.claims[VALUE] > value:
                self._plan(1, afresh=True)
            if options.place_all or (options.plans and not self._is_open()):
                worked |= planning.run(self._plan)
            if not worked:
                break
            patience = min(3 * patience, 10**6)
        best = self.plan if options.plans else self.valued
        best.table[UPPER_BOUND] = self.claims[UPPER_BOUND]
        met = best.table[VALUE, 0] == self.claims[UPPER_BOUND]
        best.table[PROOF] = self.proof if met else UNPROVEN
        return best

    def _is_open(self) -> bool:
        return bool(self.claims[VALUE] < self.claims[UPPER_BOUND])

    def _note(self, answers: Answers, bound: int) -> None:
        """Remember why the bound holds, if the engine has lowered it from `bound`."""
        if answers.table[UPPER_BOUND, 0] < bound:
            self.claims[UPPER_BOUND], proof = answers.table[[UPPER_BOUND, PROOF], 0]
            self.proof = FAIR_SHARE if proof == UNPROVEN else proof

    def _search(self, effort: int) -> None:
        bound = self.claims[UPPER_BOUND]
        self.engine.solve(_ROW, effort, self.valued, resume=True)
        self._note(self.valued, bound)

    def _relax(self) -> Pairs | None:
        """Lower the bound to the LP's. Gives the pairs, if they are few enough for patterns."""
        pairs = Pairs.of(self.engine.hold(0, self.valued), _MOST_PAIRS)
        relaxed = pairs and relax(pairs, max(self.deadline - clock(), 0) / 2)
        if relaxed and relaxed[1].bound < self.claims[UPPER_BOUND]:
            self.claims[UPPER_BOUND], self.proof = relaxed[1].bound, LP
        if self.options.plans and self.claims[VALUE] > self.plan.table[VALUE, 0]:
            self._plan(1, afresh=True)
        return pairs if pairs and len(pairs.places) <= _MOST_ITEMS else None

    def _decide(self, pairs: Pairs, effort: int) -> bool:
        """Whether one more than the value was reached or refuted."""
        if (left := self.deadline - clock()) <= 0:
            return False
        proof, packing = decide(pairs, int(self.claims[VALUE]) + 1, effort, clock() + left / 2)
        if proof != UNPROVEN:
            self.claims[UPPER_BOUND], self.proof = self.claims[VALUE], proof
        elif packing:
            self.valued.assignment[:] = -1
            self.valued.assignment[packing[0]] = packing[1]
            self._search(1)
        return proof != UNPROVEN or packing is not None

    def _plan(self, effort: int, afresh: bool = False) -> None:
        """Go on with the plan, or make one from the best value and keep it if it is better."""
        bound = self.plan.table[UPPER_BOUND] = self.claims[UPPER_BOUND]
        trial = _copy(self.valued) if afresh else self.plan
        self.engine.plan(_ROW, effort, trial)
        self._note(trial, bound)
        goals = [PACKED, VALUE] if self.options.place_all else [VALUE, PACKED]
        new, old = (each.table[goals, 0].tolist() for each in (trial, self.plan))
        if trial.table[FINISHED, 0] or new > old:
            self.plan = trial
        if trial.table[VALUE, 0] > self.claims[VALUE]:
            self.valued.assignment[:], self.claims[VALUE] = trial.assignment, trial.table[VALUE, 0]
