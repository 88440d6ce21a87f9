"""Hand the knapsacks that were read to the library, which names them and matches them to items."""

from collections.abc import Callable, Iterable, Sequence

import numpy as np
import pyarrow as pa

from cardfair._interface import Fleet, KnapsackRows, allowed_indices
from pipeline._errors import PipelineError
from pipeline._tables.reading.batches import KnapsackBatch
from pipeline._tables.reading.cells.exact import as_plain
from pipeline._tables.reading.limits import check_knapsacks
from pipeline._tables.reading.messages import at

Joined = Callable[[Sequence[pa.Array]], pa.Array]


def fleet_of(
    read: Iterable[KnapsackBatch],
    shared: Sequence[int] | None,
    source: str | None,
    joined: Joined | None,
    as_needed: bool,
) -> Fleet:
    """`joined` makes one column of the batches' capacities; without it they are plain text."""
    batches = list(map(KnapsackBatch.in_arrow, read))
    if not batches:
        raise PipelineError(f"{source}: no knapsacks")
    parts = [batch.capacities for batch in batches if batch.capacities is not None]
    capacities = joined(parts) if joined and parts else whole_column(list(map(as_plain, parts)))
    counts = None if batches[0].counts is None else np.concatenate([b.counts for b in batches])
    names = whole_column([batch.names for batch in batches])
    labels = whole_column([batch.labels for batch in batches])
    keys = [whole_column(key) for key in zip(*(batch.keys for batch in batches), strict=True)]
    if counts is not None and (names is not None or labels is not None):  # they will be listed
        with at(source or "--knapsacks"):
            check_knapsacks(int(counts.sum()))
    return Fleet(KnapsackRows(capacities, counts, names, labels), keys, shared, source, as_needed)


def whole_column(arrays: Sequence[pa.Array | None]) -> pa.Array | None:
    """Text, or lists of text, from all batches; None where the table has no such column."""
    given = [array for array in arrays if array is not None]
    if not given:
        return None
    text = pa.large_string()
    kind = pa.large_list(text) if pa.types.is_nested(given[0].type) else text
    return pa.concat_arrays([array.cast(kind) for array in given])


def allowed_lists(words: list[list[str] | None], fleet: Fleet) -> list[list[int] | None]:
    """For each item of a single instance, the knapsacks that have one of its words. Like items
    share one list."""
    cells = [None if listed is None else tuple(listed) for listed in words]
    kinds = list(dict.fromkeys(cells))
    lists = pa.array(kinds, pa.large_list(pa.large_string()))
    indices = allowed_indices(lists, np.zeros(len(kinds), np.int64), fleet.sets).to_pylist()
    return list(map(dict(zip(kinds, indices, strict=True)).__getitem__, cells))
