"""The checker. It reads the numbers as the user gave them and shares no logic with the solvers.

Kernels pass the rows that are plainly right. Any other row is judged in Python's fractions.
"""

import math
from collections.abc import Sequence
from decimal import Decimal
from fractions import Fraction
from typing import Any

import numpy as np
from numpy.typing import NDArray

from cardfair._errors import WrongResult
from cardfair._kernels.jit import Floats, Floats2D, Indices, Ints, Ints2D, entry, kernel
from cardfair._model.batch import (
    ALGORITHM,
    ANYWHERE,
    BASE_VALUE,
    MOST_PACKED,
    PACKED,
    PROOF,
    UPPER_BOUND,
    VALUE,
    Answers,
    Batch,
    Flat,
    K,
    Number,
)
from cardfair._model.names import UNPROVEN, VALUE_WINDOW
from cardfair._model.options import Options

Rows = NDArray[np.intp]

_DOUBT, _CONTRADICTION = -1, -2
_COST_ERROR = 1e-10  # what adding up floats may leave on a cost
_FEW = 32  # knapsacks, up to which each may have a pass over the items
_CONTRADICTS = "its value, bounds and proof contradict each other"


def _typed(number: Number) -> int | Fraction:
    return number if isinstance(number, int) else Fraction(str(number))


def value_of(batch: Batch, row: int, assignment: Sequence[Any]) -> int | Fraction:
    """The value of a packing, in exact fractions. Raises WrongResult if it is not feasible."""
    sizes, capacities = batch.numbers(row)
    values, allowed = batch.values_of(row), batch.allowed_of(row)
    if len(assignment) != len(sizes):
        raise WrongResult(f"the assignment has {len(assignment)} entries for {len(sizes)} items")
    room = [_typed(capacity) for capacity in capacities]
    totals: list[int | Fraction] = [0] * len(room)
    for item, knapsack in enumerate(assignment):
        if not isinstance(knapsack, int | np.integer) or not -1 <= knapsack < len(room):
            raise WrongResult(f"item {item} is in knapsack {knapsack}, which does not exist")
        if knapsack < 0:
            continue
        if allowed and (its := allowed.set_of[item]) != ANYWHERE:  # noqa: SIM102
            if knapsack not in allowed.knapsacks[allowed.offsets[its] : allowed.offsets[its + 1]]:
                raise WrongResult(f"item {item} is not allowed in knapsack {knapsack}")
        totals[knapsack] += 1 if values is None else _typed(values[item])
        room[knapsack] -= _typed(sizes[item])
        if room[knapsack] < 0:
            raise WrongResult(f"knapsack {knapsack} is over its capacity")
    return min(totals)


@kernel
def _fewest(counts: Ints) -> int:
    fewest = counts[0]
    for i in range(len(counts)):
        fewest = min(fewest, counts[i])
    return fewest


@entry("found", "work")
def _count_integers(
    arrays: tuple[Ints, Ints, Ints, Ints],
    assignment: Indices,
    rows: Ints,
    found: Ints2D,
    work: Ints2D,
) -> None:
    """Slot 0 collects the items left out. Room cannot wrap around without first going negative."""
    counts, room = work[0], work[1]
    for place, r in enumerate(rows):
        sizes = arrays[0][arrays[1][r] : arrays[1][r + 1]]
        placed = assignment[arrays[1][r] : arrays[1][r + 1]]
        capacities = arrays[2][arrays[3][r] : arrays[3][r + 1]]
        m = len(capacities)
        signs = counts[0] = room[0] = 0
        for i in range(m):
            room[i + 1], counts[i + 1] = capacities[i], 0
            signs |= capacities[i]
        for j in range(len(sizes)):
            signs |= sizes[j] | (placed[j] + 1) | (m - 1 - placed[j])
        for j in range(len(sizes) if signs >= 0 else 0):  # so its knapsacks exist
            slot = np.uint64(placed[j] + 1)
            counts[slot] += 1
            room[slot] = left = np.int64(room[slot] - sizes[j])
            signs |= int(left & -np.int64(slot != 0))
        found[0, place] = _DOUBT if signs < 0 else _fewest(counts[1 : m + 1])
        found[1, place] = len(sizes) - counts[0]


