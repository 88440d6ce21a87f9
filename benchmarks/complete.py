"""Complete plans: fill, place_all and balance, beside bounds, CP-SAT, greedy rules and prtpy.

PUBLIC holds azure/AzureLLMInferenceTrace_code.csv, and orlib/binpack2.txt to binpack8.txt, whose
items are shuffled. Everything runs in this process through the public functions, so every answer
is checked. Times are CPU time, after a first call has loaded the kernels.

The total-size bound is how many of the smallest items fit into all the capacity, leaving out items
and knapsacks that fit nothing. The bound on the highest load is the mean rounded up, or the largest
item with the smallest others if that is more. CP-SAT has one thread and 2 s for each goal.
"""

import heapq
import time
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import prtpy
from ortools.sat.python import cp_model

import cardfair
from benchmarks import workloads
from benchmarks.flags import sample_parser
from benchmarks.shapes import as_table, trace_windows
from benchmarks.workloads import duration, print_table
from cardfair._kernels.jit import Ints
from pipeline._generate import mixed

Pair = tuple[Ints, Ints]
Rows = Iterator[list[str]]
WINDOWS = ((64, 8), (256, 8), (512, 64))


class Sample:
    def __init__(self, public: Path, seed: int, scale: float) -> None:
        self.public, self.seed, self.scale = public, seed, scale

    def count(self, full: int) -> int:
        return max(1, round(full * self.scale))

    def mixed(self, count: int) -> list[Pair]:
        return list(mixed(np.random.default_rng(self.seed), self.count(count)).pairs())

    def windows(self, count: int, length: int) -> list[Ints]:
        return trace_windows(self.public, self.count(count), length, self.seed)


def _seconds(call: Callable[[], object], repeats: int = 1) -> float:
    times = []
    for _ in range(repeats):
        began = time.process_time()
        call()
        times.append(time.process_time() - began)
    return min(times)


def _packed(pairs: list[Pair], **settings: Any) -> Ints:
    return cardfair.solve_table(as_table(pairs), **settings)["packed"].to_numpy()


def _total_size_bound(sizes: Ints, capacities: Ints) -> int:
    room = capacities[capacities >= sizes.min()].sum()
    return int((np.sort(sizes[sizes <= capacities.max()]).cumsum() <= room).sum())


def most_items(sample: Sample) -> Rows:
    pairs = sample.mixed(50_000)
    bounds, table = [_total_size_bound(*pair) for pair in pairs], as_table(pairs)
    for name in ("fill", "place_all"):
        share = np.mean(_packed(pairs, **{name: True}) == bounds)
        yield [f"Mixed, {name}: packs as many as the total-size bound allows", f"{share:.1%}"]
    for name in ("fill", "place_all", "balance"):
        rows, setting = table[: 5000 if name == "balance" else None], dict[str, Any]({name: True})
        plain = _seconds(partial(cardfair.solve_table, rows), 3)
        planned = _seconds(partial(cardfair.solve_table, rows, **setting), 3)
        each = f"{planned / len(rows) * 1e6:.1f} µs against {plain / len(rows) * 1e6:.1f} µs"
        yield [f"Mixed, {name}: a row of solve_table, beside the default", each]


