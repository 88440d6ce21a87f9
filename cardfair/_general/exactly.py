"""Spend a time limit on one row, in rounds that search, refute and plan with ever more effort."""

import numpy as np

from cardfair._general.decide import decide
from cardfair._general.engine import Engine
from cardfair._general.relaxation import Pairs, relax
from cardfair._kernels.compiler import clock
from cardfair._model.batch import (
    FINISHED,
    MOST_PACKED,
    PACKED,
    PROOF,
    UPPER_BOUND,
    VALUE,
    Answers,
    Flat,
    Problems,
)
from cardfair._model.names import LP, UNPROVEN
from cardfair._model.options import Options

_ROW = np.zeros(1, np.int64)
_MOST_PAIRS = 20_000
_MOST_ITEMS = 600  # beyond, patterns are hopeless
_SECONDS_AN_ITEM = 5e-6  # for a search of the least effort, which cannot be interrupted


def solve_exactly(
    problems: Problems, row: int, options: Options, deadline: float, answers: Answers
) -> None:
    """Improve the row's answer and its bound, until both are proven or the deadline passes."""
    items = problems.flat.items(row)
    if (items.stop - items.start) * _SECONDS_AN_ITEM > deadline - clock() + 0.5:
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


class _Rounds:
    """`valued` has the best value found and the bound, and `plan` the best plan."""

    def __init__(self, engine: Engine, options: Options, deadline: float, given: Answers) -> None:
        self.engine, self.options, self.deadline = engine, options, deadline
        self.valued, self.plan = _copy(given), given
        self.claims, self.proof = self.valued.table[:, 0], given.table[PROOF, 0]

    def run(self) -> Answers:
        effort, pace = 2, 0.0  # seconds for a unit of effort
        pairs = self._relax() if self._is_open() else None
        while (left := self.deadline - clock()) > pace and not self._is_done():
            self.engine.reseed()
            began, value = clock(), self.claims[VALUE]
            steps = max(1, min(effort, int(left / (2 * pace)))) if pace else 1
            if self._is_open():
                self.engine.solve(_ROW, steps, self.valued, resume=True)
                self._note(self.claims[PROOF])
            if self.options.place_all or (self.options.plans and not self._is_open()):
                self._plan(steps, self.claims[VALUE] > value)
            pace = max(pace / 2, (clock() - began) / steps)
            while pairs and self._is_open() and self._decide(pairs, effort):
                pass
            if self.options.plans and self.claims[VALUE] > self.plan.table[VALUE, 0]:
                self._plan(1, True)
            effort = min(3 * effort, 10**6)
        best = self.plan if self.options.plans else self.valued
        best.table[UPPER_BOUND] = self.claims[UPPER_BOUND]
        met = best.table[VALUE, 0] == self.claims[UPPER_BOUND]
        best.table[PROOF] = self.proof if met else UNPROVEN
        return best

    def _is_open(self) -> bool:
        return bool(self.claims[VALUE] < self.claims[UPPER_BOUND])

    def _is_done(self) -> bool:
        return bool(self.plan.table[FINISHED, 0]) if self.options.plans else not self._is_open()

    def _note(self, proof: int) -> None:
        if self.proof == UNPROVEN:
            self.proof = proof

    def _relax(self) -> Pairs | None:
        """Lower the bound to the LP's. Gives the pairs, if they are few enough for patterns."""
        pairs = Pairs.of(self.engine.hold(0, self.valued), _MOST_PAIRS)
        self._note(self.claims[PROOF])
        relaxed = pairs and relax(pairs, max(self.deadline - clock(), 0) / 2)
        if relaxed and relaxed[1].bound < self.claims[UPPER_BOUND]:
            self.claims[UPPER_BOUND], self.proof = relaxed[1].bound, LP
        return pairs if pairs and len(pairs.places) <= _MOST_ITEMS else None

    def _decide(self, pairs: Pairs, effort: int) -> bool:
        """Whether one more than the value was reached or refuted."""
        share = clock() + (self.deadline - clock()) / 2
        proof, packing = decide(pairs, int(self.claims[VALUE]) + 1, effort, share)
        if proof != UNPROVEN:
            self.claims[UPPER_BOUND], self.proof = self.claims[VALUE], proof
        elif packing:
            self.valued.assignment[:] = -1
            self.valued.assignment[packing[0]] = packing[1]
            self.engine.solve(_ROW, 1, self.valued, resume=True)
            self._note(self.claims[PROOF])
        return proof != UNPROVEN or packing is not None

    def _plan(self, effort: int, afresh: bool) -> None:
        """Go on with the plan, or make one from the best value and keep it if it is better."""
        self.plan.table[UPPER_BOUND] = self.claims[UPPER_BOUND]
        trial = _copy(self.valued) if afresh else self.plan
        trial.table[MOST_PACKED] = self.plan.table[MOST_PACKED]
        self.engine.plan(_ROW, effort, trial)
        goals = [PACKED, VALUE] if self.options.place_all else [VALUE, PACKED]
        if trial.table[FINISHED, 0] or (
            trial.table[goals, 0].tolist() > self.plan.table[goals, 0].tolist()
        ):
            self.plan = trial
        if self.plan.table[VALUE, 0] >= self.claims[VALUE]:
            self.valued.table[:], self.valued.assignment[:] = self.plan.table, self.plan.assignment
            self._note(self.claims[PROOF])
