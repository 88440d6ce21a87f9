"""Turn rows of int64 or float64 into integers that stages take, each on a scale of its own."""

import math

import numpy as np
from numpy.typing import NDArray

from cardfair._kernels.jit import Floats, Ints, Ints2D, entry, kernel
from cardfair._model.batch import DERIVE, EQUAL
from cardfair._model.options import MAX_ITEMS, MAX_KNAPSACKS
from cardfair._numbers.decimals import in_units, wrapped_product
from cardfair._numbers.two_level import shorten

# What has become of a row: it is exact; it admits every true packing, and perhaps more; it awaits
# one of the functions below; or it is left to Python, as invalid rows are.
EXACT, RELAXED, LONG, IRREGULAR = range(4)

SEEN = 1024  # rows of the table of recent rests, which starts as zeros

States = NDArray[np.int8]
FloatRows = tuple[Floats, Ints, Floats, Ints]

_LIMIT = 2**62 * 0.99  # for totals summed in floating point
_MARGIN = 2.0**-50  # well above the distance from a float to the decimal it stands for
_NOISE = 2.0**-44  # what a few float operations leave on a decimal
_NOISE_PLACES = 17
_INFINITY = np.float64(math.inf).view(np.uint64)


@kernel
def _state(values: Ints, whole: bool) -> int:
    union = 0
    for i in range(len(values)):
        union |= values[i]
    if union < 0:
        return IRREGULAR
    total = 0.0
    for i in range(len(values) if whole and float(union) * len(values) >= _LIMIT else 0):
        total += values[i]
    return EXACT if whole and total < _LIMIT else LONG


@entry("table", "states")
def screen(
    bits: tuple[Ints, Ints, Ints, Ints], whole: bool, flags: States, table: Ints2D, states: States
) -> tuple[int, int, int]:
    """Find each row's state and path, from its integers or the bits of its floats.

    Returns the largest n, the largest m, and how many rows are not EXACT.
    """
    most_items = most_knapsacks = awkward = 0
    for r in range(len(states)):
        sizes = bits[0][bits[1][r] : bits[1][r + 1]]
        capacities = bits[2][bits[3][r] : bits[3][r + 1]]
        n, m = len(sizes), len(capacities)
        differences = 0
        for i in range(m):
            differences |= capacities[i] ^ capacities[0]
        table[EQUAL, r] = differences == 0 if flags[r] == DERIVE else flags[r]
        state = max(_state(sizes, whole), _state(capacities, whole))
        if m == 0 or m > MAX_KNAPSACKS or n > MAX_ITEMS or (flags[r] == 1 and differences):
            state = IRREGULAR
        states[r] = state
        awkward += state != EXACT
        most_items, most_knapsacks = max(most_items, n), max(most_knapsacks, m)
    return most_items, most_knapsacks, awkward


@kernel
def _largest(values: Floats) -> float:
    """The largest value, or infinity if one is negative or NaN. Floats order as their bits do."""
    bits, largest = values.view(np.uint64), np.uint64(0)
    for i in range(len(bits)):
        largest = max(largest, bits[i])
    return float(np.uint64(min(largest, _INFINITY)).view(np.float64))


@kernel
def _misfit(values: Floats, power: float, scaled: Ints) -> float:
    """A value that is not the float nearest to a multiple of 1 / power, or else 0."""
    total = 0.0
    for i in range(len(values)):
        whole = np.rint(values[i] * power)
        if whole / power != values[i]:
            return values[i]
        scaled[i] = np.int64(whole)
        total += whole
    return 0.0 if total < _LIMIT else math.nan


