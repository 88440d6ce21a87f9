"""How even a packing's loads are. This only describes an answer, so floats will do."""

from fractions import Fraction

import numpy as np
from numpy.typing import NDArray

from cardfair._model.batch import Batch
from cardfair._numbers.rational import integers
from cardfair._numbers.values import row_totals

_DIGITS = 12  # beyond them lies the noise of floats


def imbalances(
    batch: Batch, m: NDArray[np.int64], assignment: NDArray[np.int32], valid: NDArray[np.bool_]
) -> NDArray[np.float64]:
    """By how much each row's highest share of a capacity exceeds the share of all together."""
    flat = batch.flat
    sizes, capacities = flat.sizes.astype(float), flat.capacities.astype(float)
    for row in filter(valid.__getitem__, batch.precise):
        exact = integers(*batch.numbers(row))
        unit = Fraction(1, max(1, *exact.capacities, *exact.sizes))
        sizes[flat.items(row)] = exact.sizes * unit
        capacities[flat.knapsacks(row)] = exact.capacities * unit
    n, held = np.diff(flat.size_offsets), np.diff(flat.capacity_offsets)
    placed = (assignment >= 0) & np.repeat(valid, n)
    slots = (np.repeat(flat.capacity_offsets[:-1], n) + assignment)[placed]
    loads = np.bincount(slots, sizes[placed], len(capacities))
    with np.errstate(all="ignore"):
        shares = np.append(np.where(loads > 0, loads / capacities, 0), 0)
        highest = np.maximum.reduceat(shares, flat.capacity_offsets[:-1])
        room = row_totals(capacities, flat.capacity_offsets) * m / held
        excess = highest * room / row_totals(loads, flat.capacity_offsets) - 1
        return np.where(np.isfinite(excess) & (excess > 0), excess.round(_DIGITS), 0)
