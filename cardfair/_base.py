"""The stage that every row goes through: validate, scale to integers, and run the kernels."""

import numpy as np
from numpy.typing import NDArray

from cardfair._errors import InvalidInstance
from cardfair._kernels.jit import Ints, entry
from cardfair._model.batch import (
    BASE_VALUE,
    DERIVE,
    PROOF,
    UPPER_BOUND,
    VALUE,
    Answers,
    Batch,
    Flat,
    K,
)
from cardfair._model.names import BOUND
from cardfair._numbers.rational import bracket, integers
from cardfair._numbers.scale import IRREGULAR, ROUNDED, Scaled, scale
from cardfair._search.linear import solve_linear

_ONLY_ROW = np.zeros(1, np.intp)


@entry("same")
def _all_same(bits: Ints, offsets: Ints, same: NDArray[np.bool_]) -> None:
    for r in range(len(same)):
        row = bits[offsets[r] : offsets[r + 1]]
        differences = 0
        for i in range(len(row)):
            differences |= row[i] ^ row[0]
        same[r] = differences == 0


def _same_capacities(flat: Flat) -> NDArray[np.bool_]:
    same = np.empty(flat.rows, bool)
    # Adding zero turns -0.0 into 0.0, after which equal floats have equal bits.
    _all_same((flat.capacities + 0).view(np.int64), flat.capacity_offsets, same)
    return same


def solve_base(batch: Batch, improve: bool) -> tuple[Answers, Scaled]:
    """The linear method's answers, and the integers behind them."""
    scaled = scale(batch.flat, [*batch.precise, *batch.errors])
    states = scaled.states
    same = _same_capacities(batch.flat)
    states[(batch.equal == 1) & ~same] = IRREGULAR
    equal = np.where(batch.equal == DERIVE, same, batch.equal)
    answers = solve_linear(
        scaled.tight, np.flatnonzero(states != IRREGULAR), equal, improve, batch.forced
    )

    if len(rounded := np.flatnonzero(states == ROUNDED)):
        # Rounding up and rounding down nearly always lead to the same claims, and then both hold.
        bounds = solve_linear(scaled.loose, rounded, equal, improve, batch.forced)
        differ = (bounds.table[:, rounded] != answers.table[:, rounded]).any(axis=0)
        states[rounded[differ]] = IRREGULAR

    for row in np.flatnonzero(states == IRREGULAR).tolist():
        try:
            if row in batch.errors:
                raise InvalidInstance(batch.errors[row])
            _solve_irregular(batch, row, improve, answers, scaled)
        except InvalidInstance as fault:
            answers.errors[row] = fault.with_traceback(None)
    return answers, scaled


def _solve_irregular(batch: Batch, row: int, improve: bool, answers: Answers, to: Scaled) -> None:
    """Solve one row from its exact numbers, however long they are."""
    exact = integers(*batch.numbers(row))
    same = min(exact.capacities) == max(exact.capacities)
    if batch.equal[row] == 1 and not same:
        raise InvalidInstance("unequal capacities: equal_capacity is true, but they differ")
    equal = np.array([same and batch.equal[row] != 0])
    tight, loose = bracket(exact)
    if tight is loose:
        found = solve_linear(tight, _ONLY_ROW, equal, improve, batch.forced)
    else:
        found = solve_linear(exact, _ONLY_ROW, equal, False, batch.forced)
        claims = found.table[:, 0]
        if improve and claims[BASE_VALUE] < claims[UPPER_BOUND]:
            packed = solve_linear(tight, _ONLY_ROW, equal, True, batch.forced)
            bound = solve_linear(loose, _ONLY_ROW, equal, True, batch.forced).table[:, 0]
            if packed.table[VALUE, 0] == claims[K]:
                found.assignment = packed.assignment
                claims[VALUE], claims[PROOF] = claims[K], BOUND
            elif bound[UPPER_BOUND] < claims[K]:
                claims[UPPER_BOUND], claims[PROOF] = bound[UPPER_BOUND], bound[PROOF]
    answers.table[:, row] = found.table[:, 0]
    answers.assignment[batch.flat.items(row)] = found.assignment
    for source, target in ((tight, to.tight), (loose, to.loose)):
        sizes, capacities = target.at(row)
        sizes[:], capacities[:] = source.at(0)
