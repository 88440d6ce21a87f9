"""Spend a time limit on one row's open goals, in their order.

Each round runs the goal's stages again with more steps, and then gives as much work to the exact
method for that goal. Work is counted, and the clock only ends it.
"""

import math
from collections.abc import Callable

import numpy as np

from cardfair._exact import questions
from cardfair._exact.problem import OPEN, Strategy
from cardfair._goals import stages
from cardfair._goals.planner import Planner
from cardfair._kernels.compiler import clock
from cardfair._model.names import COUNTS, FEWEST, LOADS, MOST, ROUNDING, VALUE_GOAL
from cardfair._packing.stage import ANY

_GROWTH = 2  # of the steps, from round to round
_WORK_A_STEP = 4  # that the exact method gets for each step of a round
_WORK_FOR_ITEMS = 48  # the same for the items of a plain row, where longer searches seldom help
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
        _Rounds(planner, goal, end).run(_PATIENCE * time_limit)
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


def _open_cost(planner: Planner, goal: int) -> object:
    """The knapsacks in use or the highest share, unless it has met its bound but for rounding."""
    now = planner.states[0]
    if goal == FEWEST:
        used = np.count_nonzero(planner.records()[1]["kept_count"])
        return used if used > now.fewest else None
    share = questions.highest_share(planner)
    return share if share * (1 - ROUNDING) > now.lowest_top / now.lowest_bottom else None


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
        while _is_open(planner, self.goal) and (fruitless < patience or self._is_chief()):
            if fruitless and len(planner.goals) == 2 and self.goal != MOST and not self._is_chief():
                return  # the cost is proven, and what follows it is worth only a little more
            began, gains = clock(), now.gains
            affordable = (self.deadline - began - now.n * _SECONDS_AN_ITEM) / (2 * rate)
            if (steps := int(min(steps, affordable))) < 50_000:
                return
            planner.review()
            budget = stages.Budget(steps)
            planner.run(stage._replace(budget=budget) for stage in (*repeated, branching))
            rate = max((clock() - began) / steps, _SECONDS_A_STEP / 4)
            self._ask(
                (_WORK_FOR_ITEMS if now.plain and self.goal == MOST else _WORK_A_STEP) * steps
            )
            fruitless, steps = 0 if now.gains > gains else fruitless + steps, _GROWTH * steps

    def _is_chief(self) -> bool:
        """Whether the status hangs on this goal, or whether everything might yet be placed."""
        goals = self.planner.goals
        if VALUE_GOAL not in goals and self.goal == goals[1]:
            return _open_cost(self.planner, self.goal) is not None
        return self.goal == goals[0] and (self.goal != MOST or self.now.most == self.now.n)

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
        if self.goal in (FEWEST, LOADS) and COUNTS not in self.planner.goals:
            cost = _open_cost(self.planner, self.goal)
            ask = questions.ask_for_fewer if self.goal == FEWEST else questions.ask_for_lower
            return ask if cost else None, cost
        if self.goal != VALUE_GOAL or now.alone == now.bound:
            return None, None
        if now.plain:
            return questions.ask_for_count, now.bound
        from cardfair._exact.covering.decide import ask_for_value

        return lambda planner: ask_for_value(planner, self.deadline), now.alone
