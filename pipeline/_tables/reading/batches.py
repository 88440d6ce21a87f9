"""Items and knapsacks as Arrow arrays, the same whichever way their rows were read."""

from collections.abc import Sequence
from typing import NamedTuple

import pyarrow as pa

from pipeline._tables.reading.chunk import Values
from pipeline._tables.reading.exact import compact
from pipeline._tables.reading.items import Items
from pipeline._tables.reading.knapsack_rows import KnapsackRows

_WORDS = pa.list_(pa.string())


class ItemBatch(NamedTuple):
    rows: pa.RecordBatch | None  # all the user's columns as typed, if asked for
    is_item: pa.BooleanArray | None  # false at the totals in `rows`; the rest leaves them out
    lines: Sequence[int]  # for `Table.place`
    sizes: pa.Array  # as `exact` describes them, in the base unit
    names: pa.Array | None
    quantities: pa.Array | None
    values: pa.Array | None
    allowed: pa.Array | None  # lists of tags, of which a knapsack needs one; null is anywhere
    keys: list[pa.Array]  # text that is never empty, or int64
    done: float  # the share of the file that has been read


class KnapsackBatch(NamedTuple):
    capacities: pa.Array | None  # None if there is no limit
    counts: pa.Array | None  # how many a row stands for; only if there are no names and no tags
    names: pa.Array | None
    tags: pa.Array | None
    keys: list[pa.Array]


def item_batch(items: Items, with_rows: bool) -> ItemBatch:
    chunk, totals = items.chunk, items.totals
    return ItemBatch(
        chunk.table.as_typed(chunk) if with_rows else None,
        pa.array([i not in totals for i in range(len(chunk))]) if totals else None,
        items.lines,
        _numbers(items.sizes),
        _array(items.names, pa.string()),
        _array(items.quantities, pa.int64()),
        _numbers(items.values),
        _array(items.allowed, _WORDS),
        [_array(key, pa.string()) for key in items.keys],
        chunk.done,
    )


def knapsack_batch(rows: KnapsackRows) -> KnapsackBatch:
    return KnapsackBatch(
        _numbers(rows.capacities),
        _array(rows.counts, pa.int64()),
        _array(rows.names, pa.string()),
        _array(rows.tags, _WORDS),
        [_array(key, pa.string()) for key in rows.keys],
    )


def _array(values: Values | None, kind: pa.DataType) -> pa.Array | None:
    return pa.array(values, kind) if isinstance(values, list) else values


def _numbers(values: Values | None) -> pa.Array | None:
    return None if values is None else compact(_array(values, pa.string()))
