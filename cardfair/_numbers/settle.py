"""Settle each row's numbers once, so that no stage has to know what they were.

Nearly every row becomes int64 with exactly the same packings. The others become a relaxation:
sizes rounded down, capacities up. Every bound on that is true, and its packing nearly always fits
the real numbers. `_retry.py` deals with the rare one that does not.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from cardfair._errors import InvalidInstance
from cardfair._model.batch import EQUAL, Answers, Batch, Flat, K, Problems
from cardfair._numbers import scale
from cardfair._numbers.rational import integers, tamed
from cardfair._numbers.scale import IRREGULAR, LONG, RELAXED, States
from cardfair._numbers.true_k import find_k, unbounded_k
from cardfair._numbers.two_level import TOTAL_LIMIT
from cardfair._numbers.values import Values, scale_values

# What a row's integers keep of its numbers: their ratios; which sums are the larger; or less.
PROPORTIONAL, SAME_ORDER, ROUNDED = range(3)


class Settled(NamedTuple):
    problems: Problems
    answers: Answers  # with the invalid rows' errors, each row's path, and a cap on its k
    relaxed: dict[int, int]  # the rows that may admit too much, with their true k
    values: Values | None
    faithful: NDArray[np.int64] | None  # by row; None if all are PROPORTIONAL


def settle(batch: Batch, keep_shares: bool = False) -> Settled:
    """With `keep_shares`, the capacities' proportions count for more than the sizes' digits."""
    flat, answers = batch.flat, Answers.blank(batch.flat)
    relaxed: dict[int, int] = {}
    states, faithful = np.empty(flat.rows, np.int8), None
    whole = flat.sizes.dtype == np.int64
    bits: Any = flat.arrays if whole else tuple(array.view(np.int64) for array in flat)
    n, m, awkward = scale.screen(bits, whole, batch.equal, answers.table, states)
    if awkward or batch.precise or batch.errors:
        states[[*batch.precise, *batch.errors]] = IRREGULAR
        faithful = np.zeros(flat.rows, np.int64)
        flat = _scale(flat, n + m, states, answers.table, faithful)
        for row in np.flatnonzero(states == IRREGULAR).tolist():
            try:
                faithful[row] = _settle_in_python(batch, row, flat, answers.table, keep_shares)
                states[row] = RELAXED
            except InvalidInstance as fault:
                answers.errors[row] = fault.with_traceback(None)
        rows = np.flatnonzero(states == RELAXED)
        relaxed = dict(zip(rows.tolist(), answers.table[K, rows].tolist(), strict=True))
    values = None if batch.values is None else scale_values(batch, n, answers.errors)
    problems = Problems(flat, n, m, values and values.scaled, batch.allowed)
    return Settled(problems, answers, relaxed, values, faithful)


def _scale(
    flat: Flat, longest: int, states: States, table: NDArray[np.int64], faithful: NDArray[np.int64]
) -> Flat:
    """Try each way on the rows that are still LONG, so that it is compiled only if it is needed."""
    whole = flat.sizes.dtype == np.int64
    lists = flat.sizes, flat.capacities
    sizes, capacities = (a.copy() if whole else np.zeros(len(a), np.int64) for a in lists)
    if len(rows := np.flatnonzero(states == LONG)):
        floats = flat._replace(sizes=np.asarray(lists[0], float), capacities=lists[1].astype(float))
        given, scaled = floats.arrays, (sizes, capacities)
        if not whole:
            scale.scale_decimals(given, rows, scaled, states, np.empty(flat.rows))
        if not whole and len(rows := np.flatnonzero(states == LONG)):
            faithful[rows] = SAME_ORDER
            rests, seen = np.empty(longest, np.int64), np.zeros((scale.SEEN, 3), np.int64)
            scale.scale_noisy_decimals(given, rows, scaled, states, rests, seen)
        if len(rows := np.flatnonzero(states == LONG)):
            scale.round_rows(given, rows, scaled, states)
        if len(rows := np.flatnonzero(states == RELAXED)):
            faithful[rows] = ROUNDED
            find_k(flat, floats, rows, table, states)
    return flat._replace(sizes=sizes, capacities=capacities)


def _settle_in_python(
    batch: Batch, row: int, scaled: Flat, table: NDArray[np.int64], keep_shares: bool
) -> int:
    if row in batch.errors:
        raise InvalidInstance(batch.errors[row])
    exact = integers(*batch.numbers(row))
    same = min(exact.capacities) == max(exact.capacities)
    if batch.equal[row] == 1 and not same:
        raise InvalidInstance("unequal capacities: equal_capacity is true, but they differ")
    table[EQUAL, row], table[K, row] = same and batch.equal[row] != 0, unbounded_k(exact)
    sizes, capacities = scaled.at(row)
    sizes[:], capacities[:] = tamed(exact, up=False, keep_shares=keep_shares).at(0)
    return PROPORTIONAL if max(map(sum, exact.at(0))) < TOTAL_LIMIT else ROUNDED