@kernel
def _fits_in_short_decimals(sizes: Floats, placed: Indices, i: int, capacity: float) -> bool:
    """Whether knapsack i's numbers are all decimals of up to 15 digits, and fit as such. No two of
    those give the same float, so one that gives the float back is the one that was typed."""
    power = 1.0
    while power < 1e22 and capacity * power < 1e14:
        power *= 10
    room = np.rint(capacity * power)
    known = room / power == capacity and room < 1e15
    for j in range(len(sizes)):
        if placed[j] == i:
            known &= np.rint(sizes[j] * power) / power == sizes[j]
            room -= np.rint(sizes[j] * power)
    return known and room >= 0


@entry("found", "work", "loads", "close")
def _count_floats(
    arrays: tuple[Floats, Ints, Floats, Ints],
    assignment: Indices,
    rows: Ints,
    found: Ints2D,
    work: Ints2D,
    loads: Floats,
    close: Ints2D,
) -> int:
    """Lists in `close` the items of the knapsacks that are full to within rounding error, with
    their knapsacks and their rows' places, and returns how many."""
    counts, is_close, listed = work[0], work[1], 0
    for place, r in enumerate(rows):
        sizes = arrays[0][arrays[1][r] : arrays[1][r + 1]]
        placed = assignment[arrays[1][r] : arrays[1][r + 1]]
        capacities = arrays[2][arrays[3][r] : arrays[3][r + 1]]
        m = len(capacities)
        for i in range(m):
            counts[i], loads[i] = 0, 0.0
        sound, any_close, packed = True, False, 0
        for j in range(len(sizes)):
            sound &= -1 <= placed[j] < m and sizes[j] >= 0
            if sound and placed[j] >= 0:
                counts[placed[j]] += 1
                loads[placed[j]] += sizes[j]
                packed += 1
        for i in range(m):
            error = loads[i] * (counts[i] + 4) * 2.0**-51 + 1e-300
            sound &= loads[i] - error <= capacities[i] and 0 <= capacities[i] < np.inf
            is_close[i] = sound and not loads[i] + error < capacities[i]
            if is_close[i] and m <= _FEW:
                is_close[i] = not _fits_in_short_decimals(sizes, placed, i, capacities[i])
            any_close |= is_close[i] != 0
        for j in range(len(sizes) if sound and any_close else 0):
            if placed[j] >= 0 and is_close[placed[j]]:
                close[listed, 0], close[listed, 1] = arrays[1][r] + j, arrays[3][r] + placed[j]
                close[listed, 2], listed = place, listed + 1
        found[0, place], found[1, place] = _fewest(counts[:m]) if sound else _DOUBT, packed
    return listed


