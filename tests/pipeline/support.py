"""Archives to solve, and ways to look at an output."""

import subprocess
import sys

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

from cardfair._interface import Options, result_schema
from pipeline._generate import mixed

RESULTS = result_schema(Options())
COMMAND = [sys.executable, "-m", "pipeline"]


def cardfair(*arguments, **options):
    """Run the command in a process of its own."""
    command = [*COMMAND, *map(str, arguments)]
    done = subprocess.run(command, capture_output=True, text=True, timeout=200, **options)
    assert "Traceback" not in done.stderr, done.stderr
    return done


def mixed_table(count, seed=0):
    sizes, size_offsets, capacities, capacity_offsets = mixed(np.random.default_rng(seed), count)[
        :4
    ]
    return pa.table(
        {
            "instance_id": [f"{seed}-{row}" for row in range(count)],
            "sizes": pa.ListArray.from_arrays(size_offsets, sizes),
            "capacities": pa.ListArray.from_arrays(capacity_offsets, capacities),
        }
    )


def write(path, table, **options):
    path.parent.mkdir(parents=True, exist_ok=True)
    pq.write_table(table if isinstance(table, pa.Table) else pa.table(table), path, **options)
    return path


def results(output):
    """All result rows, by source and row."""
    table = pq.read_table(output / "results")
    return table.sort_by([("source", "ascending"), ("row", "ascending")])
