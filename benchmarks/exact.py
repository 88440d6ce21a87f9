"""Print how often, and how fast, cardfair proves its answer optimal. Run it on an idle machine.

    python -m benchmarks.exact [ORLIB] [--scale 0.1] [--only mixed]

Every instance is one timed call of `cardfair.solve` in a warm process, on one core. Without
ORLIB, the folder of OR-Library's bin packing files, the Falkenauer triplets are left out.
An answer that contradicts a known optimum stops the run.
"""

import functools
import itertools
import time
from collections.abc import Callable, Iterator
from concurrent.futures import Executor
from pathlib import Path
from typing import NamedTuple

import numpy as np

import cardfair
from benchmarks.workloads import (
    TRIPLET_FILES,
    Instance,
    Workloads,
    duration,
    parser,
    print_table,
    warm_processes,
)


class Row(NamedTuple):
    name: str
    instances: Callable[[], list[Instance]]
    least_share: float | None = None
    most_seconds: float | None = None  # on average
    improve: str = "exact"
    time_limit: float = 10


def _rows(loads: Workloads, orlib: Path | None) -> Iterator[Row]:
    later = functools.partial
    yield Row("Mixed, `search`", later(loads.mixed, 100_000), 0.995, improve="search")
    yield Row("Mixed, `exact`, 2 s", later(loads.mixed, 100_000), 0.9995, time_limit=2)
    if orlib:
        for items in TRIPLET_FILES:
            triplets = later(loads.triplets, 20, orlib, items)
            yield Row(f"Triplets, {items} items", triplets, 1, 0.05 if items == 501 else None)
    for (power, count, share), equal, slack in itertools.product(
        [(3, 210, 1.0), (4, 210, 0.95), (5, 105, 0.7), (15, 7, None)], (True, False), (False, True)
    ):
        if share or not slack:
            name = (
                f"Planted, sizes to 10^{power}, {'equal' if equal else 'unequal'}, "
                f"{'slack 1 to m' if slack else 'no slack'}"
            )
            yield Row(name, later(loads.planted, count, 10**power, equal, slack), share)
    for theorem, solvable in itertools.product((4, 7), (1, 0)):
        name = f"Theorem {theorem}, {'solvable' if solvable else 'unsolvable'}"
        yield Row(name, later(loads.reduction, 200, theorem, solvable))


def _solve(instance: Instance, improve: str, time_limit: float) -> tuple[bool, float]:
    began = time.perf_counter()
    result = cardfair.solve(*instance[:2], improve=improve, time_limit=time_limit)
    seconds = time.perf_counter() - began
    if instance.optimum is not None and not result.value <= instance.optimum <= result.upper_bound:
        raise AssertionError(f"{result} contradicts the known optimum of {instance}")
    return result.status == "optimal", seconds


def _measure(row: Row, processes: Executor) -> list[str]:
    instances = row.instances()
    solve = functools.partial(_solve, improve=row.improve, time_limit=row.time_limit)
    answers = processes.map(solve, instances, chunksize=1 + len(instances) // 500)
    proven, seconds = np.array(list(answers)).T
    targets, met = [], True
    if row.least_share:
        targets.append(f"{100 * row.least_share:g}%")
        met &= proven.mean() >= row.least_share
    if row.most_seconds:
        targets.append(duration(row.most_seconds))
        met &= seconds.mean() <= row.most_seconds
    return [
        row.name,
        f"{int(proven.sum()):,} of {len(proven):,}",
        f"{100 * proven.mean():.5g}%",
        *(
            duration(float(figure))
            for figure in (np.median(seconds), seconds.mean(), seconds.max())
        ),
        f"{', '.join(targets)}: {'met' if met else 'MISSED'}" if targets else "",
    ]


def main() -> None:
    given = parser(__doc__).parse_args()
    rows = _rows(Workloads(given.seed, given.scale), given.orlib)
    with warm_processes(given.processes) as processes:
        print_table(
            ["Work", "Proven optimal", "Share", "Median", "Mean", "Longest", "Target"],
            (_measure(row, processes) for row in rows if given.only.lower() in row.name.lower()),
        )


if __name__ == "__main__":
    main()
