"""Which goals the options ask for, and the order in which a planner gets to them.

Under `fair` each setting goes on from the plan of the one before it. So `fill` never has less value
than the default, `place_all` never packs fewer than `fill`, and `balance` gives up nothing of
either.
"""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from cardfair._goals import stages
from cardfair._goals.planner import Planner
from cardfair._kernels.jit import Indices, Ints
from cardfair._model.batch import (
    ALGORITHM,
    ANYWHERE,
    BASE_VALUE,
    EQUAL,
    FEWEST_USED,
    OPEN_GOALS,
    PACKED,
    UPPER_BOUND,
    USED,
    VALUE,
    Answers,
    Flat,
    K,
    Problems,
)
from cardfair._model.names import ALL_GOALS, COUNTS, FEWEST, LOADS, MOST, VALUE_GOAL, WHOLE_PATTERNS
from cardfair._model.options import Options
from cardfair._packing import loading
from cardfair._packing.pool import borrow_pool, give_back
from cardfair._packing.stage import ANY, OTHER, PLAIN
from cardfair._search.first import first_line

_MANY = 2000  # items, from which on a row's counts of each size are worth a look
_TOO_MANY = 2_000_000  # items, beyond which the search would add nothing to whole patterns


def planned(
    problems: Problems, rows: Ints, options: Options, answers: Answers
) -> Iterator[Planner]:
    """A planner after its search, for one poolful of the rows at a time. The caller stores it.

    If a fair batch has neither values nor restrictions, the first line has already answered.
    """
    if not len(rows):
        return
    planner = Planner(problems, borrow_pool(problems, len(rows)))
    while len(rows):
        held = planner.load(rows)
        rows = rows[len(held) :]
        if options.has_cost:
            _lower_cost(planner, problems, options, answers)
        else:
            _share_fairly(planner, problems, held, options, answers)
        yield planner
    give_back(planner.pool)


def likely_entries(options: Options, is_general: bool) -> list[Any]:
    """Those that many rows are likely to reach between them, to be compiled ahead."""
    searches = options.improve != "none" or options.plans
    listed = stages.for_goals(options.goals, 0) if searches else []
    listed = [*listed, stages.BEGIN if options.has_cost else stages.GUARANTEE]
    classes = (OTHER if is_general else PLAIN) * ALL_GOALS
    entries: list[Any] = [stage.run for stage in listed if stage.rows & classes]
    return [*entries, loading.load, loading.store] if entries else []


def _share_fairly(
    planner: Planner, problems: Problems, held: Ints, options: Options, answers: Answers
) -> None:
    searching = options.improve != "none"
    if not problems.only_counts and len(plain := held[planner.states["plain"] != 0]):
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
        planner.aim(MOST, VALUE_GOAL, COUNTS)
        now = (
            planner.states
        )  # what `fill` proved of a row that may take more held only at its value
        now["open"][now["packed"] < now["most"]] = ALL_GOALS
        planner.review()
        _ignore_values(planner, problems, held, replace(options, balance=False), answers)
        _place_most(planner, problems)
    if options.balance:
        planner.aim(*options.goals)
        if options.place_all:
            _ignore_values(planner, problems, held, options, answers)
        planner.pursue(*options.goals, done=3)


def _lower_cost(planner: Planner, problems: Problems, options: Options, answers: Answers) -> None:
    """The answers may have a packing and a bound to begin with."""
    planner.aim(*options.goals[:2])
    planner.wanted = stages.BEGIN.rows
    planner.run([stages.BEGIN])
    if options.goal == "fewest":
        known = planner.states["fewest"] = answers.table[FEWEST_USED, planner.states["number"]]
        for r in np.flatnonzero(known).tolist():
            planner.only(r).consider(answers.assignment)
            planner.review()
    _place_most(planner, problems)
    if options.balance:
        planner.pursue(MOST, FEWEST, LOADS, done=2)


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


