"""The planner's own searches, as strategies. They need only linear memory, and never refute."""

import numpy as np

from cardfair._exact.problem import OPEN, Problem, Strategy, Verdict
from cardfair._goals import stages
from cardfair._goals.planner import Planner
from cardfair._kernels.jit import Ints
from cardfair._model.batch import UPPER_BOUND, Answers, Flat, Problems
from cardfair._model.names import VALUE_GOAL
from cardfair._packing.stage import EMPTY, KEPT, RESUME

_FIRST_TURN, _LONGEST_TURN = 150_000, 15_000_000  # steps
_WORK_A_STEP, _WORK_AN_ITEM = 2, 100


def ejection_chains(problem: Problem) -> Strategy:
    return _in_turns(problem, stages.CHAINS, None)


def weighted_search(problem: Problem, owner: Ints | None = None) -> Strategy:
    """From a deal, or from these owners, which give each knapsack k items."""
    return _in_turns(problem, stages.SEARCH, owner)


def _in_turns(problem: Problem, stage: stages.Stage, owner: Ints | None) -> Strategy:
    flat, n = Flat.single(*problem), len(problem.sizes)
    yield 50_000 + _WORK_AN_ITEM * n
    planner, answers = Planner(Problems(flat, n, problem.m)), Answers.blank(flat)
    answers.table[UPPER_BOUND] = problem.k
    planner.load(np.zeros(1, np.int64))
    planner.adopt(answers)
    planner.aim(VALUE_GOAL)
    now, steps, start = planner.states[0], _FIRST_TURN, EMPTY
    if now.n < n:  # an item fits nowhere
        return OPEN
    if owner is not None:
        planner.pool.items["kept"], start = owner, KEPT
    while True:
        way = stage.way._replace(start=start, thorough=1)
        planner.run([stage._replace(budget=stages.Budget(steps), way=way)])
        if now.value:
            return Verdict(owner=planner.pool.items["kept"].astype(np.int64))
        yield _WORK_A_STEP * steps
        steps, start = min(steps + steps // 4, _LONGEST_TURN), RESUME
