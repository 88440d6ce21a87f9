"""Print how often, and how fast, `exact` proves its answer optimal. Run it on an idle machine.

    python -m benchmarks.exact [PUBLIC] [--scale 0.1] [--only open]

Every instance is one timed call of `cardfair.solve` in a warm process, on one core. The limit is
10 s unless the row names another. A row of open instances counts only those that the default
search leaves unproven, and their times include that search. PUBLIC is the folder with orlib/ and
azure/, without which the Falkenauer triplets and the trace are left out.
An answer that contradicts a known optimum stops the run.
"""

import itertools
from collections.abc import Callable, Iterator
from concurrent.futures import Executor
from functools import partial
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
from cardfair._kernels.compiler import clock

_SHAPED = {
    ("ordinary", 5_000): "uniform bimodal powers three coprime tenths float",
    ("wide", 300): "three bimodal powers",
    ("deep", 500): "three coprime tenths",
    ("tight", 2_000): "uniform bimodal powers tenths float",
    ("full", 1_000): "uniform bimodal tenths",
}


class Row(NamedTuple):
    name: str
    instances: Callable[[], list[Instance]]
    time_limit: float = 10
    only_open: bool = False


def _rows(loads: Workloads, public: Path | None) -> Iterator[Row]:
    yield Row("Mixed, 2 s", partial(loads.mixed, 100_000), 2)
    for name, instances in _shaped(loads, public):
        yield Row(f"Open rows of {name}, 1 s", instances, 1, only_open=True)
    for (shape, count), power in itertools.product([("deep", 1_000), ("full", 500)], (3, 6)):
        name = f"{shape.capitalize()}, 2 to 6 distinct sizes to 10^{power}, 1 s"
        yield Row(name, partial(loads.few_sizes_shaped, count, shape, 10**power), 1)
    for power in (3, 6):
        name = f"Deep with no slack, 2 to 6 distinct sizes to 10^{power}, 1 s"
        yield Row(name, partial(loads.few_sizes_shaped, 50, "full", 10**power, deep=True), 1)
    yield Row("Planted, m 2 to 4, k 8 to 20, sizes to 10^7, 2 s", partial(loads.few_large, 104), 2)
    if public:
        for items in TRIPLET_FILES:
            yield Row(f"Triplets, {items} items", partial(loads.triplets, 20, public, items))
    for (power, count), equal, slack in itertools.product(
        [(3, 210), (4, 140), (5, 70), (15, 7)], (True, False), (False, True)
    ):
        if power < 15 or not slack:
            name = (
                f"Planted, sizes to 10^{power}, {'equal' if equal else 'unequal'}, "
                f"{'slack 1 to m' if slack else 'no slack'}"
            )
            yield Row(name, partial(loads.planted, count, 10**power, equal, slack))
    for theorem, solvable in itertools.product((4, 7), (1, 0)):
        name = f"Theorem {theorem}, {'solvable' if solvable else 'unsolvable'}"
        yield Row(name, partial(loads.reduction, 200, theorem, solvable))


def _shaped(
    loads: Workloads, public: Path | None
) -> Iterator[tuple[str, Callable[[], list[Instance]]]]:
    for (shape, count), families in _SHAPED.items():
        for sizes in families.split():
            unequal = shape == "wide"
            yield f"{shape} `{sizes}`", partial(loads.shaped, count, shape, sizes, unequal=unequal)
    name = "tight `uniform`, k = 3, m 200 to 2,000"
    yield name, partial(loads.shaped, 100, "tight", "uniform", m=(200, 2000), each=(3, 3))
    if public:
        yield "the trace", partial(loads.trace, 2_000, public)


def _solve(instance: Instance, time_limit: float, only_open: bool) -> tuple[bool, float] | None:
    if only_open and cardfair.solve(*instance[:2]).status == "optimal":
        return None
    began = clock()  # which stands still while a kernel is compiled or loaded
    result = cardfair.solve(*instance[:2], improve="exact", time_limit=time_limit)
    seconds = clock() - began
    if instance.optimum is not None and not result.value <= instance.optimum <= result.upper_bound:
        raise AssertionError(f"{result} contradicts the known optimum of {instance}")
    return result.status == "optimal", seconds


def _measure(row: Row, processes: Executor) -> list[str]:
    instances = row.instances()
    solve = partial(_solve, time_limit=row.time_limit, only_open=row.only_open)
    answers = list(
        filter(None, processes.map(solve, instances, chunksize=1 + len(instances) // 200))
    )
    if not answers:
        return [row.name, f"{len(instances):,}", "none is open", "", "", ""]
    proven, seconds = np.array(answers).T
    return [
        row.name,
        f"{len(instances):,}",
        f"{int(proven.sum()):,} of {len(proven):,}",
        *(duration(float(each)) for each in (np.median(seconds), seconds.mean(), seconds.max())),
    ]


def main() -> None:
    given = parser(__doc__).parse_args()
    rows = _rows(Workloads(given.seed, given.scale), given.public)
    with warm_processes(given.processes) as processes:
        print_table(
            ["Work", "Instances", "Proven optimal", "Median", "Mean", "Longest"],
            (_measure(row, processes) for row in rows if given.only.lower() in row.name.lower()),
        )


if __name__ == "__main__":
    main()
