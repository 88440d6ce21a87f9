"""Knapsacks with no limit are knapsacks that could each hold everything."""

import contextlib
import math

import numpy as np

from cardfair._errors import InvalidInstance
from cardfair._model.batch import Batch
from cardfair._numbers.rational import rationals
from cardfair._numbers.values import row_totals


def lift_limits(batch: Batch) -> None:
    """Overwrite every capacity."""
    flat = batch.flat
    ample = np.floor(row_totals(flat.sizes, flat.size_offsets) * (1 + 2.0**-20)) + 1
    long = ~(np.abs(ample) < 2**53)
    flat.capacities[:] = np.repeat(np.where(long, 0, ample), np.diff(flat.capacity_offsets))
    for row in {*np.flatnonzero(long).tolist(), *batch.precise}:
        sizes, capacities = batch.numbers(row)
        with contextlib.suppress(InvalidInstance):  # `settle` will say so
            batch.precise[row] = sizes, [math.ceil(sum(rationals(sizes, "size")))] * len(capacities)
