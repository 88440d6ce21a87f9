"""The stages that a batch goes through, in order.

A stage is imported and compiled only when a row needs it.
"""

import itertools
import math
import time
from collections.abc import Iterator
from dataclasses import replace
from functools import partial

import numpy as np
from numpy.typing import NDArray

from cardfair._check import confirm, overfull
from cardfair._errors import InvalidInstance, TooLarge
from cardfair._kernels.compiler import clock
from cardfair._model.batch import ALGORITHM, FINISHED, PROOF, VALUE, Answers, Batch, K, Problems
from cardfair._model.names import ALGORITHMS, UNPROVEN
from cardfair._model.options import Options
from cardfair._numbers.retry import retry
from cardfair._numbers.settle import Settled, settle
from cardfair._search.linear import solve_linear

Rows = NDArray[np.intp]

# Kernels cannot be interrupted, so a call gets no more items than take about a second at worst.
_ITEMS_A_CALL, _WITH_MORE_GOALS = 1 << 19, 1 << 16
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
    settled = settle(batch)
    problems, answers = settled.problems, settled.answers
    general = None if batch.values is None and batch.allowed is None else batch.is_general()
    if general is not None and options.method == "paper":
        for row in np.flatnonzero(general).tolist():
            answers.errors.setdefault(row, InvalidInstance(_NO_RESTRICTIONS))
    if algorithm in ("window", "greedy"):
        answers.table[ALGORITHM] = ALGORITHMS.index(algorithm)

    items = _ITEMS_A_CALL if general is None and not options.plans else _WITH_MORE_GOALS
    for rows in _in_turns(problems, items, answers, pause_at):
        counting = rows if general is None else rows[~general[rows]]
        if len(counting):
            solve_linear(problems, counting, options, answers)
        if len(counting) and options.plans and options.method == "linear":
            _plan(problems, counting, options, answers)
        if general is not None and len(counting) < len(rows):
            from cardfair._general import solve_general

            solve_general(problems, rows[general[rows]], options, answers)
        if not options.compiled:
            for row in _until(pause_at, _open(rows, options, answers), answers):
                if options.method == "paper":
                    _use_paper(problems, row, options, algorithm, answers)
                if options.improve == "exact" and row not in answers.errors:
                    _exactly(problems, row, general is not None and general[row], options, answers)

    for row in _misled(batch, settled) if settled.relaxed else ():
        retry(batch, settled, row, options, partial(solve_batch, algorithm=algorithm))
    if settled.values:
        settled.values.report(batch.flat, answers)
    confirm(batch, options, answers)
    return answers


def _plan(problems: Problems, rows: Rows, options: Options, answers: Answers) -> None:
    from cardfair._complete import complete

    complete(problems, rows, options, answers)


def _use_paper(
    problems: Problems, row: int, options: Options, algorithm: str | None, answers: Answers
) -> None:
    from cardfair._algorithms.paper import use_paper

    try:
        use_paper(problems, row, options.improve != "none", answers, algorithm)
    except TooLarge as refusal:
        answers.errors[row] = refusal.with_traceback(None)
    else:
        if options.plans:
            _plan(problems, np.array([row]), options, answers)


def _exactly(
    problems: Problems, row: int, general: bool, options: Options, answers: Answers
) -> None:
    """Spend the time limit on the row's goals, in their order."""
    claims = answers.table[:, row]
    if general:
        from cardfair._general.exactly import solve_exactly

        solve_exactly(problems, row, options, clock() + options.time_limit, answers)
        return
    from cardfair._exact.row import decide_row

    deadline, value = clock() + options.time_limit, claims[VALUE]
    if claims[PROOF] == UNPROVEN and not options.place_all:
        decide_row(problems, row, deadline, answers)
    if options.plans and claims[VALUE] > value:
        _plan(problems, np.array([row]), options, answers)
    if options.plans and not claims[FINISHED]:
        from cardfair._complete.exactly import complete_exactly

        complete_exactly(problems, row, options, deadline, answers)


def _in_turns(problems: Problems, items: int, answers: Answers, pause_at: float) -> Iterator[Rows]:
    """The valid rows, about this many items at a time."""
    rows = answers.valid_rows()
    if len(problems.flat.sizes) <= items:
        yield rows
        return
    turns = problems.flat.size_offsets[rows] // items
    edges = [0, *(np.flatnonzero(np.diff(turns)) + 1).tolist(), len(rows)]
    for start, stop in itertools.pairwise(edges):
        if start and time.monotonic() > pause_at:
            answers.rows = min(answers.rows, int(rows[start]))
            return
        yield rows[start:stop]


def _open(rows: Rows, options: Options, answers: Answers) -> Rows:
    if options.method == "paper":
        return rows
    unproven, unfinished = (
        answers.table[PROOF, rows] == UNPROVEN,
        answers.table[FINISHED, rows] == 0,
    )
    return rows[unfinished if options.place_all else unproven | (unfinished & options.plans)]


def _until(pause_at: float, rows: Rows, answers: Answers) -> Iterator[int]:
    for begun, row in enumerate(rows.tolist()):
        if begun and time.monotonic() > pause_at:
            answers.rows = row
            return
        yield row


def _misled(batch: Batch, settled: Settled) -> list[int]:
    """The relaxed rows whose packing or k does not hold for the numbers as given."""
    answers = settled.answers
    rows, true_k = np.array(list(settled.relaxed.items())).T
    valid = answers.valid()[rows]
    other_k = valid & (answers.table[K, rows] != true_k) & ~batch.is_general()[rows]
    return sorted({*rows[other_k].tolist(), *overfull(batch, rows[valid], answers.assignment)})