@entry("scaled", "states", "powers")
def scale_decimals(
    given: FloatRows, rows: Ints, scaled: tuple[Ints, Ints], states: States, powers: Floats
) -> None:
    """Find the least power of ten that makes a row whole.

    Decimals of up to 15 digits are all different floats, so one that gives the float back is
    the one that was typed.
    """
    for r in rows:
        a, b, c, d = given[1][r], given[1][r + 1], given[3][r], given[3][r + 1]
        sizes, capacities = given[0][a:b], given[2][c:d]
        largest = max(_largest(sizes), _largest(capacities))
        if largest == math.inf:
            states[r] = IRREGULAR
        power, misfit = 1.0, 0.0
        while power <= 1e22 and largest * power <= (1e15 if power > 1 else 2.0**53):
            if np.rint(misfit * power) / power == misfit:
                misfit = _misfit(capacities, power, scaled[1][c:d])
                misfit = misfit or _misfit(sizes, power, scaled[0][a:b])
                if not misfit:
                    states[r], powers[r] = EXACT, power
                    break
            power *= 10


@kernel
def _nearly_whole(values: Floats, power: float) -> bool:
    for i in range(len(values)):
        if abs(values[i] * power - np.rint(values[i] * power)) > values[i] * power * _NOISE:
            return False
    return True


@kernel
def _split(values: Floats, places: int, parts: tuple[Ints, Ints], seen: Ints2D) -> bool:
    """Into steps of 10**-places and rests. Such numbers repeat, so `seen` keeps recent rests."""
    steps, rests = parts
    power, bits = 10.0**places, values.view(np.int64)
    for i in range(len(values)):
        steps[i] = np.int64(np.rint(values[i] * power))
        slot = np.uint64(steps[i] & (SEEN - 1))
        if seen[slot, 0] != bits[i] or seen[slot, 1] != places:
            known, units = in_units(values[i], places + _NOISE_PLACES)
            if not known:
                return False
            seen[slot, 0], seen[slot, 1] = bits[i], places
            seen[slot, 2] = units - wrapped_product(steps[i], 10**_NOISE_PLACES)
        rests[i] = seen[slot, 2]
    return True


@entry("scaled", "states", "rests", "seen")
def scale_noisy_decimals(
    given: FloatRows,
    rows: Ints,
    scaled: tuple[Ints, Ints],
    states: States,
    rests: Ints,
    seen: Ints2D,
) -> None:
    """For sizes that are short decimals but for the noise of float arithmetic, or are whole."""
    for r in rows:
        a, b, c, d = given[1][r], given[1][r + 1], given[3][r], given[3][r + 1]
        sizes, capacities = given[0][a:b], given[2][c:d]
        largest = max(_largest(sizes), _largest(capacities))
        places, power = 0, 1.0
        while places < 20 and largest * power < 1e12 and not _nearly_whole(sizes, power):
            places, power = places + 1, power * 10
        items = scaled[0][a:b], rests[: b - a]
        knapsacks = scaled[1][c:d], rests[b - a : b - a + d - c]
        if (
            places < 20
            and largest * power < 1e12
            and _split(sizes, places, items, seen)
            and _split(capacities, places, knapsacks, seen)
        ):
            step, faithful = shorten(items, knapsacks, 10**_NOISE_PLACES)
            if step:
                states[r] = EXACT if faithful else RELAXED


@entry("scaled", "states")
def round_rows(given: FloatRows, rows: Ints, scaled: tuple[Ints, Ints], states: States) -> None:
    """Round sizes down and capacities up, unless that would blur what tells the sizes apart."""
    for r in rows:
        a, b, c, d = given[1][r], given[1][r + 1], given[3][r], given[3][r + 1]
        sizes, capacities = given[0][a:b], given[2][c:d]
        least = largest = _largest(sizes)
        for j in range(b - a):
            least = min(least, sizes[j])
        top = max(largest, _largest(capacities))
        states[r] = RELAXED if (largest - least) * 2.0**20 * (b - a) > top else IRREGULAR
        bits = math.frexp(top)[1] + math.frexp(float(max(b - a, d - c)))[1]
        power = math.ldexp(1.0, min(61 - bits, 1000))
        for j in range(b - a):
            scaled[0][a + j] = np.int64(sizes[j] * power * (1 - _MARGIN))
        for i in range(d - c):
            scaled[1][c + i] = np.int64(capacities[i] * power * (1 + _MARGIN)) + (capacities[i] > 0)
