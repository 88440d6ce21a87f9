"""Print the table of speed and memory. Run it on an idle machine.

    python -m benchmarks.speed SCRATCH [--release FOLDER] [--repeats 3] [--only throughput ...]

The commands of one comparison take turns, and each figure is the median of the repeats. For the
ratios on four million, a turn is a fraction of a second and not a whole run. FOLDER holds the
source of an earlier release, which is then measured beside this one.
"""

import argparse
import itertools
import json
import shutil
import statistics
import sys
from collections.abc import Callable, Iterator
from pathlib import Path

from benchmarks import archives, single
from benchmarks.archives import MILLION
from benchmarks.process import Measured, in_slices, measure
from benchmarks.workloads import print_table

Row = tuple[str, str]  # the work, and what was measured
Command = tuple[object, ...]
SMALL_SOLVE = ("solve", "--sizes", "1,1,3,3,4,8", "--capacities", "10,10")


class Bench:
    def __init__(self, scratch: Path, repeats: int, release: Path | None) -> None:
        self.scratch, self.repeats, self.output = scratch, repeats, scratch / "output"
        self._numbers = itertools.count()
        self.sources = [Path(__file__).parents[1], *filter(None, [release])]

    def python(self, source: int = 0, *variables: str) -> Command:
        return "env", f"PYTHONPATH={self.sources[source]}", *variables, sys.executable, "-P"

    def cardfair(self, *arguments: object, source: int = 0) -> Command:
        return *self.python(source), "-m", "pipeline", *arguments

    def run(self, archive: Path, *flags: str, workers: int = 2, source: int = 0) -> Command:
        flags = "--workers", str(workers), *flags
        return self.cardfair("run", archive, self._new_output(), *flags, source=source)

    def floor(self, archive: Path) -> Command:
        return *self.python(), "-m", "benchmarks.floor", archive, self._new_output()

    def _new_output(self) -> Path:
        return self.output / str(next(self._numbers))

    def each_source(self, command: Callable[..., Command], *arguments: object) -> list[Command]:
        return [command(*arguments, source=source) for source in range(len(self.sources))]

    def in_turn(self, *commands: Command, fresh: bool = True) -> list[Measured]:
        """The median run of each command."""
        runs: list[list[Measured]] = [[] for _ in commands]
        for _ in range(self.repeats):
            for command, times in zip(commands, runs, strict=True):
                if fresh:
                    shutil.rmtree(self.output, ignore_errors=True)
                times.append(measure(*command))
        return [sorted(times, key=lambda run: run.seconds)[len(times) // 2] for times in runs]

    def ratios(self, ours: Command, *others: Command) -> list[str]:
        """Of the first command's time to that of each other, when all run in slices."""
        rounds = []
        for _ in range(self.repeats):
            shutil.rmtree(self.output, ignore_errors=True)
            seconds, *theirs = in_slices(ours, *others)
            rounds.append([seconds / other for other in theirs])
        return [
            f"{statistics.median(found):.2f} × ({min(found):.2f} to {max(found):.2f})"
            for found in zip(*rounds, strict=True)
        ]

    def single(self, work: str, *arguments: object, source: int = 0) -> dict:
        done = measure(*self.python(source), single.__file__, work, self.repeats, *arguments)
        return dict(json.loads(done.stdout))


def _against(work: str, ours: Measured, other: Measured) -> Row:
    times = f"{ours.seconds:.1f} s against {other.seconds:.1f} s"
    return work, f"{ours.seconds / other.seconds:.2f} × ({times})"


def _beside_release(work: str, figures: list[str]) -> Row:
    return work, "; the release: ".join(figures)


def throughput(bench: Bench) -> Iterator[Row]:
    archive = archives.mixed(bench.scratch, 4 * MILLION)
    default, *release = bench.each_source(bench.run, archive)
    (whole,) = bench.in_turn(default)
    yield "4 million mixed, 2 workers", f"{whole.seconds:.1f} s; {whole.stdout.splitlines()[0]}"
    floor = bench.floor(archive)
    works = "Against the floor", "Against the release"
    yield from zip(works, bench.ratios(default, floor, *release), strict=False)
    for work, pair in {
        "`--improve none`, against the floor": (bench.run(archive, "--improve", "none"), floor),
        "`--fill`, against the default": (bench.run(archive, "--fill"), default),
        "1 worker against 2": (bench.run(archive, workers=1), default),
    }.items():
        yield work, bench.ratios(*pair)[0]


def growth(bench: Bench) -> Iterator[Row]:
    archive = archives.mixed(bench.scratch, MILLION)
    floor, one, ten = bench.in_turn(
        bench.floor(archive),
        bench.run(archive),
        bench.run(archives.mixed(bench.scratch, 10 * MILLION)),
    )
    yield _against("1 million mixed, 2 workers, against the floor", one, floor)
    yield _against("10 million against 1 million", ten, one)
    yield "Their driver's memory", f"{ten.driver_mib:.0f} MiB against {one.driver_mib:.0f} MiB"
    yield "Their workers' memory", f"{ten.worker_mib:.0f} MiB"


def layout(bench: Bench) -> Iterator[Row]:
    small_files = bench.run(archives.small_files(bench.scratch))
    good, group, groups, skew, files = bench.in_turn(
        bench.run(archives.mixed(bench.scratch, MILLION)),
        bench.run(archives.in_row_groups(bench.scratch, 1)),
        bench.run(archives.in_row_groups(bench.scratch, 5000)),
        bench.run(archives.skewed(bench.scratch)),
        small_files,
    )
    yield _against("The million as one row group, against well laid out", group, good)
    yield _against("The million as 5,000 row groups", groups, good)
    yield _against("The million as 5,000 files", files, good)
    (rerun,) = bench.in_turn(small_files, fresh=False)
    yield "Rerun over those, nothing new", f"{rerun.seconds:.2f} s"
    busy = " and ".join(f"{seconds:.1f} s" for seconds in sorted(skew.worker_seconds))
    measured = f"{skew.worker_mib:.0f} MiB; workers busy for {busy}"
    yield "The million and 20 instances of a million items", measured


def library(bench: Bench) -> Iterator[Row]:
    archive = archives.mixed(bench.scratch, MILLION)
    found = bench.single("table", archive)
    times = Measured(found["table"]), Measured(found["kernels"])
    yield _against("`solve_table` on the million, against its time in kernels", *times)
    found = bench.single("threads", archive)
    times = Measured(found["1"]), Measured(found["2"])
    yield _against("`solve_table` with `balance`, one thread against two", *times)
    sources = range(len(bench.sources))
    calls = [bench.single("calls", archive, source=source)["call"] for source in sources]
    yield _beside_release("One call of `solve`, mixed", [f"{1e6 * call:.0f} µs" for call in calls])
    for kind in ("equal", "unequal"):
        found = bench.single(kind)
        ratio = found["solve"] / found["argsort"]
        yield (
            f"10 million items, 100,000 {kind} knapsacks, against `argsort`",
            f"{ratio:.1f} × ({found['solve']:.2f} s, {found['status']}); {found['mib']:.0f} MiB",
        )
    found = bench.single("paper")
    both = f"{found['linear'] * 1e6:.0f} µs against {found['paper']:.1f} s"
    gain = found["paper"] / found["linear"]
    yield "`linear` against `paper`, m = 50, k = 10", f"{gain:,.0f} × as fast ({both})"


def start(bench: Bench) -> Iterator[Row]:
    for work, arguments in {"`cardfair --help`": ("--help",), "A small solve": SMALL_SOLVE}.items():
        runs = bench.in_turn(*bench.each_source(bench.cardfair, *arguments))
        yield _beside_release(work, [f"{run.seconds:.2f} s" for run in runs])


GROUPS: dict[str, Callable[[Bench], Iterator[Row]]] = {
    group.__name__: group for group in (throughput, growth, layout, library, start)
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("scratch", type=Path, help="a folder with 4 GB free")
    parser.add_argument("--release", type=Path, metavar="FOLDER")
    parser.add_argument("--repeats", type=int, default=3)
    parser.add_argument("--only", nargs="+", choices=GROUPS, default=list(GROUPS))
    args = parser.parse_args()
    args.scratch.mkdir(parents=True, exist_ok=True)
    bench = Bench(args.scratch, args.repeats, args.release)
    measure(*bench.cardfair("compile"))
    for command in bench.each_source(bench.run, archives.mixed(args.scratch, 20_000)):
        shutil.rmtree(bench.output, ignore_errors=True)
        measure(*command)  # to fill the release's kernel cache
    print_table(["Work", "Measured"], (row for name in args.only for row in GROUPS[name](bench)))


if __name__ == "__main__":
    main()
