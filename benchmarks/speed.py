"""Print the table of speed and memory. Run it on an idle machine.

    python -m benchmarks.speed SCRATCH [--repeats 3] [--only throughput layout ...]

The commands of one comparison take turns, and each figure is the median of the repeats.
"""

import argparse
import json
import os
import shutil
import statistics
import sys
import tempfile
from collections.abc import Callable, Iterator
from pathlib import Path

from benchmarks import archives
from benchmarks.archives import CARDFAIR, MILLION
from benchmarks.process import Measured, measure

Row = tuple[str, str, str, bool]  # work, target, measured, whether the target is met
SMALL_SOLVE = (CARDFAIR, "solve", "--sizes", "1,1,3,3,4,8", "--capacities", "10,10")


class Bench:
    def __init__(self, scratch: Path, repeats: int) -> None:
        self.scratch, self.repeats = scratch, repeats
        self.output = scratch / "output"

    def run(self, archive: Path, *flags: str, workers: int = 2) -> tuple[object, ...]:
        return CARDFAIR, "run", archive, self.output, "--workers", workers, *flags

    def floor(self, archive: Path) -> tuple[object, ...]:
        return sys.executable, "-m", "benchmarks.floor", archive, self.output

    def in_turn(self, *commands: tuple[object, ...], fresh: bool = True) -> list[Measured]:
        """The median run of each command."""
        runs: list[list[Measured]] = [[] for _ in commands]
        for _ in range(self.repeats):
            for command, times in zip(commands, runs, strict=True):
                if fresh:
                    shutil.rmtree(self.output, ignore_errors=True)
                times.append(measure(*command))
        return [sorted(times, key=lambda run: run.seconds)[len(times) // 2] for times in runs]

    def single(self, work: str) -> dict:
        done = measure(sys.executable, "-m", "benchmarks.single", work, self.repeats)
        return dict(json.loads(done.stdout))


def _at_most(work: str, limit: float, of: str, ours: Measured, other: Measured) -> Row:
    ratio = ours.seconds / other.seconds
    measured = f"{ratio:.2f} × ({ours.seconds:.1f} s against {other.seconds:.1f} s)"
    return work, f"≤ {limit} × {of}", measured, ratio <= limit


def _under(work: str, limit: float, run: Measured) -> Row:
    return work, f"< {limit} s", f"{run.seconds:.2f} s", run.seconds < limit


def throughput(bench: Bench) -> Iterator[Row]:
    archive = archives.mixed(bench.scratch, 4 * MILLION)
    floor, plain, one, two = bench.in_turn(
        bench.floor(archive),
        bench.run(archive, "--improve", "none"),
        bench.run(archive, workers=1),
        bench.run(archive),
    )
    summary = json.loads((bench.output / "summary.json").read_text())
    share = summary["optimal"] / summary["instances"]
    yield "4 million mixed, proven optimal", "≥ 99.5%", f"{share:.2%}", share >= 0.995
    yield _at_most("4 million mixed, 2 workers", 2.5, "floor", two, floor)
    yield _at_most("The same, `--improve none`", 1.8, "floor", plain, floor)
    gain = one.seconds / two.seconds
    measured = f"{gain:.2f} × ({two.seconds:.1f} s against {one.seconds:.1f} s)"
    yield "2 workers against 1", "≥ 1.7 × faster", measured, gain >= 1.7


def growth(bench: Bench) -> Iterator[Row]:
    archive = archives.mixed(bench.scratch, MILLION)
    floor, one, ten = bench.in_turn(
        bench.floor(archive),
        bench.run(archive),
        bench.run(archives.mixed(bench.scratch, 10 * MILLION)),
    )
    yield _at_most("1 million mixed, 2 workers", 4, "floor", one, floor)
    yield _at_most("10 million against 1 million", 10.5, "the time", ten, one)
    measured = f"{ten.driver_mib:.0f} MiB against {one.driver_mib:.0f} MiB"
    yield "Their driver's memory", "flat", measured, ten.driver_mib < 1.1 * one.driver_mib
    yield "Their workers' memory", "< 1 GiB", f"{ten.worker_mib:.0f} MiB", ten.worker_mib < 1024


def layout(bench: Bench) -> Iterator[Row]:
    small_files = bench.run(archives.small_files(bench.scratch))
    good, group, groups, skew, files = bench.in_turn(
        bench.run(archives.mixed(bench.scratch, MILLION)),
        bench.run(archives.in_row_groups(bench.scratch, 1)),
        bench.run(archives.in_row_groups(bench.scratch, 5000)),
        bench.run(archives.skewed(bench.scratch)),
        small_files,
    )
    yield _at_most("The million as one row group", 1.5, "well laid out", group, good)
    yield _at_most("The million as 5,000 row groups", 1.5, "well laid out", groups, good)
    yield _at_most("The million as 5,000 files", 1.5, "well laid out", files, good)
    yield _under("Rerun over those, nothing new", 3, *bench.in_turn(small_files, fresh=False))
    least, most = min(skew.worker_seconds), max(skew.worker_seconds)
    measured = f"{skew.worker_mib:.0f} MiB; busy for {least:.1f} s and {most:.1f} s"
    met = skew.worker_mib < 1024 and len(skew.worker_seconds) == 2 and least > 0.75 * most
    yield "The million and 20 instances of a million items", "< 1 GiB; both busy", measured, met


def library(bench: Bench) -> Iterator[Row]:
    for kind in ("equal", "unequal"):
        found = bench.single(kind)
        ratio = found["solve"] / found["argsort"]
        yield (
            f"10 million items, 100,000 {kind} knapsacks",
            "≤ 10 × `argsort`; < 1.5 GiB",
            f"{ratio:.1f} × ({found['solve']:.2f} s, {found['status']}); {found['mib']:.0f} MiB",
            ratio <= 10 and found["mib"] < 1536,
        )
    found = bench.single("paper")
    gain = found["paper"] / found["linear"]
    measured = f"{gain:,.0f} × ({found['linear'] * 1e6:.0f} µs against {found['paper']:.1f} s)"
    yield "`linear` against `paper`, m = 50, k = 10", "≥ 10,000 × faster", measured, gain >= 10_000


def start(bench: Bench) -> Iterator[Row]:
    usage, solve = bench.in_turn((CARDFAIR, "--help"), SMALL_SOLVE)
    yield _under("`cardfair --help`", 0.3, usage)
    yield _under("A small `cardfair solve`", 1.5, solve)
    times = []
    for _ in range(bench.repeats):
        with tempfile.TemporaryDirectory() as empty:
            times.append(measure(*SMALL_SOLVE, env=os.environ | {"CARDFAIR_CACHE_DIR": empty}))
    yield _under(
        "The first one, compiling", 30, Measured(statistics.median(t.seconds for t in times))
    )


GROUPS: dict[str, Callable[[Bench], Iterator[Row]]] = {
    group.__name__: group for group in (throughput, growth, layout, library, start)
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("scratch", type=Path, help="a folder with 4 GB free")
    parser.add_argument("--repeats", type=int, default=3)
    parser.add_argument("--only", nargs="+", choices=GROUPS, default=list(GROUPS))
    args = parser.parse_args()
    args.scratch.mkdir(parents=True, exist_ok=True)
    bench = Bench(args.scratch, args.repeats)
    shutil.rmtree(bench.output, ignore_errors=True)
    measure(*bench.run(archives.mixed(args.scratch, 1000)))  # warm the kernel cache
    print("| Work | Target | Measured | Met |\n|---|---|---|---|")
    for name in args.only:
        for work, target, measured, met in GROUPS[name](bench):
            print(f"| {work} | {target} | {measured} | {'yes' if met else '**no**'} |", flush=True)


if __name__ == "__main__":
    main()
