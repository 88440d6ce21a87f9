"""Print what one partition costs the driver and the scheduler.

    python -m benchmarks.partitions SCRATCH

A million mixed instances are cut into partitions 150 times smaller than usual, so that there are
a thousand. The scheduler has a process of its own; all the workers share another. Processor
time is the process's whole, so it includes planning, heartbeats and the summary.
"""

import argparse
import asyncio
import contextlib
import logging
import multiprocessing
import shutil
import threading
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import dask
import psutil
from distributed import Client, Scheduler, Worker

import pipeline
from benchmarks import archives
from pipeline._driver import partition as _partition

_LOOPBACK: dict[str, Any] = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0"}


async def _schedule(file: Path) -> None:
    async with Scheduler(port=0, scheduler_file=str(file), **_LOOPBACK) as scheduler:
        await scheduler.finished()


async def _work(file: Path, count: int) -> None:
    # A hundred workers watching themselves would leave their process no time to work.
    watches = "admin.tick", "admin.system-monitor"
    dask.config.set({f"distributed.{watch}.interval": "10s" for watch in watches})
    dask.config.set({"distributed.worker.profile.enabled": False})
    workers = [
        await Worker(scheduler_file=str(file), nthreads=1, memory_limit=0, **_LOOPBACK)
        for _ in range(count)
    ]
    await workers[0].finished()


def _serve(role: Any, *arguments: Any) -> None:
    logging.disable(logging.WARNING)
    asyncio.run(role(*arguments))


@contextlib.contextmanager
def _cluster(file: Path, workers: int) -> Iterator[tuple[Client, psutil.Process]]:
    file.unlink(missing_ok=True)
    spawn = multiprocessing.get_context("spawn")
    roles = (_schedule, file), (_work, file, workers)
    processes = [spawn.Process(target=_serve, args=role) for role in roles]
    for process in processes:
        process.start()
    try:
        with Client(scheduler_file=str(file)) as client:
            client.wait_for_workers(workers)
            yield client, psutil.Process(processes[0].pid)
    finally:
        for process in reversed(processes):
            process.kill()


@contextlib.contextmanager
def _peak_memory(process: psutil.Process) -> Iterator[list[int]]:
    samples, done = [process.memory_info().rss], threading.Event()

    def sample() -> None:
        while not done.wait(0.1):
            samples.append(process.memory_info().rss)

    threading.Thread(target=sample, daemon=True).start()
    yield samples
    done.set()


def _row(scratch: Path, workers: int) -> str:
    output, driver = scratch / "output", psutil.Process()
    with _cluster(scratch / "scheduler.json", workers) as (client, scheduler):
        shutil.rmtree(output, ignore_errors=True)
        pipeline.run(archives.mixed(scratch, 1000), output, client=client)  # load everything
        shutil.rmtree(output)
        archive = archives.mixed(scratch, archives.MILLION)
        before = [sum(process.cpu_times()[:2]) for process in (driver, scheduler)]
        with _peak_memory(driver) as memory:
            pipeline.run(archive, output, client=client)
        after = [sum(process.cpu_times()[:2]) for process in (driver, scheduler)]
    parts = len(list(output.glob("results/*.parquet")))
    manifest = next(output.glob("*/manifest.json")).stat().st_size
    cells = [
        f"{(end - start) / parts * 1e3:.1f} ms" for start, end in zip(before, after, strict=True)
    ]
    cells += [f"{(max(memory) - memory[0]) / parts / 1024:.1f} KiB", f"{manifest / parts:.0f} B"]
    return f"| {workers} | {parts:,} | {' | '.join(cells)} |"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("scratch", type=Path, help="a folder with 1 GB free")
    parser.add_argument("--workers", type=int, nargs="+", default=[2, 100])
    args = parser.parse_args()
    args.scratch.mkdir(parents=True, exist_ok=True)
    _partition.PARTITION_WEIGHT //= 150
    print("| Workers | Partitions | Driver | Scheduler | Driver's memory | Manifest |")
    print("|---|---|---|---|---|---|")
    for workers in args.workers:
        print(_row(args.scratch, workers), flush=True)


if __name__ == "__main__":
    main()
