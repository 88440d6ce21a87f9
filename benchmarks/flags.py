"""The flags that the benchmarks on seeded samples share."""

import argparse

import pyarrow as pa


def sample_parser(description: str | None, *, processes: bool = False) -> argparse.ArgumentParser:
    """Also holds `solve_table` to one thread, since these benchmarks give times for one core."""
    pa.set_cpu_count(1)
    parser = argparse.ArgumentParser(
        description=description, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    add = parser.add_argument
    add("--seed", type=int, default=2021, help="of the instances (default: %(default)s)")
    add("--scale", type=float, default=1.0, help="multiplies the size of every sample")
    if processes:
        add("--processes", type=int, default=2, help="instances at once (default: %(default)s)")
    return parser
