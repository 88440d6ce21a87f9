"""Measurements of the library alone. Each runs in a process of its own and prints JSON.

It imports nothing else of ours, so that it also runs on an earlier release.
"""

import json
import statistics
import sys
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

import cardfair


def _median_seconds(call: Callable[[], object], repeats: int) -> float:
    times = []
    for _ in range(repeats):
        began = time.perf_counter()
        call()
        times.append(time.perf_counter() - began)
    return statistics.median(times)


def _peak_mib() -> float:
    """From Linux's own record; getrusage would count the parent's peak too."""
    return int(Path("/proc/self/status").read_text().partition("VmHWM:")[2].split()[0]) / 1024


def large_instance(n: int, m: int, equal: bool, seed: int = 0) -> tuple[np.ndarray, np.ndarray]:
    """Drawn like the mixed workload, but with sizes up to a million."""
    rng = np.random.default_rng(seed)
    sizes = rng.integers(1, 10**6, n, endpoint=True)
    spread = np.ones(m) if equal else rng.uniform(0.5, 1.5, m)
    return sizes, np.ceil(sizes.sum() / m * rng.uniform(0.5, 1.1) * spread).astype(np.int64)


def huge(equal: bool, repeats: int) -> dict[str, object]:
    sizes, capacities = large_instance(10_000_000, 100_000, equal)
    status = cardfair.solve(sizes, capacities).status
    return {
        "status": status,
        "solve": _median_seconds(lambda: cardfair.solve(sizes, capacities), repeats),
        "argsort": _median_seconds(lambda: np.argsort(sizes), repeats),
        "mib": _peak_mib(),
    }


def linear_and_paper(repeats: int) -> dict[str, object]:
    """One call of `cardfair.solve` for each, validation and check included."""
    rng = np.random.default_rng(0)
    sizes = rng.integers(1, 1001, 500)
    capacities = sizes.reshape(50, 10).sum(axis=1) + rng.integers(0, 100, 50)

    def solve(method: str) -> cardfair.Result:
        return cardfair.solve(sizes, capacities, method, "none")

    assert (solve("paper").algorithm, solve("linear").k) == ("iterative-rounding", 10)
    return {
        "paper": _median_seconds(lambda: solve("paper"), repeats),
        "linear": _median_seconds(lambda: solve("linear"), 1000),
    }


def calls(archive: str, repeats: int) -> dict[str, object]:
    """The mean time of `cardfair.solve` on an archive's first instances, as lists."""
    first = next(pq.ParquetFile(archive).iter_batches(5000)).to_pylist()
    cardfair.solve([1], [1])

    def each() -> None:
        for row in first:
            cardfair.solve(row["sizes"], row["capacities"])

    each()
    return {"call": _median_seconds(each, repeats) / len(first)}


def in_memory(archive: str, repeats: int) -> dict[str, object]:
    """`solve_table` on one thread, and the part of its time that is spent inside compiled code."""
    from cardfair._catalogue import catalogue

    inside = [0.0]

    def timed(kernel: Callable[..., Any], *given: Any) -> Any:
        began = time.perf_counter()
        result = kernel(*given)
        inside[0] += time.perf_counter() - began
        return result

    for entry in catalogue().values():
        entry.run = partial(timed, entry.compiled())
    table = pq.read_table(archive)
    pa.set_cpu_count(1)
    cardfair.solve_table(table)
    inside[0], began = 0.0, time.perf_counter()
    for _ in range(repeats):
        cardfair.solve_table(table)
    return {"table": (time.perf_counter() - began) / repeats, "kernels": inside[0] / repeats}


def threads(archive: str, repeats: int) -> dict[str, object]:
    """`solve_table` with `balance` on the first 100,000 rows, on one thread and on two."""
    table, times = pq.read_table(archive)[:100_000], {}
    cardfair.solve_table(table[:10_000], balance=True)
    for count in (1, 2):
        pa.set_cpu_count(count)
        times[str(count)] = _median_seconds(
            lambda: cardfair.solve_table(table, balance=True), repeats
        )
    return dict(times)


WORK: dict[str, Callable[..., dict[str, object]]] = {
    "equal": partial(huge, True),
    "unequal": partial(huge, False),
    "paper": linear_and_paper,
    "calls": calls,
    "table": in_memory,
    "threads": threads,
}

if __name__ == "__main__":
    print(json.dumps(WORK[sys.argv[1]](*sys.argv[3:], int(sys.argv[2]))))