def _place_most(planner: Planner, problems: Problems) -> None:
    """Pursue goals of which the most items is the first."""
    planner.run(stages.for_goal(MOST, planner.goals))
    if problems.n >= _MANY and planner.wanted & PLAIN << MOST:
        now = planner.states
        for r in np.flatnonzero(now["plain"] & (now["n"] >= _MANY) & (now["packed"] < now["most"])):
            _place_by_patterns(planner.only(int(r)))
        planner.review()
    planner.pursue(*planner.goals, done=1)


def _place_by_patterns(planner: Planner) -> None:
    """Pack as many items as may fit into any number of equal knapsacks, and keep the fullest by
    count. The LP's prices may show that fewer fit, and then those are packed anew."""
    from cardfair._goals.whole_patterns import by_whole_patterns

    now, (items, sacks) = planner.states[0], planner.records()
    capacity, tried = int(sacks["capacity"][0]), None
    while now.packed < now.most != tried and capacity == sacks["capacity"][-1]:
        sizes, tried = items["size"][: now.most].copy(), now.most
        if (found := by_whole_patterns(sizes, capacity, pack_rest)) is None:
            return
        ranks = np.argsort(np.argsort(-np.bincount(found.owners), kind="stable"))[found.owners]
        planner.consider_owners(chosen := np.flatnonzero(ranks < now.m), ranks[chosen])
        totals = found.prices[sizes // found.unit].cumsum()
        now.most = int(np.searchsorted(totals, now.m * found.dearest, "right"))


def cut_stock(problems: Problems, row: int, options: Options, answers: Answers) -> bool:
    """Pack a large row into the fewest knapsacks by whole patterns, if it has few sizes.

    Returns whether that is its answer. Otherwise the planner may begin with it.
    """
    from cardfair._goals.whole_patterns import by_whole_patterns

    (sizes, capacities), items = problems.flat.at(row), problems.flat.items(row)
    is_free = problems.allowed is None or (problems.allowed.set_of[items] == ANYWHERE).all()
    if len(sizes) < _MANY or not is_free or capacities.min() < capacities.max():
        return False
    found = by_whole_patterns(sizes, int(capacities[0]), pack_rest)
    if found is None or found.owners.max() >= len(capacities):
        return False
    counts, claims = np.bincount(found.owners), answers.table[:, row]
    answers.assignment[items] = found.owners
    claims[USED], claims[FEWEST_USED] = np.count_nonzero(counts), found.fewest
    claims[ALGORITHM], claims[PACKED] = WHOLE_PATTERNS, len(sizes)
    claims[BASE_VALUE] = claims[VALUE] = counts.min() * (len(counts) == len(capacities))
    claims[UPPER_BOUND], is_best = len(sizes) // len(capacities), claims[USED] == found.fewest
    claims[OPEN_GOALS] = 0 if is_best else 1 << FEWEST
    return not options.balance and (is_best or len(sizes) > _TOO_MANY)


def pack_rest(sizes: Ints, capacity: int, enough: int) -> Indices:
    """Into the fewest equal knapsacks that the search finds, or into `enough`."""
    flat = Flat.single(sizes, np.full(len(sizes), capacity))
    problems, answers = Problems(flat, len(sizes), len(sizes)), Answers.blank(flat)
    answers.table[FEWEST_USED] = max(enough, 1)
    for planner in planned(problems, np.zeros(1, np.int64), Options(goal="fewest"), answers):
        planner.store(answers)
    return answers.assignment


def _ignore_values(
    planner: Planner, problems: Problems, held: Ints, options: Options, answers: Answers
) -> None:
    """Offer the plan that counting would make, so that values never cost an item."""
    rows = held[planner.states["counting"] == 0] if problems.values is not None else held[:0]
    if not len(rows) or not planner.wanted & ANY * ALL_GOALS:
        return
    counting, found = problems._replace(values=None), Answers.blank(problems.flat)
    found.table[EQUAL] = answers.table[EQUAL]
    found.table[K, rows] = answers.table[K, rows]
    if counting.only_counts:
        first_line(counting, rows, options.improve != "none", found)
    for other in planned(counting, rows, options, found):
        other.store(found)
    planner.consider(found.assignment)
