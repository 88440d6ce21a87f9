"""Knapsacks with no limit are knapsacks that could each hold everything."""

import contextlib
import math

import numpy as np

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