def _cp_sat_plan(sizes: Ints, capacities: Ints, value: int) -> list[int]:
    """The ascending counts of its best plan with this value: most items, then each level."""
    model, solver = cp_model.CpModel(), cp_model.CpSolver()
    solver.parameters.num_workers, solver.parameters.max_time_in_seconds = 1, 2
    chosen = [[model.new_bool_var("") for _ in sizes] for _ in capacities]
    counts = [cp_model.LinearExpr.sum(here) for here in chosen]
    for here, count, capacity in zip(chosen, counts, capacities.tolist(), strict=True):
        model.add(cp_model.LinearExpr.weighted_sum(here, sizes.tolist()) <= capacity)
        model.add(count >= value)
    for places in zip(*chosen, strict=True):
        model.add_at_most_one(places)
    goal, best = cp_model.LinearExpr.sum(counts), [value] * len(capacities)
    for level in range(value + 1, len(sizes) + 2):
        model.maximize(goal)
        if solver.solve(model) not in (cp_model.OPTIMAL, cp_model.FEASIBLE):
            break
        found = sorted(solver.value(count) for count in counts)
        best = max(best, found, key=lambda plan: (sum(plan), plan))
        if level >= best[-1] or best[-1] - best[0] <= 1:
            break
        model.add(goal >= round(solver.objective_value))
        capped = [model.new_int_var(0, level, "") for _ in counts]
        for cap, count in zip(capped, counts, strict=True):
            model.add(cap <= count)
        goal = cp_model.LinearExpr.sum(capped)
    return best


def against_cp_sat(sample: Sample) -> Rows:
    pairs = [pair for pair in sample.mixed(1500) if len(pair[0]) <= 25]
    most = evenest = 0
    for sizes, capacities in pairs:
        result = cardfair.solve(sizes, capacities, fill=True)
        ours = sorted(result.counts.values())
        theirs = _cp_sat_plan(sizes, capacities, int(result.value))
        most += sum(ours) >= sum(theirs)
        evenest += (sum(ours), ours) >= (sum(theirs), theirs)
    yield [
        f"Mixed with n ≤ 25 ({len(pairs)}), against CP-SAT: the most items; also the evenest",
        f"{most / len(pairs):.1%}; {evenest / len(pairs):.1%}",
    ]


def trace_all_placed(sample: Sample) -> Rows:
    pairs = [
        (sizes, np.full(8, np.ceil(sizes.sum() / 8 * (1 + spare)), np.int64))
        for sizes in sample.windows(500, 250)
        for spare in (0.001, 0.005, 0.01, 0.02, 0.05)
    ]
    share = np.mean(_packed(pairs, fill=True) == 250)
    yield ["Trace windows of 250 on 8, 0.1% to 5% spare, fill: all placed", f"{share:.1%}"]


def _greedy_places_all(sizes: Ints, capacities: Ints, best_fit: bool) -> bool:
    room = capacities.tolist()
    for size in np.sort(sizes)[::-1].tolist():
        fitting = [i for i, left in enumerate(room) if left >= size]
        if not fitting:
            return False
        room[min(fitting, key=room.__getitem__) if best_fit else fitting[0]] -= size
    return True


def against_greedy(sample: Sample) -> Rows:
    pairs = [pair for pair in sample.mixed(50_000) if pair[0].sum() <= pair[1].sum()]
    ours = _packed(pairs, place_all=True) == [len(sizes) for sizes, _ in pairs]
    theirs = np.array(
        [any(_greedy_places_all(*pair, best) for best in (True, False)) for pair in pairs]
    )
    yield [
        "Mixed, place_all: all placed, where first-fit or best-fit decreasing does; where neither",
        f"{ours[theirs].sum()} of {theirs.sum()}; {ours[~theirs].sum()} of {(~theirs).sum()}",
    ]


def falkenauer(sample: Sample) -> Rows:
    rng, placed, times = np.random.default_rng(sample.seed), 0, []
    cardfair.solve([1, 1, 8], [8, 8], place_all=True)
    for sizes, capacity, m in workloads.falkenauer(sample.public, rng):
        began = time.process_time()
        result = cardfair.solve(sizes, capacity, improve="exact", knapsacks=m, place_all=True)
        times.append(time.process_time() - began)
        placed += result.packed == len(sizes)
    yield [
        "Falkenauer's instances in their best-known bins, place_all, exact, 10 s: all placed",
        f"{placed} of {len(times)}; median {duration(float(np.median(times)))}",
    ]


