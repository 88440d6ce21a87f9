"""Print how long work takes with an empty kernel cache. Run it on an idle machine.

    python -m benchmarks.first_use PUBLIC [--release FOLDER] [--only examples waits ...]

Each figure is one whole command, with an empty cache of its own. The manual's commands run in their
order, in a folder with copies of `data/` and `workflows/`, and a page's Python runs as one script.
A job's wait is its time with an empty cache less its time with a full one. FOLDER holds the source
of an earlier release, which is then measured beside this one where it has the same work.
"""

import argparse
import contextlib
import os
import re
import shlex
import shutil
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from pathlib import Path

from benchmarks.process import measure
from benchmarks.workloads import print_table

ROOT = Path(__file__).parents[1]
Row = tuple[str, str]
# The reason why the tests do not run a block, if any; its language; and its text.
FENCED = re.compile(r"(?ms)^(?:<!-- not run: ([^\n]+) -->\n)?```(\w*)\n(.*?)^```$")
_TWELVE = "solve data/jobs.csv --size-column memory --knapsacks 3 --capacity 4800"
_GENERAL = "--values independent --allowed labels"
_JOBS = [  # instances, flags of `generate`, flags of `run`
    (1_000_000, "", ""),
    (2000, "", "--balance"),
    (100_000, "", "--place-all --balance"),
    (10_000, "", "--goal even-load"),
    (10_000, "", "--goal fewest --balance"),
    (100, _GENERAL, "--objective value --place-all --balance"),
    (4000, _GENERAL, "--objective value --place-all --balance"),
]


class Bench:
    def __init__(self, public: Path, release: Path | None) -> None:
        self.public, self.sources = public, [ROOT, *filter(None, [release])]

    def seconds(self, *arguments: object, source: Path = ROOT, cache: Path | None = None) -> float:
        """Of Python with these arguments."""
        with tempfile.TemporaryDirectory() as empty:
            variables = {"PYTHONPATH": str(source), "CARDFAIR_CACHE_DIR": str(cache or empty)}
            return measure(sys.executable, "-P", *arguments, env=os.environ | variables).seconds

    def cardfair(self, line: str, source: Path = ROOT, cache: Path | None = None) -> float:
        shutil.rmtree("out", ignore_errors=True)
        return self.seconds("-m", "pipeline", *shlex.split(line), source=source, cache=cache)

    def full_cache(self) -> Path:
        if not (cache := Path("full").absolute()).exists():
            self.cardfair("compile", cache=cache)
        return cache


def first(bench: Bench) -> Iterator[Row]:
    for work, line in {
        "Twelve items, `--place-all --balance`": f"{_TWELVE} --place-all --balance",
        "The README's first run, of 2,000 instances": "run data/sample.parquet out/sample",
        "The demo": "submit workflows/demo.toml",
    }.items():
        times = [f"{bench.cardfair(line, source):.1f} s" for source in bench.sources]
        yield work, "; the release: ".join(times)


def _examples_of(page: Path) -> Iterator[list[str]]:
    """Arguments for Python."""
    script = ""
    for reason, language, block in FENCED.findall(page.read_text(encoding="utf-8")):
        if reason not in ("", "it needs the trace"):
            continue
        script += block * (language == "python")
        for line in block.replace("\\\n", "").splitlines() if language != "python" else ():
            if re.match(r"\$ cardfair " if language == "console" else "cardfair ", line):
                yield ["-m", "pipeline", *shlex.split(line.removeprefix("$ "), comments=True)[1:]]
    if script:
        yield ["-c", script]


def examples(bench: Bench) -> Iterator[Row]:
    for page in [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]:
        shutil.rmtree("out", ignore_errors=True)
        timed = [(bench.seconds(*words), words) for words in _examples_of(page)]
        if timed:
            seconds, words = max(timed)
            slowest = "its Python" if words[0] == "-c" else f"`{shlex.join(words[2:])}`"
            yield f"The slowest of {len(timed)} in {page.name}", f"{seconds:.1f} s: {slowest}"


def waits(bench: Bench) -> Iterator[Row]:
    shutil.rmtree("full", ignore_errors=True)
    yield "`cardfair compile`", f"{bench.cardfair('compile', cache=Path('full').absolute()):.0f} s"
    for count, kind, flags in _JOBS:
        bench.cardfair(f"generate job.parquet --family mixed --count {count} --seed 1 {kind}")
        line = f"run job.parquet out --workers 2 {flags}"
        cold, warm = bench.cardfair(line), bench.cardfair(line, cache=bench.full_cache())
        yield f"The wait of {count:,} mixed {kind} {flags}", f"{cold - warm:.0f} s, in {cold:.0f} s"


def workers(bench: Bench) -> Iterator[Row]:
    """A scheduler and one worker are started by hand, and the run is timed once they are up."""
    full, times = bench.full_cache(), []
    for cache in (Path("empty").absolute(), full):
        file, started = Path("scheduler.json"), []
        file.unlink(missing_ok=True)
        variables = {"PYTHONPATH": str(ROOT), "CARDFAIR_CACHE_DIR": str(cache)}
        listen = "--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"
        try:
            for part in (["scheduler", "--port", "0"], ["worker", "--nthreads", "1"]):
                command = [
                    sys.executable,
                    "-m",
                    "dask",
                    *part,
                    "--scheduler-file",
                    str(file),
                    *listen,
                ]
                quiet = subprocess.DEVNULL
                started.append(subprocess.Popen(command, env=os.environ | variables, stderr=quiet))
            time.sleep(6)
            line = f"run data/sample.parquet out --balance --scheduler-file {file}"
            times += [bench.cardfair(line, cache=full) for _ in range(2)]
        finally:
            for process in reversed(started):
                process.terminate()
                process.wait()
    yield (
        "The sample with `--balance`, on a worker with an empty cache",
        f"{times[0]:.1f} s; with a full one {times[2]:.1f} s, and once it is warm {times[3]:.1f} s",
    )


GROUPS: dict[str, Callable[[Bench], Iterator[Row]]] = {
    group.__name__: group for group in (first, examples, waits, workers)
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("public", type=Path, metavar="PUBLIC", help="the folder of public data")
    parser.add_argument("--release", type=Path, metavar="FOLDER")
    parser.add_argument("--only", nargs="+", choices=GROUPS, default=list(GROUPS))
    args = parser.parse_args()
    bench = Bench(args.public.absolute(), args.release and args.release.absolute())
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        for name in ("data", "workflows"):
            shutil.copytree(ROOT / name, name)
        shutil.copy(bench.public / "azure/AzureLLMInferenceTrace_code.csv", "code.csv")
        print_table(
            ["Work", "Measured"], (row for name in args.only for row in GROUPS[name](bench))
        )


if __name__ == "__main__":
    main()
