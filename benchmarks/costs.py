"""The goals `even-load` and `fewest`, beside greedy rules, prtpy, binpacking and CP-SAT.

    python -m benchmarks.costs PUBLIC [--only machines] [--scale 0.2]

PUBLIC holds azure/, orlib/ and graphcore/. Every solver gets the same instances in this one
process, and a time is the processor time of a call. The optimum is taken to be the best bound that
anyone proved, so a rate of equalling it errs on the low side. CP-SAT has one thread and the same
limit as `exact`, on the first few instances only. The large instance runs in a fresh process.
"""

import csv
import time
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import binpacking
import numpy as np
import prtpy
from ortools.sat.python import cp_model
from prtpy.packing import best_fit

import cardfair
from benchmarks import shapes
from benchmarks.flags import sample_parser
from benchmarks.process import peak_memory
from benchmarks.workloads import duration, falkenauer, print_table, warm_processes

Instance = tuple[Any, Any]  # sizes, and m or the capacity
Solver = Callable[[list[int], int], tuple[float, float]]  # gives a cost and a bound
Rows = Iterator[list[str]]
_FOR_CP_SAT = 20  # instances


class Sample(NamedTuple):
    public: Path
    seed: int
    scale: float

    def count(self, full: int) -> int:
        return max(1, round(full * self.scale))


def _ours(goal: str, sizes: list[int], given: int, **settings: Any) -> tuple[float, float]:
    settings["capacities" if goal == "fewest" else "knapsacks"] = given
    result = cardfair.solve(sizes, goal=goal, **settings)
    assert result.cost is not None and result.lower_bound is not None
    return result.cost, result.lower_bound


def _partition(method: Any, sizes: list[int], m: int) -> tuple[float, float]:
    return max(prtpy.partition(method, m, sizes, outputtype=prtpy.out.Sums)), 0


def _pack(method: Any, sizes: list[int], capacity: int) -> tuple[float, float]:
    return prtpy.pack(method, capacity, sizes, outputtype=prtpy.out.BinCount), 0


def _cp_sat(goal: str, limit: float, sizes: list[int], given: int) -> tuple[float, float]:
    """The textbook model. Under `fewest` it has the knapsacks of first-fit decreasing."""
    m = given
    if goal == "fewest":
        m = int(_pack(prtpy.packing.first_fit_decreasing, sizes, given)[0])
    model, solver = cp_model.CpModel(), cp_model.CpSolver()
    solver.parameters.num_workers, solver.parameters.max_time_in_seconds = 1, limit
    chosen = [[model.new_bool_var("") for _ in sizes] for _ in range(m)]
    cost = model.new_int_var(0, sum(sizes), "")
    used = [model.new_bool_var("") for _ in range(m)]
    for here, is_used in zip(chosen, used, strict=True):
        load = cp_model.LinearExpr.weighted_sum(here, sizes)
        model.add(load <= (given * is_used if goal == "fewest" else cost))
    for places in zip(*chosen, strict=True):
        model.add_exactly_one(places)
    model.minimize(sum(used) if goal == "fewest" else cost)
    if solver.solve(model) not in (cp_model.OPTIMAL, cp_model.FEASIBLE):
        return np.inf, 0
    return solver.objective_value, solver.best_objective_bound


def _rivals(goal: str) -> dict[str, Solver]:
    if goal == "fewest":
        return {
            "prtpy, first-fit decreasing": partial(_pack, prtpy.packing.first_fit_decreasing),
            "prtpy, best-fit decreasing": partial(_pack, best_fit.decreasing),
            "binpacking": lambda sizes, room: (len(binpacking.to_constant_volume(sizes, room)), 0),
        }
    return {
        "prtpy, largest first": partial(_partition, prtpy.partitioning.greedy),
        "prtpy, Karmarkar–Karp": partial(_partition, prtpy.partitioning.kk),
        "prtpy, MULTIFIT": partial(_partition, prtpy.partitioning.multifit),
        "binpacking": lambda sizes, m: (
            max(map(sum, binpacking.to_constant_bin_number(sizes, m))),
            0,
        ),
    }


def _timed(solver: Solver, instances: list[Instance]) -> tuple[Any, Any, float]:
    """Costs, bounds, and seconds a call."""
    listed = [(sizes.tolist(), given) for sizes, given in instances]
    began = time.process_time()
    costs, bounds = np.array([solver(*each) for each in listed]).T
    return costs, bounds, (time.process_time() - began) / len(listed)


