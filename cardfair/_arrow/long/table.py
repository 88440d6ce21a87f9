"""Turn a table with one item a row into the rows of an archive, one instance a group."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
import pyarrow as pa

from cardfair._arrow.long.knapsack_sets import KnapsackSets, allowed_indices
from cardfair._arrow.long.ordering import Groups, Positions, list_array
from cardfair._errors import TooLarge
from cardfair._model.options import MAX_ITEMS
from cardfair._numbers.buffers import from_numpy, offsets_of


class ItemRows(NamedTuple):
    sizes: pa.Array
    quantities: Positions | None = None  # how many items each row stands for
    values: pa.Array | None = None
    allowed: pa.Array | None = None  # lists of knapsacks' tags, or of their indices
    names: pa.Array | None = None


@dataclass(frozen=True)
class LongTable:
    items: ItemRows
    groups: Groups
    sets: KnapsackSets
    set_of: Positions  # by group

    def __len__(self) -> int:
        return len(self.set_of)

    @property
    def item_counts(self) -> Positions:
        if self.items.quantities is None:
            return self.groups.lengths
        quantities = self.items.quantities[self.groups.rows]
        counts = np.add.reduceat(quantities, self.groups.offsets[:-1], dtype=float)
        if (most := counts.max(initial=0)) > MAX_ITEMS:
            raise TooLarge(f"a group has {most:,.0f} items; the limit is {MAX_ITEMS:,}")
        return counts.astype(np.int64)

    @property
    def row_of_item(self) -> Positions:
        """The row of each item of `archive`."""
        rows, quantities = self.groups.rows, self.items.quantities
        return rows if quantities is None else np.repeat(rows, quantities[rows])

    def parts(self, weight: int) -> Iterator["LongTable"]:
        """Consecutive groups with about `weight` items and knapsacks, or a single larger one."""
        reached = offsets_of(self.item_counts + np.diff(self.sets.offsets)[self.set_of])
        start = 0
        while start < len(self):
            stop = int(np.searchsorted(reached, reached[start] + weight, "right")) - 1
            stop = max(stop, start + 1)
            groups = self.groups.between(start, stop)
            yield replace(self, groups=groups, set_of=self.set_of[start:stop])
            start = stop

    def archive(self) -> pa.Table:
        """Knapsacks without a limit have an `m` alone, and as many as it takes have no `m`."""
        return pa.table(self._item_columns() | self._knapsack_columns())

    def _item_columns(self) -> dict[str, pa.Array]:
        items, rows, counts = self.items, self.row_of_item, self.item_counts
        given = {"sizes": items.sizes, "values": items.values, "item_names": items.names}
        flat = {name: column.take(rows) for name, column in given.items() if column is not None}
        if items.allowed is not None:
            flat["allowed_knapsacks"] = self._allowed(items.allowed)
        return {name: list_array(counts, column) for name, column in flat.items()}

    def _allowed(self, allowed: pa.Array) -> pa.Array:
        if pa.types.is_integer(allowed.type.value_type):
            return allowed.take(self.row_of_item)
        rows, quantities = self.groups.rows, self.items.quantities
        set_of = np.repeat(self.set_of, self.groups.lengths)
        lists = allowed_indices(allowed.take(rows), set_of, self.sets)
        if quantities is None:
            return lists
        return lists.take(np.repeat(np.arange(len(rows)), quantities[rows]))

    def _knapsack_columns(self) -> dict[str, pa.Array]:
        capacities, counts, names, _ = self.sets.knapsacks
        members, lengths = self.sets.members(self.set_of)
        columns = {}
        if (capacities is None or counts is not None) and not self.sets.as_needed:
            columns["m"] = from_numpy(self.sets.m(self.set_of))
        if capacities is not None and counts is not None:
            columns["capacity"] = capacities.take(members)
        elif capacities is not None:
            columns["capacities"] = list_array(lengths, capacities.take(members))
        if names is not None:
            columns["knapsack_names"] = list_array(lengths, names.take(members))
        return columns
