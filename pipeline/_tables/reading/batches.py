"""Items and knapsacks, a chunk of rows at a time.

Their columns are lists or Arrow arrays, as their rows were read; `in_arrow` makes all of them
arrays. Numbers are exact, and in the base unit: plain text in a list, or as `exact` describes.
"""

from collections.abc import Sequence
from typing import TYPE_CHECKING, NamedTuple

from pipeline._tables.reading.rows.chunk import Values

if TYPE_CHECKING:
    import pyarrow as pa


class ItemBatch(NamedTuple):
    rows: "pa.RecordBatch | None"  # all the user's columns as typed, if asked for
    formats: dict[int, list[str | None]]  # of `rows`, by column, if they are from a workbook
    is_item: Values | None  # false at the totals in `rows`, which the other fields leave out
    lines: Sequence[int]  # for `Table.place`
    sizes: Values
    names: Values | None
    quantities: Values | None
    values: Values | None
    allowed: Values | None  # lists of tags, of which a knapsack needs one; null is anywhere
    keys: list[Values]  # text that is never empty, or int64
    done: float  # the share of the file that has been read

    def in_arrow(self) -> "ItemBatch":
        return self._replace(
            is_item=_array(self.is_item, "bool"),
            sizes=_numbers(self.sizes),
            names=_array(self.names, "string"),
            quantities=_array(self.quantities, "int64"),
            values=_numbers(self.values),
            allowed=_array(self.allowed, "words"),
            keys=[_array(key, "string") for key in self.keys],
        )


class KnapsackBatch(NamedTuple):
    capacities: Values | None  # None if there is no limit
    counts: Values | None = None  # how many a row stands for
    names: Values | None = None
    labels: Values | None = None  # lists of words; None unless items are restricted
    keys: Sequence[Values] = ()

    def in_arrow(self) -> "KnapsackBatch":
        return KnapsackBatch(
            _numbers(self.capacities),
            _array(self.counts, "int64"),
            _array(self.names, "string"),
            _array(self.labels, "words"),
            [_array(key, "string") for key in self.keys],
        )


def _array(values: Values | None, kind: str) -> Values | None:
    import pyarrow as pa  # which is slow to import, and not needed for one small instance

    if not isinstance(values, list):
        return values
    return pa.array(values, pa.list_(pa.string()) if kind == "words" else kind)


def _numbers(values: Values | None) -> Values | None:
    from pipeline._tables.reading.cells.exact import compact

    return None if values is None else compact(_array(values, "string"))
