"""Time the readers of tables, the refusal of input past the limits, and the start of `solve`.

Reading is timed inside this process, from the file to Arrow batches with sizes, names and keys. The
seeded table has a key, a name and a size in each row. Refusals are whole commands under a cap of
4 GB on memory. The start is the quickest of ten runs of a small `cardfair solve`; `--release` names
a folder with another version's packages, to time that in turn.
"""

import argparse
import gzip
import json
import os
import resource
import subprocess
import tempfile
import time
from collections.abc import Callable, Iterator
from pathlib import Path

import pyarrow as pa
import pyarrow.csv
import pyarrow.parquet as pq
import xlsxwriter

from benchmarks.tables import CARDFAIR, long_table
from pipeline._tables.reading.choices import Reading
from pipeline._tables.reading.inputs import Inputs

_CAP = 4_000_000 * 1024
_MEGABYTE = 10**6


def _write_workbook(table: pa.Table, path: Path) -> None:
    with xlsxwriter.Workbook(path) as book:
        sheet = book.add_worksheet()
        for position, name in enumerate(table.column_names):
            sheet.write_column(0, position, [name, *table[name].to_pylist()])


def _write_lines(table: pa.Table, path: Path) -> None:
    path.write_text("".join(f"{json.dumps(row)}\n" for row in table.to_pylist()))


def _write_units(table: pa.Table, path: Path) -> None:
    sizes = pa.array([f"{size}Mi" for size in table["size"].to_pylist()])
    pyarrow.csv.write_csv(table.set_column(2, "size", sizes), path)


_FORMATS: dict[str, tuple[int, Callable[[pa.Table, Path], None]]] = {
    "Parquet": (2_000_000, pq.write_table),
    "CSV": (2_000_000, pyarrow.csv.write_csv),
    "CSV with units": (1_000_000, _write_units),
    "JSON Lines": (2_000_000, _write_lines),
    "Workbook": (100_000, _write_workbook),
}


def reading(folder: Path, args: argparse.Namespace) -> Iterator[str]:
    yield "| Format | Rows | Time | Rows a second |"
    yield "|---|---|---|---|"
    for name, (count, write) in _FORMATS.items():
        rows = int(count * args.scale)
        write(long_table(rows), path := folder / "table")
        began = time.perf_counter()
        [items] = Inputs([str(path)], Reading(m=8), ["key"]).items()
        read = sum(len(batch.sizes) for batch in items.batches())
        seconds = time.perf_counter() - began
        if read != rows:
            raise RuntimeError(f"{name}: read {read:,} rows of {rows:,}")
        yield f"| {name} | {rows:,} | {seconds:.2f} s | {rows / seconds:,.0f} |"


def _six_gigabytes(piece: bytes) -> bytes:
    part = gzip.compress(piece * (60 * _MEGABYTE // len(piece)))
    return gzip.compress(b"size\n1\n") + part * 100


_PAST_LIMITS: dict[str, Callable[[], bytes]] = {
    "A gzip of one line of 6 GB": lambda: _six_gigabytes(b"1"),
    "A gzip of 6 GB of blank lines": lambda: _six_gigabytes(b"\n"),
    "A gzip of 6 GB of rows": lambda: _six_gigabytes(b"1\n"),
    "A cell of 200 MB": lambda: b"size,name\n1," + b"x" * 200 * _MEGABYTE,
    "A line of 100 million commas": lambda: b"size,name\n1" + b"," * 100 * _MEGABYTE,
    "10,000,001 records of JSON Lines in one instance": lambda: b'{"size": 1}\n' * 10_000_001,
    "30 million items in one instance": lambda: b"size\n" + b"1\n" * 30 * _MEGABYTE,
}


def refusing(folder: Path, args: argparse.Namespace) -> Iterator[str]:
    yield "| Input | Refused after |"
    yield "|---|---|"
    for name, content in _PAST_LIMITS.items():
        (path := folder / "table").write_bytes(content())
        began = time.perf_counter()
        done = subprocess.run(
            [*CARDFAIR, "solve", str(path), "--capacities", "5"],
            capture_output=True,
            check=False,
            text=True,
            preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_AS, (_CAP, _CAP)),
        )
        if done.returncode != 1 or "the limit" not in done.stderr:
            raise RuntimeError(f"{name}: {done.stderr}")
        yield f"| {name} | {time.perf_counter() - began:.1f} s |"


def starting(folder: Path, args: argparse.Namespace) -> Iterator[str]:
    (path := folder / "small.csv").write_text("name,size\na,1\nb,2\nc,3\n")
    roots = {"This version": Path(__file__).parents[1]}
    roots |= {args.release.name: args.release.resolve()} if args.release else {}
    times: dict[str, list[float]] = {name: [] for name in roots}
    for _ in range(10):
        for name, root in roots.items():
            began = time.perf_counter()
            subprocess.run(
                [*CARDFAIR, "solve", str(path), "--capacities", "3,3"],
                capture_output=True,
                check=True,
                cwd=root,
                env=os.environ | {"PYTHONPATH": str(root)},
            )
            times[name].append(time.perf_counter() - began)
    yield "| `solve` on three rows | Time |"
    yield "|---|---|"
    yield from (f"| {name} | {min(seconds):.3f} s |" for name, seconds in times.items())


PARTS = {"read": reading, "limits": refusing, "start": starting}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", choices=PARTS)
    parser.add_argument("--scale", type=float, default=1.0, help="multiplies the numbers of rows")
    parser.add_argument("--release", type=Path, metavar="FOLDER")
    args = parser.parse_args()
    for name in [args.only] if args.only else PARTS:
        with tempfile.TemporaryDirectory() as folder:
            for line in PARTS[name](Path(folder), args):
                print(line, flush=True)
        print()


if __name__ == "__main__":
    main()
