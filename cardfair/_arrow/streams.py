"""Any table in memory as Arrow tables of bounded size."""

import math
import operator
from collections.abc import Callable, Iterable, Iterator, Mapping
from decimal import Decimal
from fractions import Fraction
from itertools import pairwise
from numbers import Number
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from cardfair._arrow.layout import is_list, is_number
from cardfair._model.settings import BATCH_WEIGHT
from cardfair._numbers.buffers import is_valid, to_numpy
from cardfair._numbers.labels import labels_of, paired

_DUCKDB_ROWS = 8192
_UNCONVERTIBLE = (pa.ArrowException, OverflowError, TypeError, ValueError)


def pandas_index(table: Any) -> Any:
    """The index of a pandas table, or None. This does not import pandas."""
    return table.index if hasattr(table, "iloc") and hasattr(table, "columns") else None


def in_rows(columns: Mapping[Any, Any]) -> dict[Any, Any]:
    """Columns that are dicts or Series, as from `frame.to_dict()`, pair with the first by label."""
    labelled = {name: found for name, c in columns.items() if (found := labels_of(c)) is not None}
    rows, listed = next(iter(labelled.values()), None), dict(columns)
    for name, labels in labelled.items():
        cells = list(c.values()) if isinstance(c := columns[name], Mapping) else c
        order = paired(rows, labels, f"column {name!r}")
        listed[name] = cells if order is None else list(map(list(cells).__getitem__, order))
    return listed


def as_batches(
    table: Any, roles: Callable[[list[str]], Mapping[str, str]], row_weight: int
) -> Iterator[pa.Table]:
    """At least one table. `roles` picks the columns to read, and says what a cell of each holds:
    "numbers", another "list", "text" or one "number"."""
    if isinstance(table, Mapping) or pandas_index(table) is not None:
        table = in_rows(table) if isinstance(table, Mapping) else table
        return _from_columns([(str(name), c) for name, c in table.items()], roles, row_weight)
    if hasattr(table, "fetch_arrow_reader"):  # DuckDB would hand over a million rows at a time
        read = getattr(table, "to_arrow_reader", None) or table.fetch_arrow_reader
        table = read(_DUCKDB_ROWS)
    stream = stream_of(table)
    return _from_stream(stream, list(roles(stream.schema.names)), row_weight)


def stream_of(table: Any) -> pa.RecordBatchReader:
    cause = ""
    try:
        if hasattr(table, "__arrow_c_stream__"):
            return pa.RecordBatchReader.from_stream(table)
    except pa.ArrowInvalid as error:  # a single column has that interface too
        cause = f" that Arrow can read ({error})"
    raise TypeError(
        f"a {type(table).__name__} is not a table{cause}: give a pyarrow, pandas or Polars table, "
        "a DuckDB relation, an Arrow stream or a dict of columns"
    )


def cuts(weights: NDArray[np.int64], each: int) -> Iterable[tuple[int, int]]:
    turns = (np.cumsum(weights) - weights) // each
    return pairwise([0, *(np.flatnonzero(np.diff(turns)) + 1).tolist(), len(weights)])


def _list_lengths(array: pa.Array) -> NDArray[np.int64] | int:
    if not is_list(array.type):
        return 0
    return to_numpy(pc.list_value_length(array).cast(pa.int64()), np.int64) * is_valid(array)


def _from_stream(
    stream: pa.RecordBatchReader, read: list[str], row_weight: int
) -> Iterator[pa.Table]:
    waiting: list[pa.RecordBatch] = []
    weight, begun = 0, False
    for whole in stream:
        for first in range(0, len(whole), BATCH_WEIGHT):
            batch = whole.slice(first, BATCH_WEIGHT)
            weights = np.full(len(batch), row_weight)
            lists = (
                c for name, c in zip(batch.schema.names, batch.columns, strict=True) if name in read
            )
            for lengths in map(_list_lengths, lists):
                weights = np.maximum(weights, lengths + row_weight)
            for start, stop in cuts(weights, BATCH_WEIGHT):
                waiting.append(batch.slice(start, stop - start))
                if (weight := weight + int(weights[start:stop].sum())) >= BATCH_WEIGHT // 2:
                    yield pa.Table.from_batches(waiting)
                    waiting, weight, begun = [], 0, True
    if waiting or not begun:
        yield pa.Table.from_batches(waiting, stream.schema)


