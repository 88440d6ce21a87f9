"""The stages that a batch goes through, in order.

A stage is imported only when a row needs it.
"""

import itertools
import math
import time
from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from cardfair._check import confirm, overfull
from cardfair._errors import InvalidInstance, TooLarge
from cardfair._kernels.jit import Ints
from cardfair._kernels.tiering import may_wait
from cardfair._model.batch import ALGORITHM, ALONE, PROOF, Answers, Batch, K, Problems
from cardfair._model.names import ALGORITHMS, UNPROVEN, VALUE_WINDOW
from cardfair._model.options import Options
from cardfair._numbers.settle import ROUNDED, Settled, settle
from cardfair._search.first import first_line

# The first line cannot be interrupted, so a call gets no more items than take 2 s at worst.
_ITEMS_A_CALL = 1 << 20
_HUGE = 2000  # items
_SMALL = 300  # items, below which a batch never waits for the compiler
_NO_RESTRICTIONS = (
    "restrictions: the paper's algorithms let any item into any knapsack; use the linear method"
)


def solve_batch(
    batch: Batch, options: Options, pause_at: float = math.inf, algorithm: str | None = None
) -> Answers:
    """Checked answers for the rows of `batch`, with `algorithm` in place of the dispatched one.

    Once `time.monotonic()` passes `pause_at`, no further rows are begun, and the answers cover
    only the first `answers.rows`: at least one.
    """
    if batch.unlimited and not options.plans:  # nothing is gained by leaving an item out
        options = replace(options, fill=True)
    if (items := len(batch.flat.sizes)) < _SMALL:
        return _solve(batch, options, pause_at, algorithm)
    with may_wait(items, partial(_likely_entries, batch, options)):
        return _solve(batch, options, pause_at, algorithm)


def _likely_entries(batch: Batch, options: Options) -> list[Any]:
    from cardfair._goals.plans import likely_entries

    return likely_entries(options, batch.values is not None or batch.allowed is not None)


def _solve(batch: Batch, options: Options, pause_at: float, algorithm: str | None) -> Answers:
    settled = settle(batch, keep_shares=options.goal == "even-load")
    problems, answers = settled.problems, settled.answers
    if options.method == "paper":
        problems = _refuse_restrictions(batch, problems, answers)
    if algorithm in ("window", "greedy"):
        answers.table[ALGORITHM] = ALGORITHMS.index(algorithm)

    for rows in _in_turns(problems, answers, pause_at):
        if options.goal == "fewest" and problems.n >= _HUGE:
            rows = _cut_stock(problems, rows, options, answers)
        if problems.only_counts and not options.has_cost:
            unproven = first_line(problems, rows, options.improve != "none", answers)
            if options.method == "paper":
                rows = _use_paper(problems, rows, options, algorithm, answers, pause_at)
            if not options.plans:
                if not unproven or options.improve == "none":
                    continue
                rows = rows[answers.table[PROOF, rows] == UNPROVEN]
        _plan(problems, rows, options, answers, pause_at)

    if settled.faithful is not None:  # no other packing of theirs is checked, so none is a witness
        answers.table[ALONE, settled.faithful == ROUNDED] = 0
    for row in _misled(batch, settled) if settled.relaxed else ():
        from cardfair._retry import retry

        retry(batch, settled, row, options, partial(solve_batch, algorithm=algorithm))
    if settled.values:
        settled.values.report(batch.flat, answers)
    if options.has_cost or options.balance:
        _report_costs(batch, settled, options)
    confirm(batch, options, answers)
    return answers


def _refuse_restrictions(batch: Batch, problems: Problems, answers: Answers) -> Problems:
    for row in np.flatnonzero(batch.is_general()).tolist():
        answers.errors.setdefault(row, InvalidInstance(_NO_RESTRICTIONS))
    return problems._replace(allowed=None)


def _in_turns(problems: Problems, answers: Answers, pause_at: float) -> Iterator[Ints]:
    """The valid rows, some at a time."""
    rows = answers.valid_rows()
    if len(problems.flat.sizes) <= _ITEMS_A_CALL or not len(rows):
        yield rows
        return
    turns = problems.flat.size_offsets[rows] // _ITEMS_A_CALL
    edges = [0, *(np.flatnonzero(np.diff(turns)) + 1).tolist(), len(rows)]
    for start, stop in itertools.pairwise(edges):
        if start and _pauses(int(rows[start]), answers, pause_at):
            return
        yield rows[start:stop]


def _pauses(row: int, answers: Answers, pause_at: float) -> bool:
    """Whether it is too late to begin this row. If so, the answers end before it."""
    if time.monotonic() > pause_at:
        answers.rows = min(answers.rows, row)
    return row >= answers.rows


def _use_paper(
    problems: Problems,
    rows: Ints,
    options: Options,
    algorithm: str | None,
    answers: Answers,
    pause_at: float,
) -> Ints:
    """Returns the rows that it answered."""
    from cardfair._algorithms.paper import use_paper

    for begun, row in enumerate(rows.tolist()):
        if begun and _pauses(row, answers, pause_at):
            break
        try:
            use_paper(problems, row, options.improve != "none" or options.plans, answers, algorithm)
        except TooLarge as refusal:
            answers.errors[row] = refusal.with_traceback(None)
    return rows[answers.valid()[rows]]


def _cut_stock(problems: Problems, rows: Ints, options: Options, answers: Answers) -> Ints:
    from cardfair._goals.plans import cut_stock

    return np.array([row for row in rows if not cut_stock(problems, row, options, answers)], int)


def _report_costs(batch: Batch, settled: Settled, options: Options) -> None:
    from cardfair._numbers.costs import report_costs

    report_costs(batch, settled, options)


def _plan(
    problems: Problems, rows: Ints, options: Options, answers: Answers, pause_at: float
) -> None:
    from cardfair._goals.plans import planned

    done = 0
    for planner in planned(problems, rows, options, answers):
        if options.improve == "exact":
            from cardfair._exact.deepening import deepen

            is_open = planner.states["open"] & sum(1 << goal for goal in planner.goals)
            for begun, r in enumerate(np.flatnonzero(is_open).tolist()):
                if begun and _pauses(int(rows[done + r]), answers, pause_at):
                    break
                deepen(planner.only(r), options.time_limit)
        planner.store(answers)
        done += planner.count
        if done < len(rows) and _pauses(int(rows[done]), answers, pause_at):
            return


def _misled(batch: Batch, settled: Settled) -> list[int]:
    """The relaxed rows whose packing or k does not hold for the numbers as given."""
    answers = settled.answers
    rows, true_k = np.array(list(settled.relaxed.items())).T
    valid = answers.valid()[rows]
    counted = answers.table[ALGORITHM, rows] < VALUE_WINDOW
    other_k = valid & counted & (answers.table[K, rows] != true_k)
    return sorted({*rows[other_k].tolist(), *overfull(batch, rows[valid], answers.assignment)})
