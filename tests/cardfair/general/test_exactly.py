"""The LP with its roundings, the patterns, and the exact stage."""

import math

import numpy as np
import pytest

from cardfair._general import solve_general
from cardfair._general.engine import Engine
from cardfair._general.exactly import solve_exactly
from cardfair._general.linear.decide import decide
from cardfair._general.linear.relaxation import MOST_PAIRS, Pairs, relax
from cardfair._general.linear.rounding import close_gap
from cardfair._kernels.compiler import clock
from cardfair._model.batch import ALGORITHM, FINISHED, PACKED, PROOF, UPPER_BOUND, VALUE, Answers, K
from cardfair._model.names import LP_ROUNDING, SLOT_ROUNDING, UNPROVEN
from cardfair._model.options import Options
from tests.cardfair.general.cases import checked, draw, outcome, problems_of, solved
from tests.cardfair.general.test_plans import PLANS
from tests.cardfair.general.test_value import FAMILIES


def unsolved(cases):
    """An engine, and answers with nothing packed and a bound that says nothing."""
    problems = problems_of(cases)
    answers = Answers.blank(problems.flat)
    answers.table[[K, UPPER_BOUND]] = [sum(map(c.worth, range(len(c.sizes)))) for c in cases]
    return Engine(problems, Options()), problems, answers


@pytest.mark.parametrize(("counting", "restricted"), FAMILIES)
def test_patterns_agree_with_trying_everything(counting, restricted):
    cases = [draw(seed, counting, restricted, (4, 10), (2, 4)) for seed in range(35)]
    engine, _, answers = unsolved(cases)
    for row, (case, claims, _) in enumerate(solved(cases)):
        optimum, pairs = claims[VALUE], Pairs.of(engine.hold(row, answers), MOST_PAIRS)
        assert optimum == claims[UPPER_BOUND]
        if not len(pairs.group):
            continue
        assert relax(pairs)[1].bound >= optimum, case
        assert decide(pairs, optimum + 1, 5, math.inf).proof != UNPROVEN, case
        if optimum:
            packing = np.full(len(case.sizes), -1)
            items, knapsacks = decide(pairs, optimum, 5, math.inf).packing
            packing[items] = knapsacks
            assert outcome(case, packing.tolist()).value == optimum, case


@pytest.mark.parametrize("counting", [False, True])
def test_rounding_the_lp_has_the_guarantee_without_any_search(counting, monkeypatch):
    cases = [draw(seed, counting, True, (60, 200), (2, 9)) for seed in range(60)]
    engine, problems, answers = unsolved(cases)
    solve = engine.solve

    def only_check(rows, effort, answers, resume):
        """Nothing is added to a packing, so that the rounding stands alone."""
        case, placed = cases[rows[0]], answers.assignment[problems.flat.items(rows[0])]
        bound, packing = answers.table[UPPER_BOUND, rows[0]], placed.copy()
        solve(rows, effort, answers, resume)
        placed[:], found = packing, outcome(case, packing.tolist())
        if found:  # else the rounding was over by a hair, and the engine has to drop something
            answers.table[VALUE, rows[0]], answers.table[PACKED, rows[0]] = (
                found.value,
                found.packed,
            )
        else:
            solve(rows, effort, answers, resume)
        return rows[: int(bound - answers.table[VALUE, rows[0]] > case.slack)]

    monkeypatch.setattr(engine, "solve", only_check)
    for row in range(len(cases)):
        close_gap(engine, problems, row, 0, answers)
    for case, claims, _ in checked(cases, problems, answers):
        assert claims[VALUE] >= claims[UPPER_BOUND] - case.slack, case
    assert np.isin(answers.table[ALGORITHM], (SLOT_ROUNDING, LP_ROUNDING)).sum() > 20


@pytest.mark.parametrize(("counting", "restricted"), FAMILIES)
@pytest.mark.parametrize("plan", [{}, PLANS[0], PLANS[3]])
def test_exact_proves_small_rows_from_a_poor_start(counting, restricted, plan):
    cases = [draw(seed, counting, restricted, (8, 11), (2, 3)) for seed in range(12)]
    problems, options = problems_of(cases), Options(improve="exact", **plan)
    answers = Answers.blank(problems.flat)
    solve_general(problems, np.arange(len(cases)), Options(improve="none"), answers)
    for row in range(len(cases)):
        solve_exactly(problems, row, options, clock() + 60, answers)
    searched = solved(cases, **plan)
    for (case, claims, result), other in zip(
        checked(cases, problems, answers), searched, strict=True
    ):
        assert (claims[PROOF] != UNPROVEN) == (claims[VALUE] == claims[UPPER_BOUND])
        if plan:
            assert claims[FINISHED]
            assert result.goals(case, **plan) >= other[2].goals(case, **plan), case
        else:
            assert claims[VALUE] == claims[UPPER_BOUND] == other[1][VALUE], case
