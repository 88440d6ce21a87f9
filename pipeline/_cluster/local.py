"""A cluster on this machine, listening on loopback only."""

import contextlib
import logging
import multiprocessing.forkserver
import os
import signal
import sys
import threading
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from cardfair._interface import Options, ready_marker

_SETTINGS = {
    "distributed.worker.multiprocessing-method": "forkserver",
    # Workers hold no data that Dask could spill, so a paused one would never resume.
    "distributed.worker.memory.pause": False,
    "distributed.worker.memory.spill": False,
    # These run on timers, on the cores that solve, and have nothing to do: tasks are pinned, and
    # there is no dashboard.
    "distributed.worker.profile.enabled": False,
    "distributed.scheduler.work-stealing": False,
    "distributed.scheduler.active-memory-manager.start": False,
    "distributed.admin.tick.interval": "1s",
    "distributed.admin.system-monitor.interval": "10s",
}
# With these, glibc keeps a batch's memory for the next, instead of faulting it in again.
_MALLOC = {
    "MALLOC_ARENA_MAX": "1",
    "MALLOC_MMAP_THRESHOLD_": str(32 << 20),
    "MALLOC_TRIM_THRESHOLD_": str(128 << 20),
}


def _marker(options: Options) -> Path | None:
    return ready_marker(
        f"{options.objective}-{options.fill:d}{options.place_all:d}{options.balance:d}"
    )


def is_compiled(options: Options) -> bool:
    marker = _marker(options)
    return marker is not None and marker.exists()


def _compile_here(options: Options) -> None:
    """In the driver, the wait can be explained and interrupted."""
    from pipeline._worker.probe import warm_up

    warm_up(options)


def prepare_workers(options: Options) -> None:
    """Start the process that workers are forked from. It loads while the driver imports Dask."""
    marker = _marker(options)
    if marker and not marker.exists():
        _compile_here(options)
        with contextlib.suppress(OSError):
            marker.touch()
    multiprocessing.forkserver.set_forkserver_preload(["pipeline._cluster.preload"])
    with _interrupts_ignored(), _environment(_MALLOC | _our_import_path()):
        multiprocessing.forkserver.ensure_running()


def _our_import_path() -> dict[str, str]:
    """The fork server would look in the current folder first, where a pipeline.py hides ours."""
    return {"PYTHONSAFEPATH": "1", "PYTHONPATH": os.pathsep.join(map(os.path.abspath, sys.path))}


@contextlib.contextmanager
def _environment(wanted: dict[str, str]) -> Iterator[None]:
    before = {name: os.environ[name] for name in wanted if name in os.environ}
    os.environ.update(wanted)
    try:
        yield
    finally:
        for name in wanted:
            del os.environ[name]
        os.environ.update(before)


@contextlib.contextmanager
def _interrupts_ignored() -> Iterator[None]:
    """Children inherit this, and so leave Ctrl-C to the driver."""
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    before = signal.signal(signal.SIGINT, signal.SIG_IGN)
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, before)


@contextlib.contextmanager
def local_cluster(workers: int | None) -> Iterator[Any]:
    import dask
    import distributed.utils
    from dask.system import CPU_COUNT
    from distributed import LocalCluster, Security

    # Or Dask would import pandas, to preload it in a fork server that is already running.
    distributed.utils._forkserver_preload_set = True
    security = Security()
    with (
        dask.config.set(_SETTINGS),
        LocalCluster(
            n_workers=workers or CPU_COUNT,
            threads_per_worker=1,
            processes=True,
            host="127.0.0.1",
            # None would still open port 8787, and the default binds every interface.
            dashboard_address="127.0.0.1:0",
            scheduler_kwargs={"dashboard": False},
            security=security if security.require_encryption else None,
            silence_logs=logging.CRITICAL,
            env=dict(os.environ),  # the fork server has the environment of an earlier run
        ) as cluster,
    ):
        yield cluster
