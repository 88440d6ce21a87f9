"""Hold stored results against their instances."""

from collections.abc import Iterator

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from cardfair._arrow.cells import column
from cardfair._arrow.instances import Instances, instances
from cardfair._arrow.results import Origin, ratios, result_rows
from cardfair._check import find_faults
from cardfair._model.batch import ALGORITHM, BASE_VALUE, PACKED, PROOF, UPPER_BOUND, Answers, K
from cardfair._model.names import ALGORITHMS, BOUND, UNPROVEN
from cardfair._model.options import Options
from cardfair._model.settings import Settings
from cardfair._numbers.buffers import is_valid, strings, to_numpy
from cardfair._numbers.columns import number_lists
from cardfair._numbers.shares import imbalances
from cardfair._stages import solve_batch

Mask = NDArray[np.bool_]
Faults = Iterator[tuple[int, str]]


def recheck_rows(table: pa.Table, origin: Origin, stored: pa.Table, settings: Settings) -> Faults:
    """Check each packing, and hold each claim beside what the default solver proves."""
    options, plain = settings.options, Options(objective=settings.options.objective)
    given = instances(table, settings)
    answers = solve_batch(given.batch, plain)
    fresh = pa.Table.from_batches([result_rows(table, origin, given, answers, plain)])
    solved, general = ~is_valid(column(stored, "error")), given.batch.is_general()
    refused = np.zeros(len(solved), bool)
    if options.method == "paper":
        refused = general | to_numpy(pc.starts_with(column(stored, "error"), "too large for"), bool)

    yield from _where(solved & ~answers.valid(), "it has a result, but the input is invalid")
    yield from _where(~solved & ~refused & answers.valid(), "it is marked invalid, but is not")
    solved &= answers.valid()
    for name in ("instance_id", "source", "row", "known_optimum", "n", "m", "equal_capacity", "k"):
        compared = solved & ~general if name == "k" else solved | (name in ("source", "row"))
        differs = _differs(column(stored, name), column(fresh, name))
        yield from _where(differs & compared, f"its {name} is wrong")

    claims, fits = _stored_answers(stored, given, solved)
    (_, value, bound), proven = claims.scores, claims.table[PROOF] != UNPROVEN
    optimal = to_numpy(pc.match_substring(column(stored, "status"), "optimal"), bool)
    wrong = to_numpy(column(stored, "ratio"), float) != ratios(value, bound, proven)
    wrong |= optimal != proven
    yield from _where(solved & wrong, "its status, values, ratio and proof contradict each other")
    yield from _where(solved & (bound < answers.scores[1]), "a packing beats its upper bound")
    yield from _where(solved & ~fits, "its assignment has the wrong length")
    faults = find_faults(given.batch, options, claims, np.flatnonzero(fits))
    yield from faults.items()
    if options.balance:
        fits[list(faults)] = False
        found = imbalances(given.batch, given.m, claims.assignment, fits)
        close = np.isclose(found, to_numpy(column(stored, "imbalance"), float), 1e-9, 1e-9)
        yield from _where(fits & ~close, "its imbalance is wrong")


def _where(mask: Mask, fault: str) -> Faults:
    return ((row, fault) for row in np.flatnonzero(mask).tolist())


def _differs(ours: pa.Array, theirs: pa.Array) -> Mask:
    unequal = pc.not_equal(ours, theirs)
    return np.where(is_valid(unequal), to_numpy(unequal, bool), is_valid(ours) != is_valid(theirs))


def _stored_answers(stored: pa.Table, given: Instances, solved: Mask) -> tuple[Answers, Mask]:
    """What the solved rows claim, and those of them whose assignment has the right length."""
    flat = given.batch.flat
    answers, packings = Answers.blank(flat), number_lists(column(stored, "assignment"))
    lengths, n = np.diff(packings.offsets), np.diff(flat.size_offsets)
    fits = solved & (lengths == n)
    answers.assignment[np.repeat(fits, n)] = packings.numbers.values[np.repeat(fits, lengths)]

    table, counting = answers.table, given.batch.values is None
    names = "base_value", "value", "upper_bound"
    scores = np.array([to_numpy(column(stored, s), np.int64 if counting else float) for s in names])
    if counting:
        table[BASE_VALUE : UPPER_BOUND + 1] = scores
        table[K] = to_numpy(column(stored, "k"), np.int64)
    else:
        answers.doubles = scores
    table[ALGORITHM] = to_numpy(
        pc.index_in(column(stored, "algorithm"), strings(ALGORITHMS)), np.int32
    )
    table[PROOF] = np.where(is_valid(column(stored, "proof")), BOUND, UNPROVEN)
    if "packed" in stored.schema.names:
        table[PACKED] = np.where(
            is_valid(packed := column(stored, "packed")), to_numpy(packed, np.int64), -1
        )
    else:  # format version 1
        table[PACKED] = np.diff(np.append(0, np.cumsum(answers.assignment >= 0))[flat.size_offsets])
    return answers, fits
