"""The k of a row's numbers as given, which its relaxation might overstate by a hair's breadth.

A capacity of `sizes.sum() / m` lies exactly there.
"""

from bisect import bisect_right
from itertools import accumulate
from typing import NamedTuple

import numpy as np

from cardfair._kernels.jit import Floats, Ints, Ints2D, entry, kernel
from cardfair._kernels.sort import BUCKETS, argsort
from cardfair._model.batch import Flat, K
from cardfair._numbers.decimals import in_units, places_within, wrapped_product
from cardfair._numbers.scale import IRREGULAR, FloatRows, States


class _Sums(NamedTuple):
    """Of the smallest numbers of a list: in floats, and exactly but modulo 2**64."""

    order: Ints
    near: Floats
    wrapped: Ints


@kernel
def _add_up(values: Floats, bits: Ints, sums: _Sums, spare: Ints) -> None:
    argsort(bits, sums.order, spare)
    sums.near[0] = 0
    for i in range(len(values)):
        sums.near[i + 1] = sums.near[i] + values[sums.order[i]]


@kernel
def _add_exactly(values: Floats, bits: Ints, whole: bool, places: int, sums: _Sums) -> bool:
    sums.wrapped[0] = 0
    for i in range(len(values)):
        known, units = True, bits[sums.order[i]]
        if not whole:
            known, units = in_units(values[sums.order[i]], places)
        if not known:
            return False
        sums.wrapped[i + 1] = np.int64(np.uint64(sums.wrapped[i]) + np.uint64(units))
    return True


@kernel
def _k_if_all_but_fit(sizes: Floats, capacities: Floats) -> int:
    """k without a sort, for equal capacities that about hold all the floats; otherwise -1."""
    n, m, total = len(sizes), len(capacities), 0.0
    for i in range(m):
        if capacities[i] != capacities[0] or n >= 1 << 24:
            return -1
    for j in range(n):
        total += sizes[j]
    error = (n + 4) * 2.0**-51 * total + 1e-300
    excess, places = total - m * capacities[0], places_within(3 * error)
    if not excess < error or total < 1e-290:
        return -1
    if n % m or excess < -error:  # the largest item alone is larger than the error
        return n // m
    known, room = in_units(capacities[0], max(places, 0))
    left = np.uint64(wrapped_product(room, m))
    for j in range(n):
        also, units = in_units(sizes[j], max(places, 0))
        known &= also
        left -= np.uint64(units)
    return n // m - int(np.int64(left) < 0) if known and places >= 0 else -1


@entry("table", "states", "spare")
def _find(
    given: FloatRows,
    bits: tuple[Ints, Ints],
    whole: bool,
    rows: Ints,
    table: Ints2D,
    states: States,
    sums: tuple[_Sums, _Sums],
    spare: Ints,
) -> None:
    loads, rooms = sums
    for r in rows:
        a, b, c, d = given[1][r], given[1][r + 1], given[3][r], given[3][r + 1]
        table[K, r] = -1 if whole else _k_if_all_but_fit(given[0][a:b], given[2][c:d])
        if table[K, r] >= 0:
            continue
        _add_up(given[0][a:b], bits[0][a:b], loads, spare)
        _add_up(given[2][c:d], bits[1][c:d], rooms, spare)
        error = (b - a + d - c + 4) * 2.0**-51
        k, j, added = (b - a) // (d - c), 1, False
        while j <= d - c:
            load, room = loads.near[j * k], rooms.near[j]
            fits = load <= room
            if k and not abs(load - room) > error * load + 1e-300:
                if not added:
                    added, places = True, places_within(3 * error * loads.near[b - a] + 1e-300)
                    if not (
                        places >= 0
                        and _add_exactly(given[0][a:b], bits[0][a:b], whole, places, loads)
                        and _add_exactly(given[2][c:d], bits[1][c:d], whole, places, rooms)
                    ):
                        states[r] = IRREGULAR
                        break
                fits = np.int64(np.uint64(rooms.wrapped[j]) - np.uint64(loads.wrapped[j * k])) >= 0
            j, k = (j + 1, k) if fits else (j, k - 1)
        table[K, r] = k


def find_k(flat: Flat, floats: Flat, rows: Ints, table: Ints, states: States) -> None:
    """Put k in the table; a row that needs Python for that becomes IRREGULAR."""
    n, m = (int(np.diff(offsets)[rows].max()) for offsets in flat[1::2])
    sums = tuple(
        _Sums(np.empty(most, np.int64), np.empty(most + 1), np.empty(most + 1, np.int64))
        for most in (n, m)
    )
    bits = flat.sizes.view(np.int64), flat.capacities.view(np.int64)
    spare = np.empty(max(n, m) + BUCKETS, np.int64)
    _find(floats.arrays, bits, flat.sizes.dtype == np.int64, rows, table, states, sums, spare)  # type: ignore[arg-type]


def unbounded_k(exact: Flat) -> int:
    loads = list(accumulate(sorted(exact.sizes.tolist()), initial=0))
    rooms = accumulate(sorted(exact.capacities.tolist()))
    return min((bisect_right(loads, room) - 1) // j for j, room in enumerate(rooms, 1))
