"""Print how soon a run gets over a worker that stops working, and how an adaptive cluster follows.

    python -m benchmarks.cluster

Every cluster is a LocalCluster on loopback with Dask's default settings.

Handover: one task runs on one of two workers until it has also begun on the other. The figure is
the time from the harm to the task's result. To pause a worker, its memory is filled to 85%.

Adaptive: `pipeline.run` solves mixed instances on a cluster that has no worker and may have four.
The times count from the call, and workers load cardfair as they join.
"""

import argparse
import contextlib
import logging
import os
import signal
import tempfile
import time
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any

import psutil
from distributed import Client, LocalCluster

import pipeline
from benchmarks.archives import MILLION, mixed
from pipeline._cluster.executor import Executor
from pipeline._cluster.task import Backlog, Task

_MEMORY = 10**9
_MOST_WORKERS = 4


def wait_for_a_second_copy(folder: Path) -> None:
    """The task. Only the second copy ends."""
    first = not any(folder.iterdir())
    (folder / str(os.getpid())).touch()
    while first and folder.exists():
        time.sleep(0.1)


def _fill_memory(dask_worker: Any) -> None:
    dask_worker.ballast = b"x" * (int(0.85 * _MEMORY) - psutil.Process().memory_info().rss)


_HARMS: dict[str, Callable[[Client, str, int], object]] = {
    "frozen": lambda client, address, pid: os.kill(pid, signal.SIGSTOP),
    "paused": lambda client, address, pid: client.run(_fill_memory, workers=[address]),
    "retiring": lambda client, address, pid: client.retire_workers([address]),
}


@contextlib.contextmanager
def _cluster(workers: int, **options: Any) -> Iterator[Client]:
    with (
        LocalCluster(
            n_workers=workers,
            threads_per_worker=1,
            host="127.0.0.1",
            dashboard_address="127.0.0.1:0",
            silence_logs=logging.CRITICAL,
            **options,
        ) as cluster,
        Client(cluster) as client,
    ):
        yield client


def _until(condition: Callable[[], object]) -> float:
    while not condition():
        time.sleep(0.02)
    return time.perf_counter()


def _handover(harm: str) -> float:
    with (
        _cluster(2, memory_limit=_MEMORY) as client,
        tempfile.TemporaryDirectory() as scratch,
        contextlib.closing(Executor(client, Task("os:getpid", ()), 60, False)) as executor,
        ThreadPoolExecutor() as pool,
    ):
        addresses = {pid: address for address, pid in client.run(os.getpid).items()}
        task = Task("benchmarks.cluster:wait_for_a_second_copy", (Path(scratch),))
        results = pool.submit(list, executor.run(Backlog([task])))
        _until(lambda: os.listdir(scratch))
        pid, began = int(os.listdir(scratch)[0]), time.perf_counter()
        _HARMS[harm](client, addresses[pid], pid)
        results.result()
        return time.perf_counter() - began


def _adaptive(count: int) -> str:
    with tempfile.TemporaryDirectory() as scratch, _cluster(0) as client:
        archive, workers = mixed(Path(scratch), count), client.cluster.scheduler.workers
        client.cluster.adapt(maximum=_MOST_WORKERS)
        began, most, grown = time.perf_counter(), 0, 0.0
        with ThreadPoolExecutor() as pool:
            run = pool.submit(pipeline.run, archive, Path(scratch, "out"), client=client)
            while not run.done():
                if len(workers) > most:
                    most, grown = len(workers), time.perf_counter() - began
                time.sleep(0.05)
        ended = time.perf_counter()
        gone = _until(lambda: not workers) - ended
    solved = run.result().solved
    return f"| {solved:,} | {most} | {grown:.1f} s | {ended - began:.1f} s | {gone:.1f} s |"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", choices=["handover", "adaptive"])
    parser.add_argument("--scale", type=float, default=1, help="of the adaptive run's instances")
    args = parser.parse_args()
    logging.getLogger("cardfair").setLevel(logging.ERROR)
    if args.only != "adaptive":
        print("| The worker is | Its task is done elsewhere after |\n|---|---|")
        for harm in _HARMS:
            print(f"| {harm} | {_handover(harm):.1f} s |", flush=True)
    if args.only != "handover":
        print("\n| Instances | Most workers | Reached after | Whole run | Then no workers after |")
        print("|---|---|---|---|---|")
        print(_adaptive(round(4 * MILLION * args.scale)))


if __name__ == "__main__":
    main()
