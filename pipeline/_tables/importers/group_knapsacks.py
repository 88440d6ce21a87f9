"""The knapsacks of each group of a long table: from flags, or from a second table."""

from collections.abc import Callable, Sequence

import numpy as np
import pyarrow as pa

from cardfair._interface import ItemRows, KnapsackRows, LongTable, knapsack_sets, ordering
from pipeline._errors import PipelineError
from pipeline._tables.importers.instance_ids import as_text, instance_ids
from pipeline._tables.reading.inputs import Inputs
from pipeline._tables.reading.limits import MOST_ITEMS, MOST_KNAPSACKS, check_count
from pipeline._tables.reading.messages import at, note, quoted
from pipeline._wording import counted


class GroupKnapsacks:
    """Held in memory. `joined` makes one column of the capacities of all its batches."""

    def __init__(self, tables: Inputs, joined: Callable[[Sequence[pa.Array]], pa.Array]) -> None:
        self._tables = tables
        batches = list(tables.knapsack_batches())
        if not batches:
            raise PipelineError(f"{tables.knapsack_source}: no knapsacks")
        capacities = None if tables.unlimited else joined([b.capacities for b in batches])
        counts = None
        if batches[0].counts is not None:
            counts = np.concatenate([batch.counts for batch in batches])
        names = whole_column([batch.names for batch in batches])
        tags = whole_column([batch.tags for batch in batches])
        keys = [list(map(as_text, key)) for key in zip(*(b.keys for b in batches), strict=True)]
        rows = KnapsackRows(capacities, counts, names, tags)
        self.sets = knapsack_sets(rows, list(map(pa.concat_arrays, keys)))
        self._used = np.zeros(len(self.sets.offsets) - 1, bool)

    def long_table(
        self, items: ItemRows, groups: ordering.Groups, keys: Sequence[pa.Array], ids: pa.Array
    ) -> LongTable:
        """The groups, which have these keys and ids, each with its knapsacks."""
        tables = self._tables
        wanted = [ids] if tables.knapsack_id else [keys[i] for i in tables.knapsack_keys]
        found = self.sets.find(list(map(as_text, wanted)), len(ids))
        for group in np.flatnonzero(found < 0)[:1]:
            name = quoted(ids[group].as_py())
            others = f"; it has some for {self._id(0)}" if len(self._used) else ""
            raise PipelineError(f"{tables.knapsack_source}: {name}: no knapsacks{others}")
        self._used[found] = True
        long = LongTable(items, groups, self.sets, found)
        for counts, most, things in (
            (long.item_counts, MOST_ITEMS, "items"),
            (self.sets.m(found), MOST_KNAPSACKS, "knapsacks"),
        ):
            with at(quoted(ids[counts.argmax()].as_py())):
                check_count(int(counts.max()), most, f"{things} in one instance")
        return long

    def sharing(self, group_by: Sequence[str]) -> str | None:
        """A remark, if groups share knapsacks that the user may have meant for one of them."""
        tables = self._tables
        absent = [name for i, name in enumerate(group_by) if i not in tables.knapsack_keys]
        if tables.knapsack_source is None or tables.knapsack_id or not absent:
            return None
        which = "matching " if tables.knapsack_keys else ""
        return (
            f"all {which}knapsacks of {tables.knapsack_source} are used, as it has no column "
            f"{quoted(absent[0])}"
        )

    def note_unused(self) -> None:
        """A mistyped key would otherwise cost its group a knapsack unnoticed."""
        unused = np.flatnonzero(~self._used)
        if len(unused) and self.sets.keys:
            note(
                f"{self._tables.knapsack_source}: the knapsacks of {counted(len(unused), 'id')} "
                f"with no items were ignored, such as {self._id(int(unused[0]))}"
            )

    def _id(self, number: int) -> str:
        return quoted(instance_ids([key.slice(number, 1) for key in self.sets.keys])[0].as_py())


def whole_column(arrays: Sequence[pa.Array | None]) -> pa.Array | None:
    """Text, or lists of text, from all batches; None where the table has no such column."""
    given = [array for array in arrays if array is not None]
    if not given:
        return None
    text = pa.large_string()
    kind = pa.large_list(text) if pa.types.is_nested(given[0].type) else text
    return pa.concat_arrays([array.cast(kind) for array in given])
