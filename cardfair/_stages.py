"""Solve a batch: the base stage, the paper's algorithms, the exact stage, filling, the check."""

import math
import time

import numpy as np

from cardfair._algorithms.normalise import normalise
from cardfair._base import solve_base
from cardfair._check import wrong_claims, wrong_values
from cardfair._complete.fill import fill
from cardfair._errors import TooLarge, WrongResult
from cardfair._model.batch import (
    ALGORITHM,
    BASE_VALUE,
    EQUAL,
    PROOF,
    UPPER_BOUND,
    VALUE,
    Answers,
    Batch,
    K,
)
from cardfair._model.names import ALGORITHMS, BOUND, UNPROVEN
from cardfair._model.options import Options
from cardfair._numbers.rational import integers
from cardfair._numbers.scale import EXACT, Scaled


def solve_batch(batch: Batch, options: Options, pause_at: float = math.inf) -> Answers:
    """Checked answers for the rows of `batch`.

    Once `time.monotonic()` passes `pause_at`, no further slow row is begun, and the answers
    cover only the first `answers.rows` rows: at least one.
    """
    answers, scaled = solve_base(batch, options.improve != "none")
    table = answers.table
    if not options.compiled:
        slow = answers.valid() & ((options.method == "paper") | (table[PROOF] == UNPROVEN))
        for begun, row in enumerate(np.flatnonzero(slow).tolist()):
            if begun and time.monotonic() > pause_at:
                answers.rows = row
                break
            try:
                if options.method == "paper":
                    _use_paper(batch, scaled, row, options, answers)
                if options.improve == "exact" and table[PROOF, row] == UNPROVEN:
                    from cardfair._exact.row import decide_row

                    decide_row(batch, scaled, row, options.time_limit, answers)
            except TooLarge as refusal:
                answers.errors[row] = refusal.with_traceback(None)
    if options.fill:
        fill(scaled.tight, np.flatnonzero(answers.valid()), table[VALUE], answers.assignment)
        table[PROOF, table[VALUE] == table[K]] = BOUND
    confirm(batch, answers)
    return answers


def _use_paper(batch: Batch, scaled: Scaled, row: int, options: Options, answers: Answers) -> None:
    from cardfair._algorithms.paper import paper_algorithm

    algorithm = paper_algorithm(bool(answers.table[EQUAL, row]), int(answers.table[K, row]))
    if algorithm != ALGORITHMS[answers.table[ALGORITHM, row]]:
        replace_base(batch, scaled, row, algorithm, options.improve != "none", answers)


def replace_base(
    batch: Batch, scaled: Scaled, row: int, algorithm: str, keep_better: bool, answers: Answers
) -> None:
    """Make one of the paper's algorithms the base of a row that the linear method has solved."""
    from cardfair._algorithms.paper import refuse_if_large, run

    claims = answers.table[:, row]
    k = int(claims[K])
    refuse_if_large(algorithm, len(batch.flat.at(row)[1]), k)
    exact = scaled.states[row] == EXACT
    normal = normalise(*(scaled.tight.at(row) if exact else integers(*batch.numbers(row)).at(0)), k)
    packing = np.empty_like(answers.assignment[batch.flat.items(row)])
    value = normal.place(run(algorithm, normal.sizes, normal.capacities), packing)
    claims[ALGORITHM], claims[BASE_VALUE] = ALGORITHMS.index(algorithm), value
    if value >= claims[VALUE] or not keep_better:
        answers.assignment[batch.flat.items(row)] = packing
        claims[VALUE] = value
        if value == k:
            claims[PROOF] = BOUND
        elif value < claims[UPPER_BOUND]:
            claims[PROOF] = UNPROVEN


def confirm(batch: Batch, answers: Answers) -> None:
    """Raise WrongResult unless every valid row passes the checker."""
    table, valid = answers.table, answers.valid()
    faults = wrong_values(batch, np.flatnonzero(valid), answers.assignment, table[VALUE])
    claims = table[K], table[BASE_VALUE], table[VALUE], table[UPPER_BOUND]
    for row in np.flatnonzero(valid & wrong_claims(*claims, table[PROOF] != UNPROVEN)).tolist():
        faults[row] = "its value, bounds and proof contradict each other"
    for row, fault in faults.items():
        raise WrongResult(f"cardfair's own answer failed its check: {fault}", row)
