"""Knapsacks with no limit could each hold everything, and as many as it takes are one an item."""

import contextlib
import math

import numpy as np
from numpy.typing import NDArray

from cardfair._errors import InvalidInstance
from cardfair._model.batch import Batch
from cardfair._numbers.rational import rationals
from cardfair._numbers.values import row_totals

_MARGIN = 1 + 2.0**-20  # above any rounding error of a total


def lift_limits(batch: Batch) -> None:
    """Overwrite every capacity."""
    flat, batch.unlimited = batch.flat, True
    alone = flat.rows == 1 and flat.sizes.dtype.kind == "i" and not batch.precise
    if alone and abs(total := float(np.add.reduce(flat.sizes, dtype=float))) < 2**52:
        flat.capacities.fill(math.floor(total * _MARGIN) + 1)  # as below, in a tenth of the time
        return
    ample = np.floor(row_totals(flat.sizes, flat.size_offsets) * _MARGIN) + 1
    long = ~(np.abs(ample) < 2**53)
    flat.capacities[:] = np.repeat(np.where(long, 0, ample), np.diff(flat.capacity_offsets))
    for row in {*np.flatnonzero(long).tolist(), *batch.precise}:
        sizes, capacities = batch.numbers(row)
        with contextlib.suppress(InvalidInstance):  # `settle` will say so
            batch.precise[row] = sizes, [math.ceil(sum(rationals(sizes, "size")))] * len(capacities)


def keep_used(batch: Batch, assignment: NDArray[np.int32]) -> None:
    """Cut the rows with as many knapsacks as it takes down to the last one in use, or to one."""
    if batch.as_needed is None:
        return
    flat, m = batch.flat, np.diff(batch.flat.capacity_offsets)
    filled, last = np.diff(flat.size_offsets) > 0, np.zeros(flat.rows, np.int64)
    last[filled] = np.maximum.reduceat(assignment, flat.size_offsets[:-1][filled])
    kept = np.where(batch.as_needed, np.minimum(np.maximum(last, 0) + 1, m), m)
    is_kept = np.repeat(np.resize([True, False], 2 * flat.rows), np.c_[kept, m - kept].ravel())
    offsets = np.append(0, kept.cumsum())
    batch.flat = flat._replace(capacities=flat.capacities[is_kept], capacity_offsets=offsets)
    for row, (sizes, capacities) in batch.precise.items():
        batch.precise[row] = sizes, capacities[: kept[row]]
