"""Spend a time limit on one row's open goals, in their order.

Each round runs the goal's stages again with more steps, and then gives as much work to the exact
method for that goal. Work is counted, and the clock only ends it.
"""

import math
from collections.abc import Callable

from cardfair._exact import questions
from cardfair._exact.problem import OPEN, Strategy
from cardfair._goals import stages
from cardfair._goals.planner import Planner
from cardfair._kernels.compiler import clock
from cardfair._model.names import COUNTS, LOADS, MOST, ROUNDING, VALUE_GOAL
from cardfair._packing.stage import ANY

_GROWTH = 2  # of the steps, from round to round
_WORK_A_STEP = 4  # that the exact method gets for each step of a round
_SHARE = 0.8  # of the time left, for a goal that is not the last
_PATIENCE = 10_000_000  # steps without a gain, for each second of the limit, that end a lesser goal
# A kernel cannot be interrupted, so a round begins only if it would end in time at these rates.
_SECONDS_AN_ITEM, _SECONDS_A_STEP = 5e-7, 1e-8


def deepen(planner: Planner, time_limit: float) -> None:
    deadline, goals, now = clock() + time_limit, planner.goals, planner.states[0]
    for place, goal in enumerate(goals):
        if not _is_open(planner, goal):
            continue
        gains, is_last = now.gains, not any(now.open >> later & 1 for later in goals[place + 1 :])
        end = deadline if is_last else clock() + _SHARE * (deadline - clock())
        is_chief = place == 0 and (goal != MOST or now.most == now.n)
        _Rounds(planner, goal, end).run(math.inf if is_chief else _PATIENCE * time_limit)
        if now.gains > gains:
            planner.review()
            planner.pursue(*goals, done=place + 1)
    planner.review()


def _is_open(planner: Planner, goal: int) -> bool:
    now = planner.states[0]
    if goal == VALUE_GOAL and now.bound - now.value <= now.bound * ROUNDING:
        return False
    if goal == COUNTS and LOADS in planner.goals and not now.counting:
        return False
    return bool(now.open >> goal & 1)


class _Rounds:
    def __init__(self, planner: Planner, goal: int, deadline: float) -> None:
        self.planner, self.goal, self.deadline = planner, goal, deadline
        self.now = planner.states[0]
        self.question: Strategy | None = None
        self.asked: object = None

    def run(self, patience: float) -> None:
        planner, now = self.planner, self.now
        repeated = stages.deeper(self.goal)
        if now.plain and self.goal == VALUE_GOAL:  # its exact method has the search within it
            self._ask(math.inf)
            return
        steps, fruitless, rate = 200_000 + 1000 * min(now.n, 20_000), 0, _SECONDS_A_STEP
        branching = stages.branching(planner.goals)
        branching = branching._replace(rows=ANY << self.goal)
        while _is_open(planner, self.goal) and fruitless < patience:
            began, gains = clock(), now.gains
            affordable = (self.deadline - began - now.n * _SECONDS_AN_ITEM) / (2 * rate)
            if (steps := int(min(steps, affordable))) < 50_000:
                return
            planner.review()
            budget = stages.Budget(steps)
            planner.run(stage._replace(budget=budget) for stage in (*repeated, branching))
            rate = max((clock() - began) / steps, _SECONDS_A_STEP / 4)
            self._ask(_WORK_A_STEP * steps)
            fruitless, steps = 0 if now.gains > gains else fruitless + steps, _GROWTH * steps

    def _ask(self, work: float) -> None:
        """Go on with the question that is under way, unless the plan has overtaken it."""
        now = self.now
        while work > 0 and _is_open(self.planner, self.goal) and clock() < self.deadline:
            ask, asked = self._next_question()
            if asked != self.asked:
                self.question, self.asked = ask and ask(self.planner), asked
            if self.question is None or clock() + now.n * _SECONDS_AN_ITEM > self.deadline:
                return
            try:
                work -= next(self.question)
            except StopIteration as end:
                self.question = None
                self.planner.review()
                if end.value is OPEN:
                    return

    def _next_question(self) -> tuple[Callable[[Planner], Strategy] | None, object]:
        """The exact method, and what it depends on."""
        now = self.now
        if self.goal == MOST:
            return questions.ask_for_more, now.packed
        if self.goal != VALUE_GOAL or now.alone == now.bound:
            return None, None
        if now.plain:
            return questions.ask_for_count, now.bound
        from cardfair._exact.covering.decide import ask_for_value

        return lambda planner: ask_for_value(planner, self.deadline), now.alone
