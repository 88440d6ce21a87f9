"""Which goals the options ask for, and the order in which a planner gets to them.

Each setting goes on from the plan of the one before it. So `fill` never has less value than the
default, `place_all` never packs fewer than `fill`, and `balance` gives up nothing of either.
"""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from cardfair._goals import stages
from cardfair._goals.planner import Planner
from cardfair._kernels.jit import Ints
from cardfair._model.batch import EQUAL, Answers, K, Problems
from cardfair._model.names import ALL_GOALS, COUNTS, LOADS, MOST, VALUE_GOAL
from cardfair._model.options import Options
from cardfair._packing.stage import OTHER, PLAIN
from cardfair._search.first import first_line


def planned(
    problems: Problems, rows: Ints, options: Options, answers: Answers
) -> Iterator[Planner]:
    """A planner after its search, for one poolful of the rows at a time. The caller stores it.

    If the batch has neither values nor restrictions, the first line has already answered.
    """
    planner, searching = Planner(problems, len(rows)), options.improve != "none"
    while len(rows):
        held = planner.load(rows)
        rows = rows[len(held) :]
        if not problems.only_counts:
            plain = held[planner.states["plain"] != 0]
            if len(plain):
                first_line(problems, plain, searching, answers)
        planner.adopt(answers)
        planner.aim(VALUE_GOAL)
        if not problems.only_counts:
            _reach_guarantee(planner, problems)
        if searching or options.plans:
            planner.pursue(VALUE_GOAL)
        if options.plans:
            planner.pursue(VALUE_GOAL, MOST, COUNTS, done=1)
        if options.place_all:
            _place_all(planner, problems, held, options, answers)
        if options.balance:
            planner.aim(*planner.goals, LOADS)
            if options.place_all:
                _ignore_values(planner, problems, held, options, answers)
            planner.pursue(*planner.goals, done=3)
        yield planner


def _reach_guarantee(planner: Planner, problems: Problems) -> None:
    planner.run([stages.GUARANTEE])
    if problems.allowed is None:
        return
    now = planner.states
    gaps = np.where(now["counting"], 1, 2 * now["top_value"])
    for r in np.flatnonzero(now["bound"] - now["value"] > gaps).tolist():
        from cardfair._goals.guarantee import round_the_lp

        round_the_lp(planner.only(r), int(gaps[r]))
        planner.review()


def _place_all(
    planner: Planner, problems: Problems, held: Ints, options: Options, answers: Answers
) -> None:
    """What `fill` proved of a row that may take more held only at its value."""
    planner.aim(MOST, VALUE_GOAL, COUNTS)
    now = planner.states
    now["open"][now["packed"] < now["most"]] = ALL_GOALS
    planner.review()
    _ignore_values(planner, problems, held, replace(options, balance=False), answers)
    planner.pursue(*planner.goals)


def _ignore_values(
    planner: Planner, problems: Problems, held: Ints, options: Options, answers: Answers
) -> None:
    """Offer the plan that counting would make, so that values never cost an item."""
    rows = held[planner.states["counting"] == 0] if problems.values is not None else held[:0]
    if not len(rows) or not planner.wanted & (PLAIN | OTHER) * ALL_GOALS:
        return
    counting, found = problems._replace(values=None), Answers.blank(problems.flat)
    found.table[EQUAL] = answers.table[EQUAL]
    found.table[K, rows] = answers.table[K, rows]
    if counting.only_counts:
        first_line(counting, rows, options.improve != "none", found)
    for other in planned(counting, rows, options, found):
        other.store(found)
    planner.consider(found.assignment)
