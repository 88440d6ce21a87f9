"""The floor: two processes that only read an archive and write an output of the same shape.

    python -m benchmarks.floor ARCHIVE OUTPUT

It does both with pyarrow, under the settings that cardfair uses, which are quicker than the
defaults. The made-up assignments are random, like real ones, so that they cost the encoder as much.
"""

import argparse
import multiprocessing
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

from cardfair._arrow.schema import WORD, result_schema
from cardfair._model.options import Options
from cardfair._numbers.buffers import from_numpy, lists, strings, to_numpy, words
from pipeline._output.parquet.writer import WRITER_OPTIONS

RESULTS = result_schema(Options())
PROCESSES = 2
_ROWS_A_BATCH = 6000


def _like_results(batch: pa.RecordBatch, first: int, noise: np.ndarray) -> pa.RecordBatch:
    rows = len(batch)
    offsets = to_numpy(batch["sizes"].offsets, np.int32)
    small, everywhere = noise[:rows] + np.int64(1), np.ones(rows, bool)
    by_type = {
        pa.int64(): from_numpy(small),
        pa.float64(): from_numpy(np.ones(rows)),
        pa.bool_(): from_numpy(small > 5),
        WORD: words(small & 1, strings(["optimal", "approximate"])),
    }
    columns = {field.name: by_type.get(field.type) for field in RESULTS} | {
        "instance_id": batch["instance_id"],
        "row": from_numpy(np.arange(first, first + rows)),
        "known_optimum": pa.nulls(rows, pa.int64()),
        "assignment": lists(offsets, noise[: offsets[-1]], everywhere),
        "error": pa.nulls(rows, pa.string()),
    }
    return pa.RecordBatch.from_pydict(columns, RESULTS)


def _copy_share(archive: Path, output: Path, share: int) -> None:
    file = pq.ParquetFile(archive, pre_buffer=False, buffer_size=1 << 18)
    noise = np.random.default_rng(0).integers(-1, 20, 200 * _ROWS_A_BATCH, dtype=np.int32)
    for group in range(share, file.num_row_groups, PROCESSES):
        read = file.iter_batches(_ROWS_A_BATCH, [group], use_threads=False)
        batches = [_like_results(batch, i * _ROWS_A_BATCH, noise) for i, batch in enumerate(read)]
        table = pa.Table.from_batches(batches)
        pq.write_table(table, output / f"{group}.parquet", **WRITER_OPTIONS)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("archive", type=Path)
    parser.add_argument("output", type=Path)
    args = parser.parse_args()
    args.output.mkdir(parents=True)
    shares = [(args.archive, args.output, i) for i in range(PROCESSES)]
    with multiprocessing.get_context("fork").Pool(PROCESSES) as pool:
        pool.starmap(_copy_share, shares)


if __name__ == "__main__":
    main()
