"""Print the figures for items with values and for allowed knapsacks. Run it on an idle machine.

    python -m benchmarks.general [--scale 4] [--only values]

The families are the mixed workload with each kind of `--values` and `--allowed`. A ratio is a value
over the best bound that cardfair or CP-SAT proved. CP-SAT has one thread, a binary for each item
and knapsack that it fits, and 2 s after its model is built. Batches are one `solve_table` in a
warm process.
A large instance is solved in a fresh process, whose peak memory includes its input.
"""

import argparse
import functools
import time
import zlib
from collections.abc import Iterator
from concurrent.futures import Executor
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa

import cardfair
from benchmarks.flags import sample_parser
from benchmarks.process import peak_memory
from benchmarks.shapes import pairs
from benchmarks.workloads import duration, print_table, warm_processes
from pipeline._generate import mixed, variants

VALUES = ("independent", "correlated", "size", "priorities")
ALLOWED = ("random", "labels", "replicas")
LIMIT = 2.0
Case = dict[str, Any]  # the arguments of `solve`
Lines = Iterator[list[str]]


class Answer(NamedTuple):
    value: float
    bound: float
    seconds: float


def table_of(seed: int, family: str, count: int) -> pa.Table:
    rng = np.random.default_rng([seed, zlib.crc32(family.encode())])
    made = mixed(rng, count)
    columns = {
        "sizes": pa.ListArray.from_arrays(made.size_offsets, made.sizes),
        "capacities": pa.ListArray.from_arrays(made.capacity_offsets, made.capacities),
    }
    if family == "mixed":
        return pa.table(columns)
    if family in VALUES:
        return pa.table({**columns, "values": variants.values(rng, made, family)})
    return pa.table({**columns, "allowed_knapsacks": variants.allowed(rng, made, family)})


def cases_of(table: pa.Table) -> list[Case]:
    names = [name.removesuffix("_knapsacks") for name in table.column_names]
    return table.rename_columns(names).to_pylist()


