"""Harm run after run while the input changes, and check that the same command then mends it all.

    python -m benchmarks.soak

Each round adds, changes or removes input files, and starts `cardfair run --prune` with one fault.
The fault strikes at a seeded step: before or after one of the driver's calls to the store, or as it
hands out a task. In a third of the rounds, an input file is also replaced at such a step.

No row may then be there twice, and a run that exited 0 must have all of them. The same command runs
once more, and must exit 0 with exactly the rows and the summary of a fresh run over a copy of the
input. The output and the two workers are kept from round to round, so damage would add up.

The seed fixes the rounds, but not how threads and processes interleave. The bucket is moto's, or
that of the server at --s3-port on loopback, behind the tests' gateway. It needs the `test` extra.
"""

import argparse
import collections
import contextlib
import logging
import os
import random
import shutil
import sys
import tempfile
import time
import uuid
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import fsspec
import pyarrow as pa
import pyarrow.parquet as pq
from distributed import Client

import pipeline
from benchmarks.soak_driver import FORKED, Harm, drive
from pipeline._cluster.launching import start_fork_server
from pipeline._cluster.local import local_cluster
from tests.pipeline.operations import outputs
from tests.pipeline.operations.processes import Processes, closed_port
from tests.pipeline.operations.stores import gateway as s3
from tests.pipeline.support import mixed_table, results

_EVERYWHERE = ["kill -9", "kill -9", "kill -9", "SIGTERM", "worker killed", "second run"]
_FAULTS = {
    "disk": [*_EVERYWHERE, "disk full", "I/O error", "part lost or cut"],
    "S3": [*_EVERYWHERE, "flaky requests", "throttle", "access lost", "empty pages"],
}
_OUTLASTED = "worker killed", "second run", "flaky requests", "throttle", "empty pages"
_STEPS = 130  # about as many as a run takes; a fault that is due later does not count
_NAMES = [f"{folder}{name}.parquet" for folder in ("", "day/") for name in "abc"]
_ROWS = 5, 40, 300, 900  # small files share a part, and large ones have several
_RUN_SECONDS = 200


@dataclass
class Soak:
    """Rounds on one output."""

    root: str  # holds in/ and out/
    files: Any  # an fsspec file system that reaches it, and meets no fault
    gateway: Any
    client: Client
    scratch: Path
    chance: random.Random

    def round(self, fault: str) -> tuple[bool, int]:
        """Whether the fault struck, and the harmed run's exit code. Raises if a check fails."""
        chance = self.chance
        (self.scratch / "log").unlink(missing_ok=True)
        # A file that has gone and whose results are lost too is rightly reported, with exit 3.
        self._change_input(may_remove=fault != "part lost or cut")
        self.client.wait_for_workers(2, timeout=_RUN_SECONDS)
        workers = sorted(self.client.run(os.getpid).values())
        harm = Harm(fault, chance.randrange(2, _STEPS), chance.choice(workers))
        if changing := chance.random() < 1 / 3:
            path = f"{self.root}/in/{chance.choice(_NAMES)}"
            harm.arrival = chance.randrange(2, _STEPS), path, self._new_file()
        code = self._harmed_run(harm)
        harmed, expected = self._copy("out"), self._fresh_output()
        if fault != "part lost or cut":  # which may still lie there
            outputs.visible_rows(harmed)
        assert fault not in _OUTLASTED or code in (0, 3 * changing), "it did not outlast the fault"
        if code == 0 and not changing:
            assert results(harmed).equals(results(expected)), "it exited 0 with other rows"
        assert self._end(self._start(Harm())) == 0, "the same command failed"
        mended = self._copy("out")
        assert results(mended).equals(results(expected)), "the rows differ"
        assert outputs.summary(mended) == outputs.summary(expected), "the summary differs"
        return bool(harm.struck.value), code

    def _new_file(self) -> bytes:
        table = mixed_table(self.chance.choice(_ROWS), self.chance.randrange(1 << 30))
        pq.write_table(table, sink := pa.BufferOutputStream(), row_group_size=400)
        return bytes(sink.getvalue())

    def _change_input(self, may_remove: bool) -> None:
        gone, *written = self.chance.sample(_NAMES, self.chance.randint(2, 3))
        for name in written:
            self.files.pipe_file(f"{self.root}/in/{name}", self._new_file())
        if self.chance.random() < 0.5 and may_remove:
            with contextlib.suppress(FileNotFoundError):
                self.files.rm_file(f"{self.root}/in/{gone}")

    def _harmed_run(self, harm: Harm) -> int:
        if harm.fault == "part lost or cut":  # and the run that should mend it is killed
            harm.fault = "kill -9"
            for part in sorted(Path(self.root).glob("out/results/part-*"))[:1]:
                os.truncate(part, 100) if harm.step % 2 else part.unlink()
        if harm.fault == "empty pages":
            harm.struck.value = True  # from the start, when the input is listed
        if rule := self._rule(harm.fault):
            self.gateway.rule = lambda r, forward: (
                rule(r, forward) if harm.struck.value else forward()
            )
        drivers = [self._start(harm)]
        if harm.fault == "second run":
            drivers.append(self._start(Harm()))
        codes = sorted(map(self._end, drivers))
        self.gateway.reset()
        if harm.fault == "second run":
            harm.struck.value = codes[-1] == 4  # otherwise they did not meet
        return codes[0]

    def _rule(self, fault: str) -> Callable[[Any, Any], Any] | None:
        began: list[float] = []

        def throttle(request: Any, forward: Any) -> Any:
            began.append(time.monotonic())
            is_over = began[-1] - began[0] > 2
            return forward() if is_over else s3.refusal(503, "SlowDown", {"Retry-After": "1"})

        return {
            "flaky requests": s3.Faults(self.chance.random(), 0.2),
            "throttle": throttle,
            "access lost": lambda request, forward: 403,
            "empty pages": s3.empty_first_pages,
        }.get(fault)

    def _start(self, harm: Harm) -> Any:
        arguments = ["run", f"{self.root}/in", f"{self.root}/out", "--prune", "--quiet"]
        arguments += ["--scheduler", self.client.scheduler.address]
        driver = FORKED.Process(target=drive, args=(arguments, harm, self.scratch / "log"))
        driver.start()
        return driver

    def _end(self, driver: Any) -> int:
        driver.join(_RUN_SECONDS)
        code = driver.exitcode
        driver.kill()
        assert code is not None, "a run hangs"
        return int(code)

    def _copy(self, name: str) -> Path:
        """Of the input, or of the results and the summary."""
        shutil.rmtree(copy := self.scratch / name, ignore_errors=True)
        for item in [""] if name == "in" else ["results/", "summary.json"]:
            with contextlib.suppress(FileNotFoundError):
                self.files.get(f"{self.root}/{name}/{item}", str(copy / item), recursive=True)
        return copy

    def _fresh_output(self) -> Path:
        shutil.rmtree(fresh := self.scratch / "fresh", ignore_errors=True)
        assert pipeline.run(self._copy("in"), fresh, client=self.client).exit_code == 0
        return fresh


