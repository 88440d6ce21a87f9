"""Items' values as integers, and a row's results as doubles that stay true.

A double stands for its shortest decimal, here as everywhere. A value is rounded down to one and a
bound up.
"""

import math
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from cardfair._errors import InvalidInstance, TooLarge
from cardfair._model.batch import (
    ALONE,
    BASE_VALUE,
    MOST_PACKED,
    OPEN_GOALS,
    PACKED,
    PROOF,
    UPPER_BOUND,
    VALUE,
    Answers,
    Batch,
    Flat,
)
from cardfair._model.names import ALL_GOALS, MOST, UNPROVEN
from cardfair._numbers.rational import Shortened, in_one_unit, rationals, shortened
from cardfair._numbers.scale import EXACT, LONG, scale_decimals

_SHORT = 1e15  # a double holds any decimal with fewer digits
_MOST = 10**308


class _Long(NamedTuple):
    """A row with too many digits for a double."""

    whole: NDArray[Any]
    unit: Fraction
    scale: Shortened


class Values(NamedTuple):
    scaled: NDArray[np.int64]  # rounded up where they had to be, which keeps bounds true
    powers: NDArray[np.float64]  # by row, what its values were multiplied by
    long: dict[int, _Long]

    def report(self, flat: Flat, answers: Answers) -> None:
        """Fill in `answers.doubles`, and take back a proof that held only for rounded values."""
        doubles = answers.doubles = (
            answers.table[[BASE_VALUE, VALUE, UPPER_BOUND, ALONE]] / self.powers
        )
        for row, (whole, unit, scale) in self.long.items():
            if row >= answers.rows or row in answers.errors:
                continue
            base, value, bound = answers.table[BASE_VALUE : UPPER_BOUND + 1, row].tolist()
            alone = int(answers.table[ALONE, row])
            totals = np.zeros(len(flat.at(row)[1]) + 1, object)
            np.add.at(totals, answers.assignment[flat.items(row)], whole)
            reached = min(totals[:-1])
            if base == value:
                base = reached
            else:
                base = max(0, _restored(base, scale) - scale.rounded * len(whole) * scale.step)
            if (bound := _restored(bound, scale)) > reached:
                answers.table[PROOF, row] = UNPROVEN
            doubles[:, row] = (
                double(base * unit),
                double(reached * unit),
                double(bound * unit, True),
                double((reached if scale.rounded else _restored(alone, scale)) * unit),
            )
            if scale.rounded:  # the later goals were held to the rounded value
                is_full = int(answers.table[PACKED, row] == answers.table[MOST_PACKED, row])
                answers.table[OPEN_GOALS, row] = ALL_GOALS & ~(is_full << MOST)


def _restored(total: int, scale: Shortened) -> int:
    steps = (total + scale.short // 2) // scale.short
    return total + steps * (scale.step - scale.short)


def double(exact: int | Fraction, up: bool = False) -> float:
    found, sign = float(exact), 1 if up else -1
    while sign * (Fraction(repr(found)) - exact) < 0 or (
        found >= 2**53 and sign * (int(found) - exact) < 0
    ):
        found = math.nextafter(found, sign * math.inf)
    return found


def row_totals(values: NDArray[Any], offsets: NDArray[np.int64]) -> NDArray[np.float64]:
    with np.errstate(all="ignore"):
        totals = np.add.reduceat(np.append(values, 0).astype(float, copy=False), offsets[:-1])
    return np.where(np.diff(offsets) > 0, totals, 0)


def scale_values(batch: Batch, most_items: int, errors: dict[int, InvalidInstance]) -> Values:
    """Adds the rows with bad values to `errors`."""
    offsets, rows, own = batch.flat.size_offsets, batch.flat.rows, np.asarray(batch.values)
    plain = own.dtype == np.int64 and not batch.precise_values
    if plain and 0 <= int(np.bitwise_or.reduce(own)) * most_items < _SHORT:
        return Values(own, np.ones(rows), {})
    floats = np.asarray(own, float)
    values = Values(np.zeros(len(floats), np.int64), np.ones(rows), {})
    given = floats, offsets, floats[:0], np.zeros(rows + 1, np.int64)
    states = np.full(rows, LONG, np.int8)
    scale_decimals(
        given, np.arange(rows), (values.scaled, values.scaled[:0]), states, values.powers
    )
    states[row_totals(values.scaled, offsets) >= _SHORT] = LONG
    states[list(batch.precise_values)] = LONG
    for row in np.flatnonzero(states != EXACT).tolist():
        try:
            whole, unit = in_one_unit(rationals(batch.values_of(row) or (), "value"))
            if sum(whole) * unit > _MOST:
                raise TooLarge("too large: the values total more than 1e308, the range of a double")
        except InvalidInstance as fault:
            errors.setdefault(row, fault.with_traceback(None))
            continue
        values.long[row] = _Long(whole, unit, shortened(whole, whole[:0], up=True))
        values.scaled[batch.flat.items(row)] = values.long[row].scale.sizes
    return values
