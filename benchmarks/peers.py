"""Print cardfair's `exact` beside CP-SAT and HiGHS. Run it on an idle machine.

    pip install -e ".[bench]"
    python -m benchmarks.peers [PUBLIC] [--time-limit 2] [--scale 0.1] [--only mixed]

All get the same instances, one core and the same limit. Times include building the model.
A "normalised" peer gets cardfair's k, the mk smallest items and a packing of value k - 1 for
nothing, and has only to decide whether k is reached. Every packing is checked in integers.
The last three columns count the instances that cardfair loses: the peer has the higher value;
only the peer proves its answer; both prove it and the peer is faster.
"""

import functools
import importlib.util
import time
from collections.abc import Iterator
from concurrent.futures import Executor
from pathlib import Path
from typing import NamedTuple

import numpy as np

import cardfair
from benchmarks.workloads import Instance, Workloads, duration, parser, print_table, warm_processes
from cardfair._algorithms.normalise import normalise
from cardfair._kernels.compiler import clock

PEERS = {
    "CP-SAT": ("cp_sat", False),
    "CP-SAT, normalised": ("cp_sat", True),
    "HiGHS": ("highs", False),
    "HiGHS, normalised": ("highs", True),
}


class Outcome(NamedTuple):
    value: float
    proven: bool
    wrong: bool  # an overfull packing, or a proof that a checked packing contradicts
    seconds: float


def _tenths(numbers: np.ndarray) -> np.ndarray:
    return np.rint(10 * numbers).astype(np.int64)


def _workloads(loads: Workloads, public: Path | None) -> Iterator[tuple[str, list[Instance]]]:
    yield "Mixed", loads.mixed(50)
    if public:
        tenths = [
            Instance(_tenths(triplet.sizes), _tenths(triplet.capacities), 3)
            for triplet in loads.triplets(2, public, 60)
        ]
        yield "Triplets, 60 items", tenths
    for power, slack in ((3, False), (5, True)):
        name = f"Planted, sizes to 10^{power}, {'slack 1 to m' if slack else 'no slack'}"
        yield (
            name,
            [
                *(loads.planted(2, 10**power, True, slack)),
                *loads.planted(2, 10**power, False, slack),
            ],
        )
    yield "Six distinct sizes, 0.01% slack", loads.few_sizes(2)
    yield "Theorem 4, half solvable", loads.reduction(2, 4, 0.5)
    yield "Theorem 7, half solvable", loads.reduction(2, 7, 0.5)
    yield "Planted, m 2 to 4, k 8 to 20, sizes to 10^7", loads.few_large(6)


def _ours(instance: Instance, time_limit: float) -> Outcome:
    began = clock()  # which stands still while a kernel is compiled or loaded
    result = cardfair.solve(*instance[:2], improve="exact", time_limit=time_limit)
    return Outcome(result.value, result.status == "optimal", False, clock() - began)


def _peer(instance: Instance, name: str, time_limit: float) -> Outcome:
    from benchmarks import models

    solver, normalised = PEERS[name]
    sizes, capacities, k, value = instance.sizes, instance.capacities, None, 0.0
    if normalised:
        k = cardfair.solve(sizes, capacities, improve="none").k or 0
        if k == 0:
            return Outcome(0, True, False, 0.0)
        sizes, capacities = normalise(sizes, capacities, k)[:2]
        value = k - 1
    began = time.perf_counter()
    assignment, finished = getattr(models, solver)(sizes, capacities, k, time_limit)
    seconds = time.perf_counter() - began
    try:
        if assignment is not None:
            value = cardfair.check(sizes, capacities, assignment)
    except cardfair.WrongResult:
        return Outcome(value, False, True, seconds)
    return Outcome(value, finished, False, seconds)


def _all_solvers(instance: Instance, time_limit: float) -> list[Outcome]:
    outcomes = [_ours(instance, time_limit), *(_peer(instance, name, time_limit) for name in PEERS)]
    best = max(instance.optimum or 0, *(outcome.value for outcome in outcomes))
    return [
        outcome._replace(proven=False, wrong=True)
        if outcome.proven and outcome.value < best
        else outcome
        for outcome in outcomes
    ]


def _load_peers() -> None:
    _all_solvers(Instance(np.array([1, 1, 3, 3, 4, 8]), np.array([10, 10]), 3), 10)


def _compare(
    work: str, instances: list[Instance], time_limit: float, processes: Executor
) -> Iterator[list[str]]:
    solve = functools.partial(_all_solvers, time_limit=time_limit)
    value, proven, wrong, seconds = np.array(list(processes.map(solve, instances))).T
    for i, name in enumerate(["cardfair", *PEERS]):
        against = [
            value[i] < value[0],
            value[i] > value[0],
            proven[i] > proven[0],
            proven[i] * proven[0] * (seconds[i] < seconds[0]),
        ]
        yield [
            "" if i else f"{work} ({len(instances)})",
            name,
            f"{proven[i].sum():.0f}",
            f"{wrong[i].sum():.0f}",
            duration(seconds[i].mean()),
            f"{seconds[i].sum() / seconds[0].sum():,.1f}",
            *(f"{count.sum():.0f}" if i else "" for count in against),
        ]


def main() -> None:
    flags = parser(__doc__)
    flags.add_argument("--time-limit", type=float, default=2, help="seconds (default: %(default)s)")
    given = flags.parse_args()
    if importlib.util.find_spec("ortools") is None:
        flags.error('OR-Tools is missing: pip install -e ".[bench]"')
    header = ["Work (instances)", "Solver", "Proven", "Wrong", "Mean time", "Times ours"]
    header += ["Lower value", "Higher value", "Only it proves", "Faster"]
    with warm_processes(given.processes, _load_peers) as processes:
        print_table(
            header,
            (
                row
                for work, instances in _workloads(Workloads(given.seed, given.scale), given.public)
                if given.only.lower() in work.lower()
                for row in _compare(work, instances, given.time_limit, processes)
            ),
        )


if __name__ == "__main__":
    main()
