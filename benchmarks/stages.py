"""What each of the planner's stages is worth: its counters, and the plans without it.

    python -m benchmarks.stages [--only fill] [--scale 0.2]

For each workload it prints, stage by stage, the rows that the stage took, those that it improved or
bounded better, and its time. Then it solves again without the stage, and counts the rows whose
plan or bound is worse and better for that. A stage that no workload misses should be deleted.
"""

import time
from collections import Counter
from collections.abc import Iterable, Iterator
from typing import Any
from unittest import mock

import numpy as np
import pyarrow as pa

import cardfair
from benchmarks import shapes
from benchmarks.flags import sample_parser
from benchmarks.general import table_of
from benchmarks.greedy import standing
from benchmarks.workloads import print_table
from cardfair._goals.planner import Planner
from cardfair._goals.stages import Stage

_PROGRESS = ["gains", "bound", "most", "open", "fewest", "lowest_top"]
_NEEDED = "guarantee", "begin"  # they set up what the others rely on
_run = Planner.run


class Counters:
    """Takes the place of `Planner.run`."""

    def __init__(self, without: str = "") -> None:
        self.without = without
        self.taken: Counter[str] = Counter()
        self.helped: Counter[str] = Counter()
        self.seconds: dict[str, float] = {}

    def run(self, planner: Planner, stages: Iterable[Stage]) -> None:
        for stage in stages:
            if stage.name == self.without or not planner.wanted & stage.rows:
                continue
            planner.states["steps"] = untouched = np.iinfo(np.int64).max
            before, began = planner.states[_PROGRESS].copy(), time.process_time()
            _run(planner, [stage])
            spent = time.process_time() - began
            self.seconds[stage.name] = self.seconds.get(stage.name, 0) + spent
            self.taken[stage.name] += int((planner.states["steps"] != untouched).sum())
            self.helped[stage.name] += int((planner.states[_PROGRESS] != before).sum())

    def standings(self, table: pa.Table, settings: dict[str, Any]) -> list[Any]:
        with mock.patch.object(Planner, "run", lambda planner, stages: self.run(planner, stages)):
            results = cardfair.solve_table(table, **settings)
        rows = zip(table.to_pylist(), results.to_pylist(), strict=True)
        return [
            (
                standing(row, found["assignment"], **settings),
                found.get("lower_bound") or -found["upper_bound"],
            )
            for row, found in rows
        ]


def _workloads(seed: int, scale: float) -> Iterator[tuple[str, pa.Table, dict[str, Any]]]:
    def count(full: int) -> int:
        return max(1, round(full * scale))

    shaped = (
        ("ordinary", "bimodal"),
        ("full", "uniform"),
        ("tight", "trimodal"),
        ("deep", "coprime"),
    )
    for shape, sizes in shaped:
        yield f"{shape} {sizes}", shapes.as_table(shapes.draw(shape, sizes, count(1000), seed)), {}
    yield "wide bimodal", shapes.as_table(shapes.draw("wide", "bimodal", count(200), seed)), {}
    yield "thirds", shapes.as_table(shapes.thirds(count(200), seed)), {}
    yield "pairs", shapes.pairs(count(100), seed), {"objective": "value"}
    machines = [(sizes, np.full(m, sizes.sum())) for sizes, m in shapes.machines(count(200), seed)]
    bins = [(sizes, np.full(len(sizes), room)) for sizes, room in shapes.bins(count(40), seed)]
    yield "machines", shapes.as_table(machines), {"goal": "even-load"}
    yield "bins", shapes.as_table(bins), {"goal": "fewest"}
    for goal in ("even-load", "fewest"):
        yield f"mixed, {goal}", table_of(seed, "mixed", count(300)), {"goal": goal}
        yield f"zones, {goal}", shapes.skewed(count(10), 2000, seed, True), {"goal": goal}
    for goal in ("fill", "place_all", "balance"):
        yield f"mixed, {goal}", table_of(seed, "mixed", count(3000)), {goal: True}
    for family, objective in (("independent", "value"), ("size", "load"), ("labels", "count")):
        small = table_of(seed, family, count(200))
        large = shapes.skewed(count(12), 2000, seed, zones=family == "labels")
        for name, table in ((family, small), (f"large {family}", large)):
            table = table.drop_columns(
                ["values"] * (objective != "value" and "values" in table.column_names)
            )
            for goal in ("fill", "place_all", "balance"):
                yield f"{name}, {goal}", table, {"objective": objective, goal: True}


def _rows(table: pa.Table, settings: dict[str, Any]) -> Iterator[list[str]]:
    cardfair.solve_table(table, **settings)
    counters = Counters()
    whole = counters.standings(table, settings)
    for name, seconds in counters.seconds.items():
        worse = better = 0
        if counters.helped[name] and name not in _NEEDED:
            pairs = list(zip(Counters(name).standings(table, settings), whole, strict=True))
            worse, better = sum(a < b for a, b in pairs), sum(a > b for a, b in pairs)
        numbers = counters.taken[name], counters.helped[name], worse, better
        yield [name, *map(str, numbers), f"{seconds / len(table) * 1e6:.1f}"]


def main() -> None:
    parser = sample_parser(__doc__)
    parser.add_argument("--only", default="", metavar="TEXT", help="only workloads with this name")
    given = parser.parse_args()
    for name, table, settings in _workloads(given.seed, given.scale):
        if given.only in name:
            header = f"{name} ({len(table):,})|Taken|Helped|Worse without|Better without|µs a row"
            print_table(header.split("|"), _rows(table, settings))
            print()


if __name__ == "__main__":
    main()