def _overfills(flat: Flat, items: Ints, knapsacks: Ints) -> NDArray[np.bool_]:
    """For each item, whether its knapsack overflows, in the decimals that `repr` gives."""
    holders, holder_of = np.unique(knapsacks, return_inverse=True)
    numbers = np.concatenate((flat.capacities[holders], flat.sizes[items]))
    distinct, index = np.unique(numbers, return_inverse=True)
    ratios = [Decimal(repr(number)).as_integer_ratio() for number in distinct.tolist()]
    scale = math.lcm(*{bottom for _, bottom in ratios})
    whole = np.array([top * (scale // bottom) for top, bottom in ratios], object)[index]
    room = whole[: len(holders)]
    np.subtract.at(room, holder_of, whole[len(holders) :])
    return (room < 0)[holder_of]


@entry("found")
def _doubt_restrictions(
    offsets: Ints,
    allowed: tuple[Indices, Ints, Indices],
    assignment: Indices,
    rows: Ints,
    found: Ints2D,
) -> None:
    set_of, starts, knapsacks = allowed
    for place, r in enumerate(rows):
        for j in range(offsets[r], offsets[r + 1]):
            if assignment[j] >= 0 and set_of[j] != ANYWHERE:
                member, end = starts[set_of[j]], starts[set_of[j] + 1]
                while member < end and knapsacks[member] != assignment[j]:
                    member += 1
                if member == end:
                    found[0, place] = _DOUBT


def _count(batch: Batch, rows: Rows, assignment: Indices) -> Ints:
    """For each of the rows, its fewest items in a knapsack or _DOUBT, and its items packed."""
    flat, found = batch.flat, np.empty((2, len(rows)), np.int64)
    work = np.empty((2, len(flat.capacities) + 1), np.int64)
    if flat.sizes.dtype == np.int64:
        _count_integers(flat.arrays, assignment, rows, found, work)
    elif flat.sizes.dtype == np.float64:
        loads, close = np.empty(len(flat.capacities)), np.empty((len(flat.sizes), 3), np.int64)
        if listed := _count_floats(flat.arrays, assignment, rows, found, work, loads, close):
            items, knapsacks, places = close[:listed].T
            found[0, places[_overfills(flat, items, knapsacks)]] = _DOUBT
    else:
        found[:] = _DOUBT
    if batch.allowed:
        _doubt_restrictions(flat.size_offsets, tuple(batch.allowed), assignment, rows, found)  # type: ignore[arg-type]
    if batch.precise or batch.precise_values:
        found[0, np.isin(rows, [*batch.precise, *batch.precise_values])] = _DOUBT
    return found


@entry("found")
def _doubt_claims(
    table: Ints2D, rows: Ints, counting: bool, place_all: bool, has_cost: bool, found: Ints2D
) -> int:
    """Mark the rows whose claims differ from what was found, or from the theory; count them."""
    marked = 0
    for place, r in enumerate(rows):
        k, base, value = table[K, r], table[BASE_VALUE, r], table[VALUE, r]
        bound, packed = table[UPPER_BOUND, r], table[PACKED, r]
        sound = packed <= table[MOST_PACKED, r]
        if has_cost:
            sound &= base == value <= bound
        elif counting:
            sound &= 0 <= base <= (bound if place_all else value) and value <= bound <= k
            sound &= (table[PROOF, r] != UNPROVEN) == (value == bound)
            sound &= table[ALGORITHM, r] >= VALUE_WINDOW or (base >= k - 2 and bound >= k - 1)
        if (
            found[0, place] < 0
            or found[1, place] != packed
            or (counting and found[0, place] != value)
        ):
            found[0, place] = _DOUBT
        found[1, place] = 0 if sound else _CONTRADICTION
        marked += found[0, place] < 0 or not sound
    return marked


@entry("found", "totals")
def _doubt_doubles(
    arrays: tuple[Floats, Ints, Ints],
    answers: tuple[Ints2D, Indices, Floats2D],
    rows: Ints,
    place_all: bool,
    found: Ints2D,
    totals: Floats,
) -> int:
    """The same for rows with values. Their doubles are rounded, so they may be a hair apart."""
    (values, offsets, capacity_offsets), (table, assignment, doubles) = arrays, answers
    marked = 0
    for place, r in enumerate(rows):
        base, value, bound = doubles[0, r], doubles[1, r], doubles[2, r]
        sound = 0 <= base <= (bound if place_all else value) and value <= bound
        if table[PROOF, r] == UNPROVEN:
            sound &= value < bound
        else:
            sound &= bound - value <= bound * 2.0**-50 + 1e-323
        if not sound:
            found[1, place] = _CONTRADICTION
        if found[0, place] != _DOUBT:  # so its knapsacks exist
            m, least = capacity_offsets[r + 1] - capacity_offsets[r], np.inf
            for i in range(m + 1):
                totals[i] = 0
            for j in range(offsets[r], offsets[r + 1]):
                totals[assignment[j] + 1] += values[j]
            for i in range(m):
                least = min(least, totals[i + 1])
            if not abs(least - value) <= value * (offsets[r + 1] - offsets[r] + 4) * 2.0**-52:
                found[0, place] = _DOUBT
        marked += found[0, place] < 0 or found[1, place] < 0
    return marked


def overfull(batch: Batch, rows: Rows, assignment: Indices) -> list[int]:
    """The rows whose packing is not feasible."""
    found = []
    for row in rows[_count(batch, rows, assignment)[0] == _DOUBT].tolist():
        try:
            value_of(batch, row, assignment[batch.flat.items(row)].tolist())
        except WrongResult:
            found.append(row)
    return found


def find_faults(batch: Batch, options: Options, answers: Answers, rows: Rows) -> dict[int, str]:
    """The rows whose packing is infeasible, or does not bear out the claims, with the fault."""
    found, counting = _count(batch, rows, answers.assignment), batch.values is None
    marked = _doubt_claims(
        answers.table, rows, counting, options.place_all, options.has_cost, found
    )
    if not counting:
        flat, claims = batch.flat, (answers.table, answers.assignment, answers.scores)
        arrays = np.asarray(batch.values, float), flat.size_offsets, flat.capacity_offsets
        totals = np.empty(len(flat.capacities) + 1)
        marked = _doubt_doubles(arrays, claims, rows, options.place_all, found, totals)
    faults = (
        dict.fromkeys(rows[found[1] == _CONTRADICTION].tolist(), _CONTRADICTS) if marked else {}
    )
    for row in rows[found[0] == _DOUBT].tolist() if marked else ():
        try:
            _judge(batch, answers, row)
        except WrongResult as fault:
            faults.setdefault(row, str(fault))
    if options.has_cost and answers.costs is not None:
        sound = rows[~np.isin(rows, list(faults))] if faults else rows
        faults |= _cost_faults(batch, options, answers, answers.costs, sound)
    return faults


@entry("doubted", "loads")
def _doubt_costs(
    arrays: tuple[Floats, Ints, Floats, Ints],
    answers: tuple[Ints2D, Indices, Floats2D],
    rows: Ints,
    kind: tuple[bool, bool],
    doubted: Ints,
    loads: Floats,
) -> int:
    """List the rows whose cost is not their packing's, or does not go with its bound and proof."""
    (table, assignment, costs), (counts_them, unlimited), listed = answers, kind, 0
    for r in rows:
        capacities, cost = arrays[2][arrays[3][r] : arrays[3][r + 1]], 0.0
        for i in range(len(capacities) + 1):
            loads[i] = 0.0
        for j in range(arrays[1][r], arrays[1][r + 1]):
            loads[assignment[j] + 1] += 1.0 if counts_them else arrays[0][j]
        for i in range(len(capacities)):
            if loads[i + 1] > 0:
                share = loads[i + 1] / (1.0 if unlimited else capacities[i])
                cost = cost + 1 if counts_them else max(cost, share)
        sound = abs(costs[0, r] - cost) <= cost * _COST_ERROR and 0 <= costs[1, r] <= costs[0, r]
        sound &= table[PROOF, r] == UNPROVEN or costs[0, r] == costs[1, r]
        doubted[listed], listed = r, listed + (not sound)
    return listed


def _cost_faults(
    batch: Batch, options: Options, answers: Answers, costs: Floats, rows: Rows
) -> dict[int, str]:
    flat, fewest = batch.flat, options.goal == "fewest"
    sizes = np.empty(0) if fewest else np.asarray(flat.sizes, float)
    arrays = sizes, flat.size_offsets, np.asarray(flat.capacities, float), flat.capacity_offsets
    doubted, loads = np.empty(len(rows), np.int64), np.empty(len(flat.capacities) + 1)
    claims, kind = (answers.table, answers.assignment, costs), (fewest, batch.unlimited)
    listed, faults = _doubt_costs(arrays, claims, rows, kind, doubted, loads), {}
    for row in doubted[:listed].tolist():
        cost, bound = costs[:, row].tolist()
        if not 0 <= bound <= cost or (answers.table[PROOF, row] != UNPROVEN and bound < cost):
            faults[row] = "its cost, lower bound and proof contradict each other"
            continue
        exact, capacities = batch.numbers(row)
        totals: dict[int, int | Fraction] = {}
        for size, i in zip(exact, answers.assignment[flat.items(row)].tolist(), strict=True):
            if i >= 0:
                totals[i] = totals.get(i, 0) + _typed(size)
        rooms = [1 if batch.unlimited else _typed(capacity) or 1 for capacity in capacities]
        shares = (Fraction(load) / rooms[i] for i, load in totals.items())
        true = float(len(totals) if fewest else min(max(shares, default=0), 10**308))
        if not abs(cost - true) <= true * _COST_ERROR + 1e-300:
            faults[row] = f"the cost is given as {cost}, but the packing has {true}"
    return faults


def _judge(batch: Batch, answers: Answers, row: int) -> None:
    assignment = answers.assignment[batch.flat.items(row)]
    value, claimed = value_of(batch, row, assignment.tolist()), answers.scores[1, row].item()
    rounding = 0 if batch.values is None else value / Fraction(2**50) + Fraction(1e-323)
    if claimed != claimed or not 0 <= value - _typed(min(claimed, 1e308)) <= rounding:
        shown = value if batch.values is None else float(value)
        raise WrongResult(f"the value is given as {claimed}, but the packing has {shown}")
    if (packed := np.count_nonzero(assignment >= 0)) != answers.table[PACKED, row]:
        raise WrongResult(f"packed is given as {answers.table[PACKED, row]}, but it is {packed}")


def confirm(batch: Batch, options: Options, answers: Answers) -> None:
    """Raise WrongResult unless every valid row passes."""
    for row, fault in find_faults(batch, options, answers, answers.valid_rows()).items():
        raise WrongResult(f"cardfair's own answer failed its check: {fault}", row)
