"""The LP with its roundings, the patterns, and `exact` with values and restrictions."""

import math

import numpy as np
import pytest

from cardfair._bounds.linear_program import MOST_PAIRS, Pairs, relax
from cardfair._exact.covering.decide import decide
from cardfair._exact.deepening import deepen
from cardfair._goals import stages
from cardfair._goals.guarantee import round_the_lp
from cardfair._goals.planner import Planner
from cardfair._model.batch import ALGORITHM, PROOF, UPPER_BOUND, VALUE, Answers
from cardfair._model.names import ALL_GOALS, LP_ROUNDING, SLOT_ROUNDING, UNPROVEN, VALUE_GOAL
from cardfair._model.options import Options
from tests.cardfair.planner.cases import (
    checked,
    draw,
    is_finished,
    problems_of,
    solved,
)
from tests.cardfair.planner.test_plans import PLANS
from tests.cardfair.planner.test_value import FAMILIES


def unsolved(cases):
    """Each case that is not plain, in a planner with nothing packed and a useless bound."""
    for case in cases:
        problems = problems_of([case])
        planner, answers = Planner(problems), Answers.blank(problems.flat)
        planner.load(np.array([0]))
        planner.adopt(answers)
        planner.aim(VALUE_GOAL)
        now, (items, sacks) = planner.states[0], planner.records()
        if now.plain or now.unit > 1:
            continue
        own = items["value"].copy()
        planner.run([stages.GUARANTEE])  # which ranks the items, and caps their values
        items["value"], items["kept"], sacks["kept_load"], sacks["kept_count"] = own, -1, 0, 0
        now.value = now.base_value = now.alone = now.packed = 0
        now.k = now.bound = own.sum()
        now.afresh, now.open = 1, ALL_GOALS
        planner.review()

        def stored(case=case, problems=problems, planner=planner, answers=answers):
            planner.store(answers)
            return checked([case], problems, answers)[0][1:]

        yield case, planner, stored


def optimum_of(case):
    [(_, claims, _)] = solved([case])
    assert claims[VALUE] == claims[UPPER_BOUND]
    return claims[VALUE]


@pytest.mark.parametrize(("counting", "restricted"), FAMILIES)
def test_patterns_agree_with_trying_everything(counting, restricted):
    cases = [draw(seed, counting, restricted, (4, 10), (2, 4)) for seed in range(35)]
    for case, planner, stored in unsolved(cases):
        optimum, pairs = optimum_of(case), Pairs.of(planner.pool, MOST_PAIRS)
        if not len(pairs.group):
            continue
        assert relax(pairs)[1].bound >= optimum, case
        assert decide(pairs, optimum + 1, 5, math.inf).proof != UNPROVEN, case
        if optimum:
            planner.consider_owners(*decide(pairs, optimum, 5, math.inf).packing)
            assert stored()[1].value == optimum, case


def test_set_packing_alone_finds_and_proves_the_optimum():
    cases, proven = [draw(seed, False, False, (4, 12), (2, 6)) for seed in range(400)], 0
    alone = stages.deeper(VALUE_GOAL)[0]._replace(budget=stages.Budget(10**8))
    for case, planner, stored in unsolved(cases):
        planner.run([alone])
        claims, _ = stored()
        assert claims[VALUE] <= optimum_of(case) <= claims[UPPER_BOUND], case
        proven += claims[VALUE] == claims[UPPER_BOUND]
    assert proven > 300


@pytest.mark.parametrize("counting", [False, True])
def test_rounding_the_lp_has_the_guarantee_without_any_search(counting):
    cases, rounded = [draw(seed, counting, True, (60, 200), (2, 9)) for seed in range(60)], 0
    for case, planner, stored in unsolved(cases):
        round_the_lp(planner, case.slack)
        claims, _ = stored()
        assert claims[VALUE] >= claims[UPPER_BOUND] - case.slack, case
        rounded += claims[ALGORITHM] in (SLOT_ROUNDING, LP_ROUNDING)
    assert rounded > 20


@pytest.mark.parametrize(("counting", "restricted"), FAMILIES)
@pytest.mark.parametrize("plan", [{}, PLANS[0], PLANS[3]])
def test_exact_proves_small_rows_from_nothing(counting, restricted, plan):
    cases = [draw(seed, counting, restricted, (8, 11), (2, 3)) for seed in range(12)]
    for case, planner, stored in unsolved(case for case in cases if case.slack < 10**9):
        planner.aim(*Options(**plan).goals)
        deepen(planner, 60)
        (claims, result), [(_, _, searched)] = stored(), solved([case], **plan)
        assert (claims[PROOF] != UNPROVEN) == (claims[VALUE] == claims[UPPER_BOUND])
        assert is_finished(claims, **plan)
        ours, best = result.goals(case, **plan), searched.goals(case, **plan)
        assert ours == best if plan else ours[0] == best[0], case