def _equal_count_differencing(sizes: Ints, m: int) -> int:
    """The highest load of Karmarkar and Karp's method on groups of m items."""
    heap = [(group[0] - group[-1], group) for group in np.sort(sizes).reshape(-1, m).tolist()]
    heapq.heapify(heap)
    while len(heap) > 1:
        (_, first), (_, second) = heapq.heappop(heap), heapq.heappop(heap)
        group = sorted(a + b for a, b in zip(first, reversed(second), strict=True))
        heapq.heappush(heap, (group[0] - group[-1], group))
    return int(heap[0][1][-1])


def even_loads(sample: Sample) -> Rows:
    for n, m in WINDOWS:
        highest = []
        for sizes in sample.windows(500, n):
            ascending = np.sort(sizes)
            bound = max(-(-sizes.sum() // m), ascending[-1] + ascending[: n // m - 1].sum())
            loads = cardfair.solve(sizes, knapsacks=m, balance=True).loads
            highest.append((max(loads.values()), _equal_count_differencing(sizes, m), bound))
        ours, theirs, bounds = np.array(highest).T
        yield [
            f"Trace windows, {n} on {m}, balance: mean highest load over its bound",
            f"{np.mean(ours / bounds - 1):.4%}; equal-count Karmarkar–Karp "
            f"{np.mean(theirs / bounds - 1):.4%}, and lower in {(theirs < ours).sum()} "
            f"of {len(ours)}",
        ]


def against_prtpy(sample: Sample) -> Rows:
    cardfair.solve([1, 2, 3], knapsacks=2, balance=True)
    for n, m in WINDOWS:
        windows = [sizes.tolist() for sizes in sample.windows(12_800 // n, n)]
        ours, theirs = (
            _seconds(lambda: [*map(call, windows)], 2) / len(windows)  # noqa: B023
            for call in (
                partial(cardfair.solve, knapsacks=m, balance=True),
                partial(prtpy.partition, prtpy.partitioning.karmarkar_karp, m),
            )
        )
        yield [
            f"Trace windows, {n} on {m}, balance: a call, beside prtpy's Karmarkar–Karp",
            f"{duration(ours)} against {duration(theirs)}: {theirs / ours:.0f} times as fast",
        ]


def million(sample: Sample) -> Rows:
    """Sizes to 1,000, in unequal knapsacks with 90% of the room that all would need."""
    rng, most = np.random.default_rng(sample.seed), sample.count(1_000_000)
    cardfair.solve([1, 1, 8], [8, 8], place_all=True, balance=True)
    for per_million in (8, 1000, 100_000):
        pairs, factors = [], rng.uniform(0.5, 1.5, per_million)
        for n in (most // 4, most):
            m = per_million if per_million <= 1000 else max(1, n * per_million // 10**6)
            sizes = rng.integers(1, 1000, n, endpoint=True)
            pairs.append((sizes, (sizes.sum() * 0.9 / m * factors[:m]).astype(int)))
        for name in ("fill", "place_all", "balance"):
            setting = dict[str, Any]({name: True})
            quarter, whole = (_seconds(partial(cardfair.solve, *pair, **setting)) for pair in pairs)
            yield [
                f"{most:,} items in {len(pairs[1][1]):,} knapsacks, {name}; a quarter of that size",
                f"{duration(whole)}; {duration(quarter)}",
            ]


PARTS = (
    most_items,
    against_cp_sat,
    trace_all_placed,
    against_greedy,
    falkenauer,
    even_loads,
    against_prtpy,
    million,
)


def main() -> None:
    parser = sample_parser(__doc__)
    add, names = parser.add_argument, [part.__name__ for part in PARTS]
    add("public", type=Path, metavar="PUBLIC", help="the folder of the public data")
    add("--only", nargs="+", choices=names, default=names, help="only these parts")
    arguments = parser.parse_args()
    sample = Sample(arguments.public, arguments.seed, arguments.scale)
    parts = [part for part in PARTS if part.__name__ in arguments.only]
    print_table(["Work", "Measured"], (row for part in parts for row in part(sample)))


if __name__ == "__main__":
    main()
