"""How often the default search proves its answer optimal, and what it costs, on many shapes.

    python -m benchmarks.proofs PUBLIC

PUBLIC holds azure/AzureLLMInferenceTrace_code.csv; without it the trace is left out. Each sample is
one call of `cardfair.solve_table` with the default settings, so its cost covers reading the
numbers, the check and the table of results. A cost is the least processor time of three calls,
after one that loads the kernels. Float rows stand beside the same rows in small integers.
"""

import time
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path

import numpy as np

import cardfair
from benchmarks.flags import sample_parser
from benchmarks.shapes import Pair, as_table, draw, thirds, trace

Sample = Callable[[int], list[Pair]]


def _samples(public: Path | None, seed: int) -> Iterator[tuple[str, int, Sample]]:
    for shape, kinds, count in (
        ("ordinary", "uniform", 100_000),
        ("ordinary", "lognormal bimodal powers three coprime float tenths", 20_000),
        ("wide", "three bimodal powers", 1000),
        ("deep", "three coprime", 2000),
        ("tight", "uniform bimodal powers trimodal", 5000),
        ("full", "uniform", 2000),
    ):
        for sizes in kinds.split():
            name = f"{shape.title()} `{sizes}`" + ", unequal capacities" * (shape == "wide")
            yield name, count, partial(draw, shape, sizes, seed=seed, unequal=shape == "wide")
    triples = partial(draw, "tight", "uniform", seed=seed, m=(200, 2000), each=(3, 3))
    yield "Tight `uniform`, k = 3, m from 200 to 2,000", 200, triples
    yield "`thirds`", 1000, partial(thirds, seed=seed)
    if public:
        yield (
            "Trace, 256 requests on 64 knapsacks of 4,096",
            2000,
            partial(trace, public, seed=seed),
        )


def _even_shares(rows: list[Pair]) -> list[Pair]:
    return [(sizes, np.full(len(room), sizes.sum() / len(room))) for sizes, room in rows]


def _float_samples(seed: int) -> Iterator[tuple[str, int, Sample, int]]:
    """Each with the factor that brings its numbers to like integers."""

    def large(sizes: str, count: int) -> list[Pair]:
        return _even_shares(draw("tight", sizes, count, seed, m=(1000, 1000), each=(200, 200)))

    def ordinary(sizes: str, count: int) -> list[Pair]:
        return _even_shares(draw("ordinary", sizes, count, seed))

    for sizes, factor in (("tenths", 10), ("float", 1)):
        yield f"Ordinary `{sizes}`", 20_000, partial(draw, "ordinary", sizes, seed=seed), factor
    for sizes, factor in (("uniform", 1), ("tenths", 10), ("float", 1)):
        share = f"`{sizes}`, capacities of `sizes.sum() / m`"
        yield f"Ordinary {share}", 20_000, partial(ordinary, sizes), factor
        yield f"200,000 items of {share}", 1, partial(large, sizes), factor


def _in_integers(rows: list[Pair], factor: int) -> list[Pair]:
    """Sizes to the nearest, and capacities with the same share of their total, rounded down."""
    whole = []
    for sizes, capacities in rows:
        rounded = np.rint(sizes * factor).astype(np.int64)
        room = np.floor(capacities * (rounded.sum() / sizes.sum()) + 1e-6).astype(np.int64)
        whole.append((rounded, room))
    return whole


def _measure(rows: list[Pair]) -> tuple[int, float]:
    """How many are proven optimal, and the microseconds for each item."""
    table = as_table(rows)
    proven = cardfair.solve_table(table)["status"].to_pylist().count("optimal")
    times = []
    for _ in range(3):
        began = time.process_time()
        cardfair.solve_table(table)
        times.append(time.process_time() - began)
    return proven, min(times) * 1e6 / sum(len(sizes) for sizes, _ in rows)


def main() -> None:
    parser = sample_parser(__doc__)
    add = parser.add_argument
    add("public", nargs="?", type=Path, help="the folder of public data")
    add("--only", default="", metavar="TEXT", help="only the rows whose name contains this")
    args = parser.parse_args()

    print("| Work | Proven optimal | Share | µs an item |\n|---|---|---|---|")
    for name, count, sample in _samples(args.public, args.seed):
        if args.only in name:
            rows = sample(max(1, round(count * args.scale)))
            proven, cost = _measure(rows)
            share = f"{proven:,} of {len(rows):,} | {proven / len(rows):.2%}"
            print(f"| {name} | {share} | {cost:.3f} |", flush=True)

    print("\n| Work | Proven optimal | µs an item | In integers | Ratio |\n|---|---|---|---|---|")
    for name, count, sample, factor in _float_samples(args.seed):
        if args.only in name:
            rows = sample(max(1, round(count * args.scale)))
            (proven, cost), (_, whole) = _measure(rows), _measure(_in_integers(rows, factor))
            costs = f"{cost:.3f} | {whole:.3f} | {cost / whole:.1f}"
            print(f"| {name} | {proven:,} of {len(rows):,} | {costs} |", flush=True)


if __name__ == "__main__":
    main()
