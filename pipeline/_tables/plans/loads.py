"""A workbook's second sheet: what each knapsack holds, and how its group came out."""

from decimal import Decimal
from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from pipeline._tables.plans.cells import as_text
from pipeline._tables.reading.cells.numbers import EXACT


class Packed(NamedTuple):
    """Solved instances. Each array has the items, or the knapsacks, of one after another."""

    results: pa.Table
    sizes: pa.Array
    values: pa.Array | None
    knapsacks: pa.Array  # what the plan calls them
    capacities: pa.Array  # null is no limit


def knapsack_sheet(
    groups: pa.Table, packed: Packed, goal: str, unit: str | None = None
) -> pa.Table:
    """`groups` has a row for each instance, with the columns that tell it from the others."""
    results = packed.results
    n, m = results["n"].to_numpy(), results["m"].to_numpy()
    assignment = pc.list_flatten(results["assignment"]).to_numpy()
    placed = assignment >= 0
    slots = (np.repeat(m.cumsum() - m, n) + assignment)[placed]
    owner, knapsacks = np.repeat(np.arange(len(m)), m), len(packed.knapsacks)
    left_out = np.bincount(np.repeat(np.arange(len(n)), n)[~placed], minlength=len(n))
    counts = np.bincount(slots, minlength=knapsacks)
    suffix = f" ({unit})" if unit else ""
    columns = {
        "knapsack": packed.knapsacks,
        "count": pa.array(counts),
        f"load{suffix}": _totals(packed.sizes.filter(placed), slots, knapsacks),
        f"capacity{suffix}": packed.capacities,
    }
    if packed.values is not None:
        columns["value"] = _totals(packed.values.filter(placed), slots, knapsacks)
    columns["status"] = results["status"].cast(pa.string()).take(owner)
    columns["left out of the group"] = pa.array(left_out[owner])
    if goal != "fair":
        columns["cost of the group"] = results["cost"].take(owner)
        columns["lower bound"] = results["lower_bound"].take(owner)
    if goal == "fewest":
        columns["not used in the group"] = pc.subtract(results["m"], results["cost"]).take(owner)
    sheet = pa.Table.from_arrays(
        [*(column.take(owner) for column in groups.columns), *columns.values()],
        [*groups.column_names, *columns],
    )
    if goal != "fewest":
        return sheet
    listed = counts > 0
    listed[(m.cumsum() - m)[left_out == n]] = True  # a group that uses none still has a line
    return sheet.filter(listed)


def _totals(numbers: pa.Array, slots: NDArray[np.int64], knapsacks: int) -> pa.Array:
    """Added exactly, so that 0.1 and 0.2 never seem to overfill 0.3."""
    totals = [Decimal(0)] * knapsacks
    for slot, number in zip(slots.tolist(), as_text(numbers).to_pylist(), strict=True):
        totals[slot] = EXACT.add(totals[slot], Decimal(number))
    return pa.array(map(float, totals), pa.float64())
