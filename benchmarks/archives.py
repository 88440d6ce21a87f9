"""The archives that the speed benchmark solves. Each is made once, in the scratch folder."""

import sys
from pathlib import Path

import pyarrow as pa
import pyarrow.parquet as pq

from benchmarks.process import measure
from benchmarks.single import large_instance

CARDFAIR = Path(sys.executable).with_name("cardfair")
MILLION = 1_000_000


def mixed(folder: Path, count: int) -> Path:
    path = folder / f"mixed-{count}.parquet"
    if not path.exists():
        measure(CARDFAIR, "generate", path, "--family", "mixed", "--count", count, "--seed", 1)
    return path


def in_row_groups(folder: Path, count: int) -> Path:
    path = folder / f"row-groups-{count}.parquet"
    if not path.exists():
        pq.write_table(pq.read_table(mixed(folder, MILLION)), path, row_group_size=MILLION // count)
    return path


def small_files(folder: Path) -> Path:
    path = folder / "small-files"
    if not path.exists():
        path.mkdir()
        table = pq.read_table(mixed(folder, MILLION))
        for index in range(5000):
            pq.write_table(table.slice(200 * index, 200), path / f"{index:04}.parquet")
    return path


def skewed(folder: Path) -> Path:
    """The million, with 20 instances of a million items each side by side in one row group."""
    path = folder / "skewed.parquet"
    if not path.exists():
        table = pq.read_table(
            mixed(folder, MILLION), columns=["instance_id", "sizes", "capacities"]
        )
        large = [large_instance(MILLION, 10_000, seed % 2 == 0, seed) for seed in range(20)]
        columns = [[f"large-{seed}" for seed in range(20)], *map(list, zip(*large, strict=True))]
        rows = pa.Table.from_arrays(columns, schema=table.schema)
        parts = table.slice(0, 620_000), rows, table.slice(620_000)
        pq.write_table(pa.concat_tables(parts), path, row_group_size=50_000)
    return path
