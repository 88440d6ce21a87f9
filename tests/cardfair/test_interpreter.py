"""Interpreted and compiled, every entry leaves the very same numbers, under every goal."""

import functools
import itertools
import math

import numpy as np

import cardfair
from cardfair._bounds.linear_program import MOST_PAIRS, Pairs
from cardfair._catalogue import catalogue
from cardfair._exact.cover import cover_whole
from cardfair._exact.covering.decide import decide
from cardfair._exact.lp.levels import pattern_lp
from cardfair._goals import stages
from cardfair._goals.planner import Planner
from cardfair._kernels import tiering
from cardfair._kernels.interpreter import interpret
from cardfair._model.batch import Answers
from cardfair._model.names import VALUE_GOAL
from cardfair._search.first import first_line
from pipeline._generate import mixed
from tests.cardfair.exact.cases import planted_problems, run, tight_problems
from tests.cardfair.planner.cases import Case, draw, problems_of, solved
from tests.cardfair.planner.test_patterns import optimum_of, unsolved
from tests.cardfair.twins import twin_all

FAIR = [{}, {"fill": True}, {"balance": True}, {"place_all": True, "balance": True}]
COSTS = [{"goal": "even-load"}, {"goal": "fewest", "balance": True}]


def awkward_rows():
    """With ties, restrictions, values, and numbers that floats cannot hold."""
    for counting in (True, False):
        for restricted in (False, True):
            cases = [draw(seed, counting, restricted, (5, 22), (2, 5)) for seed in range(4)]
            for settings in FAIR[2:] + COSTS * counting:
                solved(cases, **settings)


def tight_rows():
    """Each stage by itself, since the first ones would leave the others nothing to do."""
    planted = planted_problems(2, m=(8, 12), k=(3, 3), sizes=(1, 3000))
    listed = [problem for problem, _ in tight_problems(1, 4)] + planted
    for problem in listed:
        run(cover_whole(problem), turns=10)
        run(pattern_lp(problem), turns=10)
    rng = np.random.default_rng(0)
    for noise in (1, 1, 9, 9):
        sizes = rng.choice([31, 70, 113], 24) + rng.integers(0, noise, 24)
        listed.append((sizes, sizes.sum() // 6 + rng.integers(0, 4, 6)))
    methods = {stage.run: stage for stage in stages._BY_COUNT}.values()
    for (sizes, capacities), stage in itertools.product(listed, methods):
        problems, rows = problems_of([Case(sizes, capacities, None, None)]), np.array([0])
        planner, answers = Planner(problems), Answers.blank(problems.flat)
        first_line(problems, rows, False, answers)
        planner.load(rows)
        planner.adopt(answers)
        planner.aim(VALUE_GOAL)
        planner.run([stage._replace(budget=stages.Budget(30_000))])


def other_numbers():
    rng = np.random.default_rng(0)
    whole = rng.integers(1, 900, 14)
    for sizes in (whole / 100, whole * 0.1, rng.random(14), (whole / 10).astype(np.float32)):
        for settings in (FAIR[0], *COSTS, {"objective": "load"}):
            cardfair.solve(sizes, [float(sizes.sum()) / 3] * 3, **settings)
    cardfair.solve([2**62] * 2, knapsacks=1)
    cardfair.solve(rng.integers(20, 30, 2500), 100, goal="fewest")
    cardfair.solve(rng.integers(10, 60, 20), [90] * 6 + [50, 70] * 4, goal="fewest")


def patterns_of_values():
    for case, planner, _ in unsolved(
        [draw(seed, False, True, (6, 10), (2, 4)) for seed in range(9)]
    ):
        if optimum := optimum_of(case):
            decide(Pairs.of(planner.pool, MOST_PAIRS), optimum, 5, math.inf)


def test_every_entry_is_the_same_both_ways(monkeypatch):
    compared = twin_all(monkeypatch, ticks=10)
    for work in (awkward_rows, tight_rows, other_numbers, patterns_of_values):
        work()
    assert set(compared) == set(catalogue())


def some_results():
    sizes, capacities = zip(*mixed(np.random.default_rng(1), 400).pairs(), strict=True)
    small = [r for r in range(400) if len(sizes[r]) < 25][:5]
    table = {"sizes": [sizes[r] for r in small], "capacities": [capacities[r] for r in small]}
    return [cardfair.solve_table(table, **each) for each in (*FAIR, *COSTS, {"objective": "load"})]


def test_results_are_the_same_with_no_machine_code_at_all(monkeypatch):
    expected = some_results()
    for entry in catalogue().values():
        run = functools.partial(interpret, entry.function, tick=lambda: None)
        monkeypatch.setattr(entry, "run", lambda *arguments, run=run: run(arguments))
    assert some_results() == expected


def test_a_call_that_is_given_up_halfway_begins_again_with_its_arrays_as_they_were(monkeypatch):
    expected, given_up = some_results(), []

    def give_up(attempt):
        given_up.append(attempt)
        raise tiering._GiveUp if len(given_up) % 2 else IndexError

    def run(entry, *arguments):
        result = tiering.interpret_or_wait(entry.function, arguments, entry._changeable(arguments))
        return entry.compiled()(*arguments) if result is tiering.NOT_RUN else result

    monkeypatch.setattr(tiering._Attempt, "tick", give_up)
    monkeypatch.setattr(tiering._Attempt, "account", lambda _: False)
    for entry in catalogue().values():
        monkeypatch.setattr(entry, "run", functools.partial(run, entry))
    assert some_results() == expected
    assert len(given_up) > 5
