"""Order more rows than memory holds, through a temporary file."""

import bisect
import tempfile
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from itertools import chain, pairwise
from typing import NamedTuple

import numpy as np
import pyarrow as pa

from cardfair._interface import ordering
from pipeline._errors import PipelineError

RUN_BYTES = 24 << 20  # sorted in memory at a time
_PIECES = 128  # of a run; a range reads little more than it needs if the runs are fewer


class _Run(NamedTuple):
    """Sorted rows in the file, as pieces that can be read one by one."""

    first_piece: int
    lowest: list[int]  # key of each piece
    highest: list[int]


def in_ranges(tables: Iterable[pa.Table], key: str) -> Iterator[pa.Table]:
    """The same rows, as tables of about RUN_BYTES whose ranges of `key` ascend and never overlap.

    Rows with one key keep their order. Within a table the keys are in no particular order.
    """
    loads = in_loads(tables)
    first = next(loads, None)
    if first is None or first.nbytes < RUN_BYTES:
        yield from [] if first is None else [first]
        return
    schema, loads = first.schema, chain([first], loads)
    del first
    with tempfile.TemporaryFile() as file:
        runs: list[_Run] = []
        with pa.ipc.new_file(file, schema) as writer:
            for load in loads:
                with temporary_space():
                    runs.append(_write_run(writer, load, key))
                del load
        pieces = pa.ipc.open_file(file)
        starts = sorted(chain.from_iterable(run.lowest for run in runs))
        bounds = [*dict.fromkeys(starts[::_PIECES]), max(run.highest[-1] for run in runs) + 1]
        for low, high in pairwise(bounds):
            found = (rows for run in runs for rows in _read_range(pieces, run, key, low, high))
            yield pa.Table.from_batches(found, schema)


@contextmanager
def temporary_space() -> Iterator[None]:
    """Around a write to a temporary file, whose own error would not say which disk is full."""
    try:
        yield
    except OSError as error:
        raise PipelineError(
            f"cannot keep the rows in the temporary folder {tempfile.gettempdir()}: {error}; "
            "TMPDIR names another"
        ) from None


def in_loads(tables: Iterable[pa.Table]) -> Iterator[pa.Table]:
    """Tables of at least RUN_BYTES, but for the last."""
    waiting: list[pa.Table] = []
    held = 0
    for table in filter(len, tables):
        waiting.append(table)
        held += table.nbytes
        if held >= RUN_BYTES:
            yield pa.concat_tables(waiting)
            waiting, held = [], 0
    if waiting:
        yield pa.concat_tables(waiting)


def _write_run(writer: pa.ipc.RecordBatchFileWriter, rows: pa.Table, key: str) -> _Run:
    run = _Run(writer.stats.num_record_batches, [], [])
    rows = rows.take(ordering.stable_order(rows[key].to_numpy()))
    for piece in rows.to_batches(max(1, len(rows) * RUN_BYTES // rows.nbytes // _PIECES)):
        writer.write_batch(piece)
        run.lowest.append(piece[key][0].as_py())
        run.highest.append(piece[key][-1].as_py())
    return run


def _read_range(
    pieces: pa.ipc.RecordBatchFileReader, run: _Run, key: str, low: int, high: int
) -> Iterator[pa.RecordBatch]:
    for index in range(bisect.bisect_left(run.highest, low), bisect.bisect_left(run.lowest, high)):
        piece = pieces.get_batch(run.first_piece + index)
        start, stop = np.searchsorted(piece[key].to_numpy(), [low, high]).tolist()
        yield piece[start:stop]