@contextlib.contextmanager
def _s3_server(port: int | None) -> Iterator[tuple[Any, Any]]:
    """The gateway, which all processes that start from now on use; and a way round it."""
    with Processes() as processes, s3.Gateway(port or closed_port()) as gateway:
        for name in [name for name in os.environ if name.startswith(("AWS_", "DASK_", "FSSPEC_"))]:
            del os.environ[name]
        os.environ.update(s3.s3_environment(gateway.url))
        if not port:
            listen = "-H", "127.0.0.1", "-p", gateway.upstream
            moto = processes.start(sys.executable, "-m", "moto.server", *listen)
            moto.until(lambda: "Running on" in moto.output)
        direct = f"http://127.0.0.1:{gateway.upstream}"
        yield gateway, fsspec.filesystem("s3", endpoint_url=direct, use_listings_cache=False)


def _soak(store: str, soak: Soak, faults: int, minutes: float) -> None:
    codes: dict[str, collections.Counter[int]] = collections.defaultdict(collections.Counter)
    began, rounds, struck = time.monotonic(), 0, 0
    while struck < faults and time.monotonic() - began < 60 * minutes:
        fault, rounds = soak.chance.choice(_FAULTS[store]), rounds + 1
        try:
            has_struck, code = soak.round(fault)
        except AssertionError as error:
            log = (soak.scratch / "log").read_text()
            raise SystemExit(f"{store}, round {rounds}, {fault}: {error!r}\n{log}") from None
        if has_struck:
            codes[fault][code] += 1
            struck += 1
    for fault, counts in sorted(codes.items()):
        ends = ", ".join(f"{code}: {count}" for code, count in sorted(counts.items()))
        print(f"| {store} | {fault} | {counts.total()} | {ends} |")
    seconds = time.monotonic() - began
    print(f"| {store} | All, in {rounds} rounds and {seconds:.0f} s | {struck} | |", flush=True)


def main() -> None:
    layout = argparse.RawDescriptionHelpFormatter
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=layout)
    add = parser.add_argument
    add("--seed", type=int, default=2021, help="of the rounds (default: %(default)s)")
    add("--faults", type=int, default=200, help="on each store (default: %(default)s)")
    add("--minutes", type=float, default=15, help="at most, on each store (default: %(default)s)")
    add("--only", choices=list(_FAULTS))
    add("--s3-port", type=int, help="of an S3 server on 127.0.0.1 that takes the tests' keys")
    args = parser.parse_args()
    logging.getLogger("cardfair").setLevel(logging.ERROR)
    with (
        _s3_server(args.s3_port) as (gateway, bucket),
        tempfile.TemporaryDirectory() as scratch,
        local_cluster(2, start_fork_server("benchmarks.soak_driver")) as cluster,
        Client(cluster, set_as_default=False) as client,
    ):
        bucket.mkdir(url := f"s3://soak-{uuid.uuid4().hex}")
        disk = fsspec.filesystem("file", auto_mkdir=True)
        print("| Store | Fault | Struck | The harmed runs, by exit code |\n|---|---|---|---|")
        for store, root, files in [("disk", f"{scratch}/disk", disk), ("S3", url, bucket)]:
            if args.only in (None, store):
                chance = random.Random(f"{args.seed} {store}")
                soak = Soak(root, files, gateway, client, Path(scratch), chance)
                _soak(store, soak, args.faults, args.minutes)


if __name__ == "__main__":
    main()
