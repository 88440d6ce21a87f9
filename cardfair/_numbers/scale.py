"""Validate a whole batch and turn it into int64, each row on a scale of its own."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from cardfair._kernels.jit import Floats, Ints, entry, kernel
from cardfair._model.batch import Flat
from cardfair._model.options import MAX_ITEMS, MAX_KNAPSACKS
from cardfair._numbers.rational import TOTAL_LIMIT

# What became of a row: exact in int64; rounded both ways; or left to Python, as invalid rows are.
EXACT, ROUNDED, IRREGULAR = range(3)

_LIMIT = TOTAL_LIMIT * 0.99  # for totals summed in floating point
_MARGIN = 2.0**-50  # well above the distance from a float to the decimal it stands for


class Scaled(NamedTuple):
    """A packing that fits `tight` is feasible, and a bound that holds for `loose` is true."""

    tight: Flat
    loose: Flat
    states: NDArray[np.int8]


@entry("states")
def _screen(values: Ints, offsets: Ints, states: NDArray[np.int8]) -> None:
    for r in range(len(states)):
        row = values[offsets[r] : offsets[r + 1]]
        union = 0
        for i in range(len(row)):
            union |= row[i]
        if union < 0:
            states[r] = IRREGULAR
        elif float(union) * len(row) >= _LIMIT:
            total = 0.0
            for i in range(len(row)):
                total += row[i]
            if total >= _LIMIT:
                states[r] = max(states[r], ROUNDED)


@kernel
def _largest(values: Floats) -> float:
    """The largest value, or infinity if one is negative or NaN."""
    largest = 0.0
    for i in range(len(values)):
        largest = max(largest, values[i]) if values[i] >= 0 else math.inf
    return largest


@kernel
def _whole(values: Floats, power: float, scaled: Ints) -> bool:
    """Whether each value is the float nearest to a whole multiple of 1 / power."""
    total = 0.0
    for i in range(len(values)):
        whole = np.rint(values[i] * power)
        if whole / power != values[i]:
            return False
        scaled[i] = np.int64(whole)
        total += whole
    return total < _LIMIT


@entry("sizes", "capacities", "states")
def _scale_decimals(
    arrays: tuple[Floats, Ints, Floats, Ints],
    sizes: Ints,
    capacities: Ints,
    states: NDArray[np.int8],
) -> None:
    """Find the fewest decimal places that write each row exactly.

    Decimals of up to 15 digits are all different floats, so one that gives the float back is
    the one that was typed.
    """
    for r in range(len(states)):
        a, b, c, d = arrays[1][r], arrays[1][r + 1], arrays[3][r], arrays[3][r + 1]
        given_sizes, given_capacities = arrays[0][a:b], arrays[2][c:d]
        largest = max(_largest(given_sizes), _largest(given_capacities))
        states[r] = IRREGULAR if largest == math.inf else ROUNDED
        power = 1.0
        while power <= 1e22 and largest * power <= (1e15 if power > 1 else 2.0**53):
            if _whole(given_sizes, power, sizes[a:b]) and _whole(
                given_capacities, power, capacities[c:d]
            ):
                states[r] = EXACT
                break
            power *= 10


@kernel
def _round(values: Floats, power: float, down: Ints, up: Ints) -> None:
    for i in range(len(values)):
        down[i] = np.int64(values[i] * power * (1 - _MARGIN))
        up[i] = np.int64(values[i] * power * (1 + _MARGIN)) + (values[i] > 0)


@entry("tight_sizes", "tight_capacities", "loose_sizes", "loose_capacities")
def _round_rows(
    arrays: tuple[Floats, Ints, Floats, Ints],
    rows: Ints,
    tight_sizes: Ints,
    tight_capacities: Ints,
    loose_sizes: Ints,
    loose_capacities: Ints,
) -> None:
    for r in rows:
        a, b, c, d = arrays[1][r], arrays[1][r + 1], arrays[3][r], arrays[3][r + 1]
        sizes, capacities = arrays[0][a:b], arrays[2][c:d]
        bits = math.frexp(max(_largest(sizes), _largest(capacities)))[1]
        bits += math.frexp(float(max(b - a, d - c)))[1]
        power = math.ldexp(1.0, min(61 - bits, 1000))
        _round(sizes, power, loose_sizes[a:b], tight_sizes[a:b])
        _round(capacities, power, tight_capacities[c:d], loose_capacities[c:d])


def _copy(flat: Flat) -> Flat:
    return flat._replace(sizes=flat.sizes.copy(), capacities=flat.capacities.copy())


def scale(flat: Flat, irregular: list[int]) -> Scaled:
    """Scale every row but the `irregular` ones.

    Unless all rows come out EXACT, `tight` and `loose` are separate and may be written to.
    """
    states = np.zeros(flat.rows, np.int8)
    if flat.sizes.dtype == np.int64:
        tight = flat
        _screen(flat.sizes, flat.size_offsets, states)
        _screen(flat.capacities, flat.capacity_offsets, states)
    else:
        tight = flat._replace(
            sizes=np.zeros(len(flat.sizes), np.int64),
            capacities=np.zeros(len(flat.capacities), np.int64),
        )
        _scale_decimals(flat.arrays, tight.sizes, tight.capacities, states)
    n, m = np.diff(flat.size_offsets), np.diff(flat.capacity_offsets)
    states[(m == 0) | (m > MAX_KNAPSACKS) | (n > MAX_ITEMS)] = IRREGULAR
    states[irregular] = IRREGULAR
    if not states.any():
        return Scaled(tight, tight, states)

    tight, loose = _copy(tight), _copy(tight)
    if len(rows := np.flatnonzero(states == ROUNDED)):
        sizes, capacities = np.asarray(flat.sizes, float), np.asarray(flat.capacities, float)
        arrays = (sizes, flat.size_offsets, capacities, flat.capacity_offsets)
        _round_rows(arrays, rows, tight.sizes, tight.capacities, loose.sizes, loose.capacities)
    return Scaled(tight, loose, states)
