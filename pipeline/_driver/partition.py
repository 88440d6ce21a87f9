"""Cut the rows to be solved into partitions of about equal work."""

import math
from collections.abc import Iterator
from typing import NamedTuple

from pipeline._archive.reader import Span
from pipeline._worker.job import PARTITION_WEIGHT

_SLOW_WEIGHT = 1 << 20
_LEAST_WEIGHT = 1 << 15
_MANY = 4 << 20
_FILE_WEIGHT = 1 << 13  # the cost of opening one


class Piece(NamedTuple):
    """Rows of one row group, or a whole small file that has not been opened."""

    span: Span
    weight: int


class Partition(NamedTuple):
    spans: list[Span]
    weight: float
    lane: object = None  # shared by the partitions of one row group


def partitions(pieces: list[Piece], slots: int, compiled: bool) -> Iterator[Partition]:
    """Several for each of the cluster's `slots`, so that all finish together."""
    left = sum(piece.weight for piece in pieces)
    shares = (4 if compiled else 16) * slots  # without the kernels, one instance may take seconds
    largest = min(left / shares, PARTITION_WEIGHT if compiled else _SLOW_WEIGHT)
    least = _LEAST_WEIGHT if compiled else 1
    file_weight = _FILE_WEIGHT if compiled and left > _MANY else 0
    spans: list[Span] = []
    weight = cost = 0
    for piece in pieces:
        # They shrink toward the end, so that no worker waits long for the last one.
        target = max(min(largest, left / (2 * slots)), largest / 4, least)
        if spans and cost + piece.weight > 1.25 * target:
            yield Partition(spans, weight)
            spans, weight, cost = [], 0, 0
        if piece.weight > 1.5 * target and piece.span.stop is not None:
            whole = Partition([piece.span], piece.weight, object())
            yield from divide(whole, round(piece.weight / target))
        else:
            spans.append(piece.span)
            weight += piece.weight
            cost += piece.weight + file_weight
        left -= piece.weight
    if spans:
        yield Partition(spans, weight)


def divide(partition: Partition, count: int) -> Iterator[Partition]:
    """About `count` partitions. A span with no stop stays whole."""
    spans = partition.spans
    if len(spans) >= count:
        groups = [
            spans[len(spans) * i // count : len(spans) * (i + 1) // count] for i in range(count)
        ]
    else:
        groups = [[cut] for span in spans for cut in _cut(span, math.ceil(count / len(spans)))]
    return (Partition(group, partition.weight / len(groups), partition.lane) for group in groups)


def _cut(span: Span, count: int) -> list[Span]:
    if span.stop is None:
        return [span]
    rows = span.stop - span.start
    count = min(count, rows)
    edges = [span.start + rows * i // count for i in range(count + 1)]
    return [Span(span.source, edges[i], edges[i + 1]) for i in range(count)]
