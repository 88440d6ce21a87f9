"""Time `assign`, `import` and `export` on tables with one item a row.

The tables are seeded. Rows come in random order, 100 to a group on average, and have a key, a name
and a size from 1 to 1,000. Each group has 8 knapsacks of 5,000, which hold about four fifths of its
total size. Each figure is one whole command, start-up included, with its kernels already compiled.

`assign` stands beside pyarrow's `read_table`, `sort_by` on the key and `write_table`, with their
defaults, timed inside this process. `export` reads the output of a run on the imported archive.
"""

import argparse
import sys
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv
import pyarrow.parquet as pq

from benchmarks.process import Measured, measure

CARDFAIR = (sys.executable, "-m", "pipeline")
GROUPED = ("--group-by", "key", "--knapsacks", 8, "--capacity", 5000)


def long_table(rows: int, text_keys: bool = True) -> pa.Table:
    rng = np.random.default_rng(1)
    keys = pa.array(rng.integers(0, max(1, rows // 100), rows))
    return pa.table(
        {
            "key": _prefixed("group-", keys) if text_keys else keys,
            "name": _prefixed("item-", pa.array(np.arange(rows))),
            "size": rng.integers(1, 1000, rows, endpoint=True),
        }
    )


def _prefixed(prefix: str, numbers: pa.Array) -> pa.Array:
    return pc.binary_join_element_wise(prefix, numbers.cast(pa.string()), "")


def _figures(found: Measured) -> str:
    return f"{found.seconds:.1f} s | {found.driver_mib:,.0f} MiB"


def assigning(folder: Path, scale: float) -> Iterator[str]:
    rows, source, plan = int(10_000_000 * scale), folder / "items.parquet", folder / "plan.parquet"
    yield "| `assign`, Parquet to Parquet | Time | Peak memory | pyarrow | Ratio |"
    yield "|---|---|---|---|---|"
    for keys in ("integer", "text"):
        pq.write_table(long_table(rows, keys == "text"), source)
        if keys == "integer":  # a stage is compiled when the first group needs it
            measure(*CARDFAIR, "assign", source, *GROUPED, "-o", plan)
        began = time.perf_counter()
        pq.write_table(pq.read_table(source).sort_by("key"), folder / "sorted.parquet")
        floor = time.perf_counter() - began
        found = measure(*CARDFAIR, "assign", source, *GROUPED, "-o", plan)
        if (written := pq.read_metadata(plan).num_rows) != rows:
            raise RuntimeError(f"the plan has {written:,} rows of {rows:,}")
        work = f"{rows:,} rows in {rows // 100:,} groups, {keys} keys"
        yield f"| {work} | {_figures(found)} | {floor:.1f} s | {found.seconds / floor:.2f} |"


def importing(folder: Path, scale: float) -> Iterator[str]:
    source, archive, output = folder / "items.csv", folder / "archive.parquet", folder / "output"
    yield "| Work | Time | Peak memory |"
    yield "|---|---|---|"
    for rows in (int(count * scale) for count in (500_000, 5_000_000, 10_000_000)):
        with source.open("wb") as file:
            file.write(b"key,name,size\n")
            options = pyarrow.csv.WriteOptions(include_header=False, quoting_style="none")
            pyarrow.csv.write_csv(long_table(rows), file, options)
        found = measure(*CARDFAIR, "import", source, *GROUPED, "-o", archive)
        if f"with {rows:,} items" not in found.stdout:
            raise RuntimeError(f"of {rows:,} rows: {found.stdout}")
        yield f"| `import --group-by`, {rows:,} shuffled CSV rows | {_figures(found)} |"
    measure(*CARDFAIR, "run", archive, output, "--quiet")
    for ending in ("csv", "parquet"):
        found = measure(*CARDFAIR, "export", output, "-o", folder / f"exported.{ending}")
        yield f"| `export`, {rows:,} items to `.{ending}` | {_figures(found)} |"


PARTS = {"assign": assigning, "import": importing}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", choices=PARTS)
    parser.add_argument("--scale", type=float, default=1.0, help="multiplies the numbers of rows")
    args = parser.parse_args()
    for name in [args.only] if args.only else PARTS:
        with tempfile.TemporaryDirectory() as folder:
            for line in PARTS[name](Path(folder), args.scale):
                print(line, flush=True)
        print()


if __name__ == "__main__":
    main()
