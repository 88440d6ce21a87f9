"""A cluster on this machine, listening on loopback only."""

import contextlib
import logging
import multiprocessing.forkserver
import os
import signal
import sys
import threading
from collections.abc import Iterator
from typing import Any

from cardfair._cache import ready_marker
from cardfair._options import Options


def prepare_workers() -> None:
    """Start the process that workers are forked from. It loads while the driver imports Dask."""
    marker = ready_marker("base")
    if marker and not marker.exists():
        # Compile here, where the wait can be explained and interrupted.
        from pipeline._tasks.probe import warm_up

        warm_up(Options())
        with contextlib.suppress(OSError):
            marker.touch()
    multiprocessing.forkserver.set_forkserver_preload(["pipeline._cluster.preload"])
    with _interrupts_ignored(), _our_import_path():
        multiprocessing.forkserver.ensure_running()


@contextlib.contextmanager
def _our_import_path() -> Iterator[None]:
    """The fork server would look in the current folder first, where a pipeline.py hides ours."""
    wanted = {"PYTHONSAFEPATH": "1", "PYTHONPATH": os.pathsep.join(map(os.path.abspath, sys.path))}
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

    settings = {
        "distributed.worker.multiprocessing-method": "forkserver",
        # Workers hold no data that Dask could spill, so a paused one would never resume.
        "distributed.worker.memory.pause": False,
        "distributed.worker.profile.enabled": False,
    }
    # Or Dask would import pandas, to preload it in a fork server that is already running.
    distributed.utils._forkserver_preload_set = True
    security = Security()
    with (
        dask.config.set(settings),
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