def _from_columns(
    columns: list[tuple[str, Any]], roles: Callable[[list[str]], Mapping[str, str]], row_weight: int
) -> Iterator[pa.Table]:
    names = [name for name, _ in columns]  # pandas lets them repeat
    role_of = roles(names)
    cells = {name: _sliceable(c, name, role_of[name]) for name, c in columns if name in role_of}
    if len(lengths := {len(column) for column in cells.values()}) > 1:
        told = ", ".join(f"{name!r} has {len(column):,}" for name, column in cells.items())
        raise ValueError(f"the columns differ in their number of rows: {told}")
    weights = np.full(max(lengths, default=0), row_weight)
    for name in (name for name, role in role_of.items() if role == "numbers"):
        weights = np.maximum(weights, cell_lengths(cells[name]) + row_weight)
    for start, stop in cuts(weights, BATCH_WEIGHT):
        read = {name: _array(cells[name][start:stop], role) for name, role in role_of.items()}
        yield pa.table([read.get(name, pa.nulls(stop - start)) for name in names], names)


def _sliceable(column: Any, name: str, role: str) -> Any:
    if isinstance(column, np.ndarray) and not column.dtype.isnative:
        return column.astype(column.dtype.newbyteorder())
    if isinstance(column, pa.Array | pa.ChunkedArray | np.ndarray | list | tuple | range):
        return column
    if hasattr(column, "iloc"):
        if role == "text" and hasattr(column.array, "asfreq"):  # Arrow would number the periods
            column = column.astype("string")
        return column.array if hasattr(column.array, "__arrow_array__") else column.to_numpy()
    if isinstance(column, str | bytes) or not isinstance(column, Iterable):
        raise ValueError(f"column {name!r} must hold an entry for each row, not {column!r:.40}")
    return pa.chunked_array(column) if hasattr(column, "__arrow_c_stream__") else list(column)


def cell_lengths(cells: Any) -> Any:
    if isinstance(cells, np.ndarray) and cells.dtype != object:
        return cells.shape[1] if cells.ndim > 1 else 0
    if isinstance(cells, np.ndarray | list | tuple):
        return np.fromiter(map(operator.length_hint, cells), np.int64, len(cells))
    array = cells if isinstance(cells, pa.Array | pa.ChunkedArray) else pa.array(cells)
    chunks = getattr(array, "chunks", None) or [array]
    return np.concatenate(
        [np.zeros(len(chunk), np.int64) + _list_lengths(chunk) for chunk in chunks]
    )


def _array(cells: Any, role: str) -> pa.Array | pa.ChunkedArray:
    """What Arrow cannot hold exactly goes as text, so that only the rows at fault are invalid."""
    if isinstance(cells, pa.Array | pa.ChunkedArray):
        return cells
    if isinstance(cells, np.ndarray) and cells.ndim == 2 and cells.dtype != object and cells.size:
        return pa.FixedSizeListArray.from_arrays(pa.array(cells.ravel()), cells.shape[1])
    if hasattr(cells, "__arrow_array__") or (
        isinstance(cells, np.ndarray) and cells.dtype.kind != "O" and cells.ndim == 1
    ):
        return pa.array(cells, from_pandas=True)
    cells = [None if is_missing(cell) else cell for cell in cells]
    try:
        array = pa.array(cells)
    except _UNCONVERTIBLE:
        if role == "number":
            return pa.array([c if c is None or isinstance(c, Number) else math.nan for c in cells])
    else:
        kind = array.type
        if (
            role != "numbers"
            or not is_list(kind)
            or (is_number(kind.value_type) and not _mixes_widths(cells))
        ):
            return array
    text = str if role == "text" else _as_text
    return pa.array([None if cell is None else text(cell) for cell in cells], pa.large_string())


def is_missing(cell: Any) -> bool:
    return cell is None or (type(cell) is float and cell != cell) or type(cell).__name__ == "NAType"


def _mixes_widths(cells: list[Any]) -> bool:
    """Whether Arrow would widen a float32 0.1 to 0.10000000149."""
    kinds = {getattr(cell, "dtype", None) for cell in cells if cell is not None}
    return len(kinds) > 1 and any(k is not None and k.kind == "f" and k.itemsize < 8 for k in kinds)


def _as_text(cell: Any) -> str:
    if isinstance(cell, np.number | Decimal | Fraction):
        return str(cell)
    if isinstance(cell, str | bytes | Mapping) or not isinstance(cell, Iterable):
        return repr(str(cell) if isinstance(cell, str) else cell)
    return f"[{', '.join(map(_as_text, cell))}]"