def cp_sat(case: Case) -> Answer:
    from ortools.sat.python import cp_model

    sizes, values, model = case["sizes"], case["values"], cp_model.CpModel()
    least = model.new_int_var(0, sum(values) // len(case["capacities"]), "")
    choices: list[list[Any]] = [[] for _ in sizes]
    for capacity in case["capacities"]:
        here = {j: model.new_bool_var("") for j, size in enumerate(sizes) if size <= capacity}
        model.add(sum(sizes[j] * chosen for j, chosen in here.items()) <= capacity)
        model.add(sum(values[j] * chosen for j, chosen in here.items()) >= least)
        for j, chosen in here.items():
            choices[j].append(chosen)
    for each in choices:
        model.add_at_most_one(each)
    model.maximize(least)
    solver = cp_model.CpSolver()
    solver.parameters.num_workers = 1
    solver.parameters.max_time_in_seconds = LIMIT
    if solver.solve(model) not in (cp_model.OPTIMAL, cp_model.FEASIBLE):
        return Answer(0, np.inf, solver.wall_time)
    return Answer(solver.objective_value, solver.best_objective_bound, solver.wall_time)


def _timed(case: Case, **settings: Any) -> Answer:
    began = time.perf_counter()
    result = cardfair.solve(**case, **settings)
    return Answer(result.value, result.upper_bound, time.perf_counter() - began)


def _batch(table: pa.Table) -> tuple[Any, Any, float]:
    """Values, bounds, and seconds an instance."""
    objective = "value" if "values" in table.column_names else "count"
    cardfair.solve_table(table, objective=objective)  # loads all that it needs, SciPy too
    began = time.perf_counter()
    results = cardfair.solve_table(table, objective=objective)
    seconds = (time.perf_counter() - began) / len(table)
    return results["value"].to_numpy(), results["upper_bound"].to_numpy(), seconds


def _warm() -> None:
    for case in cases_of(table_of(0, "independent", 4)):
        _timed(case, improve="exact", time_limit=0.1)


def _ratio(values: Any, bounds: Any) -> str:
    return f"{np.where(bounds > 0, values / np.maximum(bounds, 1), 1).mean():.4f}"


def _values(given: argparse.Namespace, processes: Executor) -> Lines:
    exactly = functools.partial(_timed, improve="exact", time_limit=LIMIT)
    for family in VALUES:
        table = table_of(given.seed, family, max(1, round(25 * given.scale)))
        theirs, their_bounds, _ = np.array(list(processes.map(cp_sat, cases_of(table)))).T
        ours, our_bounds, _ = np.array(list(processes.map(exactly, cases_of(table)))).T
        if (theirs > our_bounds).any() or (ours > their_bounds).any():
            raise AssertionError(f"cardfair and CP-SAT contradict each other on {family}")
        bounds, (searched, _, _) = np.minimum(our_bounds, their_bounds), _batch(table)
        yield [
            f"{family}, {len(table)}",
            *(_ratio(values, bounds) for values in (searched, ours, theirs)),
            duration(_batch(table_of(given.seed, family, round(2000 * given.scale) + 1))[2]),
            f"{(searched < theirs).sum()}",
            f"{(ours < theirs).sum()}",
            f"{(ours == our_bounds).sum()}",
            f"{(theirs == their_bounds).sum()}",
        ]


def _allowed(given: argparse.Namespace, processes: Executor) -> Lines:
    exactly = functools.partial(_timed, improve="exact", time_limit=LIMIT)
    for family in ALLOWED:
        table = table_of(given.seed, family, max(1, round(4000 * given.scale)))
        values, bounds, seconds = _batch(table)
        still_open = cases_of(table.filter(values < bounds))
        unproven = sum(each.value < each.bound for each in processes.map(exactly, still_open))
        shares = (f"{1 - count / len(table):.2%}" for count in (len(still_open), unproven))
        yield [f"{family}, {len(table):,}", duration(seconds), *shares]


def _pairs(given: argparse.Namespace, processes: Executor) -> Lines:
    table = pairs(max(1, round(200 * given.scale)), given.seed)
    values, bounds, seconds = _batch(table)
    exactly = functools.partial(_timed, improve="exact", time_limit=LIMIT)
    unproven = sum(
        each.value < each.bound
        for each in processes.map(exactly, cases_of(table.filter(values < bounds)))
    )
    shares = (f"{1 - count / len(table):.1%}" for count in ((values < bounds).sum(), unproven))
    yield [f"{len(table)}", _ratio(values, bounds), duration(seconds), *shares]


def large_case(seed: int, family: str, n: int, m: int) -> Case:
    """Unequal capacities that hold four fifths of the items' size."""
    rng = np.random.default_rng(seed)
    sizes = rng.integers(1, 1001, n)
    capacities = np.ceil(sizes.sum() / m * 0.8 * rng.uniform(0.5, 1.5, m)).astype(np.int64)
    case: Case = {"sizes": sizes, "capacities": capacities}
    if family == "values":
        return case | {"values": rng.integers(1, 1001, n)}
    labels = rng.integers(4, size=m)
    sets = [np.flatnonzero(labels == label).tolist() for label in range(4)]
    needs = zip(rng.integers(4, size=n), rng.random(n) < 0.7, strict=True)
    return case | {"allowed": [sets[label] if bound else None for label, bound in needs]}


def _solve_large(*shape: Any) -> tuple[Answer, float]:
    return _timed(large_case(*shape)), peak_memory()


def _large(given: argparse.Namespace, _: Executor) -> Lines:
    shapes = [("values", 10**6, m) for m in (10, 1000, 100_000)] + [("labels", 10**5, 1000)]
    for family, n, m in shapes:
        n, m = (max(2, round(each * min(given.scale, 1))) for each in (n, m))
        with warm_processes(1, _warm) as fresh:
            answer, memory = fresh.submit(_solve_large, given.seed, family, n, m).result()
        yield [
            f"{n:,} items with {family} on {m:,}",
            f"{answer.value:,.0f} of {answer.bound:,.0f}",
            duration(answer.seconds),
            f"{memory:,.0f} MiB",
        ]


_TABLES = {
    _values: "Values|Ratio, `search`|Ratio, `exact`|Ratio, CP-SAT|`search`, an instance"
    "|`search` loses|`exact` loses|`exact` proves|CP-SAT proves",
    _allowed: "Allowed|`search`, an instance|Proven, `search`|Proven, `exact`",
    _pairs: "Pairs|Value over its own bound|`search`, an instance|Proven, `search`|Proven, `exact`",
    _large: "Large|Value, of its bound|Time|Memory",
}


def main() -> None:
    parser = sample_parser(__doc__, processes=True)
    add = parser.add_argument
    add("--only", default="", metavar="TEXT", help="values, allowed, pairs or large")
    given = parser.parse_args()
    with warm_processes(given.processes, _warm) as processes:
        for lines, header in _TABLES.items():
            if header.lower().startswith(given.only.lower()):
                print_table(header.split("|"), lines(given, processes))
                print()


if __name__ == "__main__":
    main()
