"""The checker. It reads the numbers as the user gave them and shares no logic with the solvers."""

from collections.abc import Sequence
from fractions import Fraction
from typing import Any

import numpy as np
from numpy.typing import NDArray

from cardfair._errors import WrongResult
from cardfair._kernels.jit import Floats, Indices, Ints, entry, kernel
from cardfair._model.batch import Batch, Number

_DOUBT = -1


def value_of(sizes: Sequence[Number], capacities: Sequence[Number], assignment: Any) -> int:
    """The value of a packing, in exact fractions. Raises WrongResult if it is not feasible."""

    def typed(number: Number) -> int | Fraction:
        return number if isinstance(number, int) else Fraction(str(number))

    if len(assignment) != len(sizes):
        raise WrongResult(f"the assignment has {len(assignment)} entries for {len(sizes)} items")
    room = [typed(capacity) for capacity in capacities]
    counts = [0] * len(room)
    for item, knapsack in enumerate(assignment):
        if not isinstance(knapsack, int | np.integer) or not -1 <= knapsack < len(room):
            raise WrongResult(f"item {item} is in knapsack {knapsack}, which does not exist")
        if knapsack >= 0:
            counts[knapsack] += 1
            room[knapsack] -= typed(sizes[item])
            if room[knapsack] < 0:
                raise WrongResult(f"knapsack {knapsack} is over its capacity")
    return min(counts)


@kernel
def _fewest(counts: Ints) -> int:
    fewest = counts[0]
    for i in range(len(counts)):
        fewest = min(fewest, counts[i])
    return fewest


@entry("values", "counts", "room")
def _integer_values(
    arrays: tuple[Ints, Ints, Ints, Ints],
    assignment: Indices,
    rows: Ints,
    values: Ints,
    counts: Ints,
    room: Ints,
) -> None:
    """Slot 0 collects the items left out. Room cannot wrap around without first going negative."""
    for r in rows:
        sizes = arrays[0][arrays[1][r] : arrays[1][r + 1]]
        placed = assignment[arrays[1][r] : arrays[1][r + 1]]
        capacities = arrays[2][arrays[3][r] : arrays[3][r + 1]]
        m = len(capacities)
        signs = 0
        for i in range(m):
            room[i + 1], counts[i + 1] = capacities[i], 0
            signs |= capacities[i]
        for j in range(len(sizes)):
            slot = np.uint64(placed[j] + 1)
            if slot > np.uint64(m):
                signs = -1
                break
            counts[slot] += 1
            room[slot] -= sizes[j]
            signs |= sizes[j] | (room[slot] & -np.int64(slot != 0))
        values[r] = _DOUBT if signs < 0 else _fewest(counts[1 : m + 1])


@entry("values", "counts", "loads")
def _float_values(
    arrays: tuple[Floats, Ints, Floats, Ints],
    assignment: Indices,
    rows: Ints,
    values: Ints,
    counts: Ints,
    loads: Floats,
) -> None:
    """A knapsack passes if it has room beyond any rounding error, or else if its numbers are all
    whole in the 15th digit of its capacity and fit when added in that unit."""
    for r in rows:
        sizes = arrays[0][arrays[1][r] : arrays[1][r + 1]]
        placed = assignment[arrays[1][r] : arrays[1][r + 1]]
        capacities = arrays[2][arrays[3][r] : arrays[3][r + 1]]
        m = len(capacities)
        for i in range(m):
            power = 1.0
            while power < 1e22 and capacities[i] * power < 1e14:
                power *= 10
            counts[i], loads[i, 0], loads[i, 1], loads[i, 2] = 0, 0.0, 0.0, power
        sound = True
        for j in range(len(sizes)):
            i = placed[j]
            sound &= -1 <= i < m and sizes[j] >= 0
            if sound and i >= 0:
                units = np.rint(sizes[j] * loads[i, 2])
                counts[i] += 1
                loads[i, 0] += sizes[j]
                loads[i, 1] += units if units / loads[i, 2] == sizes[j] else np.inf
        for i in range(m):
            units = np.rint(capacities[i] * loads[i, 2])
            sound &= loads[i, 0] * (1 + (counts[i] + 4) * 2.0**-51) + 1e-300 < capacities[i] or (
                loads[i, 1] <= units < 2.0**53 and units / loads[i, 2] == capacities[i]
            )
        values[r] = _fewest(counts[:m]) if sound else _DOUBT


def wrong_values(
    batch: Batch, rows: NDArray[np.intp], assignment: Indices, claimed: Ints
) -> dict[int, str]:
    """The rows whose packing is infeasible or does not have the claimed value, with the fault."""
    flat = batch.flat
    values = claimed.copy()
    slots = flat.largest()[1] + 1
    counts = np.zeros(slots, np.int64)
    if flat.sizes.dtype == np.int64:
        _integer_values(flat.arrays, assignment, rows, values, counts, counts.copy())
    else:
        _float_values(flat.arrays, assignment, rows, values, counts, np.zeros((slots, 3)))
    values[list(batch.precise)] = _DOUBT
    faults = {}
    for row in rows[(values[rows] != claimed[rows]) | (values[rows] == _DOUBT)].tolist():
        try:
            value = value_of(*batch.numbers(row), assignment[flat.items(row)].tolist())
            if value != claimed[row]:
                faults[row] = f"the value is given as {claimed[row]}, but the packing has {value}"
        except WrongResult as fault:
            faults[row] = str(fault)
    return faults


def wrong_claims(k: Ints, base: Ints, value: Ints, bound: Ints, proven: Any) -> NDArray[np.bool_]:
    """Which rows make claims that contradict each other or the theory."""
    ordered = (base >= 0) & (base <= value) & (value <= bound) & (bound <= k)
    return ~(ordered & (base >= k - 2) & (bound >= k - 1) & (proven == (value == bound)))
