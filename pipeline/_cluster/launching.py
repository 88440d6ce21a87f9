"""How the processes of local workers come to be: from a fork server if possible, or afresh."""

import contextlib
import logging
import multiprocessing
import multiprocessing.spawn
import os
import signal
import sys
import tempfile
import threading
from collections.abc import Iterator
from typing import Any

log = logging.getLogger("cardfair")

_SERVER_ENVIRONMENT = {
    # With these, glibc keeps a batch's memory for the next, instead of faulting it in again.
    "ARROW_DEFAULT_MEMORY_POOL": "system",
    "MALLOC_ARENA_MAX": "1",
    "MALLOC_MMAP_THRESHOLD_": str(32 << 20),
    "MALLOC_TRIM_THRESHOLD_": str(128 << 20),
    # A process with threads is not safe to fork, and these libraries start some as they load.
    "JE_ARROW_MALLOC_CONF": "background_thread:false",
    "OPENBLAS_NUM_THREADS": "1",
    # The server would look in the current folder first, where a pipeline.py hides ours.
    "PYTHONSAFEPATH": "1",
}
_LONGEST_FOLDER = 64  # bytes, which leaves room for the rest of a socket's path of at most 103


def start_fork_server(preload: str) -> bool:
    """Have it import the module `preload`, without waiting. False if there can be no server."""
    # On macOS, a forked child crashes in system libraries that its parent has loaded.
    if sys.platform == "darwin" or "forkserver" not in multiprocessing.get_all_start_methods():
        return False
    path = {"PYTHONPATH": os.pathsep.join(map(os.path.abspath, sys.path))}
    try:
        from multiprocessing import forkserver

        forkserver.set_forkserver_preload([preload])
        with _interrupts_ignored(), _environment(_SERVER_ENVIRONMENT | path), _short_folder():
            forkserver.ensure_running()
    except (ImportError, OSError) as error:
        log.debug("There is no fork server: %s", error)
        return False
    return True


@contextlib.contextmanager
def workers_stand_alone() -> Iterator[None]:
    """Workers that start meanwhile do not run the caller's script, and ignore Ctrl-C.

    multiprocessing has each child import the main module, which would start the run again in a
    script with no `__main__` guard. Workers need nothing of it, but no option says so.
    """
    usual = multiprocessing.spawn.get_preparation_data

    def preparation(name: str) -> dict[str, Any]:
        data = usual(name)
        if name.startswith("Dask Worker"):
            data = {key: value for key, value in data.items() if not key.startswith("init_main")}
            data["interrupts"] = _IgnoreInterrupts()
        return data

    multiprocessing.spawn.get_preparation_data = preparation
    try:
        yield
    finally:
        multiprocessing.spawn.get_preparation_data = usual


class _IgnoreInterrupts:
    """Takes effect as it is unpickled, which is the first thing that a child does."""

    def __reduce__(self) -> tuple[Any, ...]:
        return signal.signal, (signal.SIGINT, signal.SIG_IGN)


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
def _short_folder() -> Iterator[None]:
    """The server's socket lies in the temporary folder, to which batch systems give long names."""
    usual = tempfile.gettempdir()
    if len(os.fsencode(usual)) > _LONGEST_FOLDER:
        tempfile.tempdir = "/tmp"
    try:
        yield
    finally:
        tempfile.tempdir = usual
