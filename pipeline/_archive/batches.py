"""Decode a row group in batches of about equal weight. Its footer gives only the rows' mean."""

import math
from collections.abc import Iterable, Iterator

import pyarrow as pa

from cardfair._interface import BATCH_WEIGHT
from pipeline._archive.source import BYTES_A_NUMBER, OpenSource, RowGroup

_HARMLESS = 8 * BATCH_WEIGHT  # a group's weight, up to which it may as well come all at once
_SAMPLE = 8  # rows
_UNEVEN = 3  # times more or less than the mean
_READ_WEIGHT = 2000  # numbers, which take about as long to decode as a read takes to begin


def weight_of(batch: pa.RecordBatch) -> int:
    return int(batch.get_total_buffer_size()) // 8


def batches(
    opened: OpenSource, index: int, group: RowGroup, only: str | None
) -> Iterator[pa.RecordBatch]:
    # Equal batches leave no small last one, which would have to be joined to the next.
    rows = math.ceil(group.rows / math.ceil(group.weight / BATCH_WEIGHT))
    if only or group.weight <= _HARMLESS or rows <= _SAMPLE or _seems_even(opened, index, group):
        return opened.batches(index, rows, only)
    return _gathered(opened.batches(index, math.ceil(_READ_WEIGHT * group.rows / group.weight)))


def _seems_even(opened: OpenSource, index: int, group: RowGroup) -> bool:
    """Whether the first rows are like the mean. If not, huge ones may lie side by side."""
    sample = next(opened.batches(index, _SAMPLE))
    weight = max(map(_numbers_in, sample.columns)) / _SAMPLE + opened.row_weight
    mean = group.weight / group.rows
    return mean / _UNEVEN < weight < mean * _UNEVEN


def _numbers_in(column: pa.Array) -> int:
    """As the footer counts them."""
    if hasattr(column, "values"):  # a list of any kind
        return _numbers_in(column.values)
    if pa.types.is_primitive(column.type):
        return len(column)
    return int(column.get_total_buffer_size()) // BYTES_A_NUMBER


def _gathered(reads: Iterable[pa.RecordBatch]) -> Iterator[pa.RecordBatch]:
    held, weight = [], 0
    for read in reads:
        held.append(read)
        if (weight := weight + weight_of(read)) >= BATCH_WEIGHT:
            batch, held, weight = pa.concat_batches(held), [], 0
            yield batch
    if held:
        yield pa.concat_batches(held)
