"""Hold stored results against their instances."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from cardfair._arrow.cells import column
from cardfair._arrow.instances import Instances, instances
from cardfair._arrow.results import Origin, imbalances_of, ratios, result_rows, unproven_words
from cardfair._check import find_faults
from cardfair._model.batch import (
    ALGORITHM,
    BASE_VALUE,
    MOST_PACKED,
    PACKED,
    PROOF,
    UPPER_BOUND,
    Answers,
    K,
)
from cardfair._model.names import ALGORITHMS, BOUND, GOAL_NAMES, MOST, ROUNDING, UNPROVEN
from cardfair._model.options import Options
from cardfair._model.settings import Settings
from cardfair._numbers.buffers import is_valid, strings, to_numpy
from cardfair._numbers.columns import number_lists
from cardfair._numbers.unlimited import keep_used
from cardfair._stages import solve_batch

Mask = NDArray[np.bool_]
Faults = Iterator[tuple[int, str]]


def recheck_rows(table: pa.Table, origin: Origin, stored: pa.Table, settings: Settings) -> Faults:
    """Check each packing, and hold each claim beside what the default solver proves."""
    options = settings.options
    plain = Options(objective=options.objective, goal=options.goal)
    given = instances(table, settings)
    # Solving may cut a batch down to the knapsacks that it uses.
    again = given._replace(batch=replace(given.batch, precise=dict(given.batch.precise)))
    answers = solve_batch(again.batch, plain)
    fresh = pa.Table.from_batches([result_rows(table, origin, again, answers, plain)])
    solved, general = ~is_valid(column(stored, "error")), given.batch.is_general()
    refused = np.zeros(len(solved), bool)
    if options.method == "paper":
        refused = general | to_numpy(pc.starts_with(column(stored, "error"), "too large for"), bool)

    yield from _where(solved & ~answers.valid(), "it has a result, but the input is invalid")
    yield from _where(~solved & ~refused & answers.valid(), "it is marked invalid, but is not")
    solved &= answers.valid()
    for name in ("instance_id", "source", "row", "known_optimum", "n", "equal_capacity", "k"):
        compared = solved & ~general if name == "k" else solved | (name in ("source", "row"))
        differs = _differs(column(stored, name), column(fresh, name))
        yield from _where(differs & compared, f"its {name} is wrong")

    claims, fits = _stored_answers(stored, given, solved, options)
    keep_used(given.batch, claims.assignment)
    yield from _where(solved & (_whole(stored, "m") != given.final_m), "its m is wrong")
    bound, proven = claims.scores[2], claims.table[PROOF] != UNPROVEN
    optimal = to_numpy(pc.match_substring(column(stored, "status"), "optimal"), bool)
    wrong = to_numpy(column(stored, "ratio"), float) != ratios(claims, options)
    wrong |= optimal != proven
    yield from _where(solved & wrong, "its status, values, ratio and proof contradict each other")
    beaten = (bound < answers.scores[1]) & (again.final_m == given.final_m)
    yield from _where(solved & beaten, "a packing beats its upper bound")
    if "unproven" in stored.schema.names:
        for wrong, fault in _doubts_of_a_plan(stored, claims, answers, options):
            yield from _where(solved & wrong, fault)
    yield from _where(solved & ~fits, "its assignment has the wrong length")
    faults = find_faults(given.batch, options, claims, np.flatnonzero(fits))
    yield from faults.items()
    if options.balance:
        fits[list(faults)] = False
        found = imbalances_of(given, claims.assignment, fits, options)
        close = np.isclose(found, to_numpy(column(stored, "imbalance"), float), 1e-9, 1e-9)
        yield from _where(fits & ~close, "its imbalance is wrong")


def _doubts_of_a_plan(
    stored: pa.Table, claims: Answers, fresh: Answers, options: Options
) -> Iterator[tuple[Mask, str]]:
    """Hold what it claims of the goals beside the value against the fresh packings."""
    unproven, packed = column(stored, "unproven").cast(pa.string()), claims.table[PACKED]
    known = is_valid(pc.index_in(unproven, unproven_words(options.goals)))
    yield is_valid(unproven) & ~known, "its unproven names a goal that it does not have"
    yield fresh.table[PACKED] > claims.table[MOST_PACKED], "a packing beats its most_packed"
    names_items = to_numpy(pc.match_substring(unproven, GOAL_NAMES[MOST]), bool)
    may_hold_more = is_valid(unproven) & names_items
    if options.goals[0] == MOST:
        yield ~may_hold_more & (fresh.table[PACKED] > packed), "a packing holds more items"
    if claims.costs is not None and fresh.costs is not None:
        (cost, bound), proven = claims.costs, claims.table[PROOF] != UNPROVEN
        beaten = fresh.costs[0] < bound * (1 - ROUNDING)
        yield beaten & (fresh.table[PACKED] >= packed), "a packing beats its lower bound"
        yield proven & (may_hold_more | (cost != bound)), "it is called optimal, but is not proven"


def _whole(stored: pa.Table, name: str) -> NDArray[np.int64]:
    """With -1 for null."""
    numbers = column(stored, name)
    return np.where(is_valid(numbers), to_numpy(numbers, np.int64), -1)


def _where(mask: Mask, fault: str) -> Faults:
    return ((row, fault) for row in np.flatnonzero(mask).tolist())


def _differs(ours: pa.Array, theirs: pa.Array) -> Mask:
    unequal = pc.not_equal(ours, theirs)
    return np.where(is_valid(unequal), to_numpy(unequal, bool), is_valid(ours) != is_valid(theirs))


def _stored_answers(
    stored: pa.Table, given: Instances, solved: Mask, options: Options
) -> tuple[Answers, Mask]:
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
    if options.has_cost:
        costs = (
            column(stored, name).cast(pa.float64(), safe=False) for name in ("cost", "lower_bound")
        )
        answers.costs = np.array([np.where(is_valid(c), to_numpy(c, float), -1) for c in costs])
    if "most_packed" in stored.schema.names:
        table[MOST_PACKED] = _whole(stored, "most_packed")
    if "packed" in stored.schema.names:
        table[PACKED] = _whole(stored, "packed")
    else:  # format version 1
        table[PACKED] = np.diff(np.append(0, np.cumsum(answers.assignment >= 0))[flat.size_offsets])
    return answers, fits