def _compare(goal: str, instances: list[Instance], limit: float) -> Rows:
    ours = partial(_ours, goal)
    _timed(ours, instances)  # loads the kernels
    solvers = {"cardfair": ours, "`exact`": partial(ours, improve="exact", time_limit=limit)}
    found = {name: _timed(each, instances) for name, each in (solvers | _rivals(goal)).items()}
    found["CP-SAT"] = _timed(partial(_cp_sat, goal, limit), instances[:_FOR_CP_SAT])
    best = found["`exact`"][1].copy()
    best[:_FOR_CP_SAT] = np.maximum(best[:_FOR_CP_SAT], found["CP-SAT"][1])
    for name, (costs, bounds, seconds) in found.items():
        if (costs < best[: len(costs)]).any():
            raise AssertionError(f"{name} is below a proven bound")
        rates = (costs == best[: len(costs)]).mean(), (costs == bounds).mean()
        lower = (costs < found["cardfair"][0][: len(costs)]).sum()
        yield [
            f"{name} ({len(costs)})",
            *(f"{rate:.1%}" for rate in rates),
            str(lower),
            duration(seconds),
        ]


def machines(sample: Sample) -> Rows:
    return _compare("even-load", shapes.machines(sample.count(300), sample.seed), 2)


def bins(sample: Sample) -> Rows:
    return _compare("fewest", shapes.bins(sample.count(200), sample.seed), 3)


def trace(sample: Sample) -> Rows:
    for n, m in (32, 8), (64, 8), (256, 8), (512, 64):
        windows = shapes.trace_windows(sample.public, sample.count(200), n, sample.seed)
        instances, ours = [(sizes, m) for sizes in windows], partial(_ours, "even-load")
        _timed(ours, instances)
        costs, bounds, seconds = _timed(ours, instances)
        theirs = {name: _timed(each, instances) for name, each in _rivals("even-load").items()}
        lower = sum((each[0] < costs).sum() for each in theirs.values())
        differenced, _, their_seconds = theirs["prtpy, Karmarkar–Karp"]
        over = (f"{(each / bounds - 1).mean():.4%}" for each in (costs, differenced))
        times = duration(seconds), duration(their_seconds), f"{their_seconds / seconds:.1f}"
        yield [f"{n} on {m}", *over, str(lower), *times]


def lengths(public: Path, name: str) -> Any:
    with (public / "graphcore" / f"{name}.csv").open(newline="") as file:
        sizes, counts = np.array(list(csv.reader(file))[1:], int).T
    return np.repeat(sizes, counts)


def _wikipedia(public: Path) -> str:
    sizes = lengths(public, "wikipedia")
    cardfair.solve(sizes[::100], 512, goal="fewest")
    np.random.default_rng(0).shuffle(sizes)
    began = time.process_time()
    result = cardfair.solve(sizes, 512, goal="fewest")
    spent = duration(time.process_time() - began)
    return (
        f"{result.cost:,}, with the bound {result.lower_bound:,}; {spent}; {peak_memory():,.0f} MiB"
    )


def public_data(sample: Sample) -> Rows:
    instances = list(falkenauer(sample.public, np.random.default_rng(sample.seed)))
    squad = np.random.default_rng(sample.seed).permutation(lengths(sample.public, "squad"))
    cardfair.solve(squad, 384, goal="fewest")
    for improve in ("search", "exact"):
        began = time.process_time()
        solve = partial(cardfair.solve, goal="fewest", improve=improve)
        met = sum((solve(sizes, room).cost or 0) <= best for sizes, room, best in instances)
        spent = duration((time.process_time() - began) / len(instances))
        yield [
            f"Falkenauer's in their best-known bins, {improve}",
            f"{met} of {len(instances)}; {spent}",
        ]
        began, result = time.process_time(), solve(squad, 384)
        spent = duration(time.process_time() - began)
        yield [
            f"SQuAD, {improve}",
            f"{result.cost:,}, with the bound {result.lower_bound:,}; {spent}",
        ]
    began, result = (
        time.process_time(),
        cardfair.solve(squad, 384, knapsacks=39_713, place_all=True),
    )
    spent = duration(time.process_time() - began)
    yield [
        "SQuAD on 39,713 knapsacks, place_all",
        f"{len(squad) - result.packed} left out; {spent}",
    ]
    with warm_processes(1) as fresh:
        yield ["Wikipedia", fresh.submit(_wikipedia, sample.public).result()]


_RATES = "Equals the optimum|Proven|Lower than cardfair|Time"
_TABLES = {
    machines: f"`machines`|{_RATES}",
    trace: "Trace windows|Over the bound|Karmarkar–Karp|A rival is lower|A call|Its|Times as fast",
    bins: f"`bins`|{_RATES}",
    public_data: "Public data|Measured",
}


def main() -> None:
    parser = sample_parser(__doc__)
    parser.add_argument("public", type=Path, metavar="PUBLIC", help="the folder of the public data")
    parser.add_argument("--only", default="", help="machines, trace, bins or public_data")
    given = parser.parse_args()
    for part, header in _TABLES.items():
        if given.only in part.__name__:
            print_table(header.split("|"), part(Sample(given.public, given.seed, given.scale)))
            print()


if __name__ == "__main__":
    main()
