"""Measurements of the library alone. Each runs in a process of its own and prints JSON."""

import json
import statistics
import sys
import time
from collections.abc import Callable
from pathlib import Path

import numpy as np

import cardfair
from benchmarks.archives import large_instance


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


if __name__ == "__main__":
    work, times = sys.argv[1], int(sys.argv[2])
    print(json.dumps(linear_and_paper(times) if work == "paper" else huge(work == "equal", times)))
