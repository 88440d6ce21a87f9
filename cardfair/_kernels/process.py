"""A process that compiles entries for its parent: both its ends. It ends when the parent does."""

import contextlib
import functools
import gc
import os
import pickle
import queue
import subprocess
import sys
import threading
from collections.abc import Iterable
from pathlib import Path
from typing import Any

_MEMORY = 600 << 20  # bytes that it may come to
_MEMORY_LIMITS = "/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory/memory.limit_in_bytes"

# A fork waits for this, or its child would keep pipes that are not yet known to `disown`. Nothing
# but the start may happen under it, since logging and filelock take locks before a fork too.
_starting = threading.Lock()
if hasattr(os, "register_at_fork"):
    os.register_at_fork(
        before=_starting.acquire,
        after_in_parent=_starting.release,
        after_in_child=_starting.release,
    )


class CompilerFailed(Exception):
    pass


def cores() -> int:
    """As many as tables are solved on: inside a Dask worker, one."""
    import pyarrow

    return int(pyarrow.cpu_count())


@functools.cache
def room_in_memory() -> int:
    """For so many of these processes, on this machine and in this container."""
    limits = [sys.maxsize]
    with contextlib.suppress(AttributeError, ValueError):
        limits.append(os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE"))
    for file in _MEMORY_LIMITS:
        with contextlib.suppress(OSError, ValueError):
            limits.append(int(Path(file).read_text()))
    return min(limits) // _MEMORY


class Process:
    """It starts with its first entry."""

    def __init__(self, portable: bool) -> None:
        self.has: set[Any] = set()  # kernels, which cost it little a second time
        self._portable, self._entry = portable, ""
        self._child: Any = None

    def send(self, entry: str, kernels: Iterable[Any]) -> None:
        """`receive` reports what goes wrong."""
        self._entry = entry
        self.has.update(kernels)
        # In a program that embeds Python, or is frozen, the executable may be that program.
        is_python = "python" in Path(sys.executable or "").name.lower()
        with contextlib.suppress(Exception):
            if is_python and (self._child is None or self._child.poll() is not None):
                self.end()
                self._start()
            if self._child:
                self._child.stdin.write(f"{entry}\n".encode())

    def _start(self) -> None:
        environment = os.environ | {"PYTHONPATH": os.pathsep.join(map(os.path.abspath, sys.path))}
        if self._portable:
            environment |= {"NUMBA_CPU_NAME": "generic", "NUMBA_CPU_FEATURES": ""}
        with _starting:
            self._child = subprocess.Popen(
                [sys.executable, "-P", "-m", __name__],
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                bufsize=0,
                env=environment | {"OPENBLAS_NUM_THREADS": "1"},
                process_group=0,  # so that Ctrl-C reaches only us
            )

    def receive(self) -> dict[str, bytes]:
        """The entry's file for the cache, by its name."""
        if self._child is None:
            raise CompilerFailed(f"no process could be started to compile {self._entry}")
        try:
            with open(self._child.stdout.fileno(), "rb", closefd=False) as replies:
                reply = pickle.load(replies)
        except Exception:  # there is no reply, or something else has printed
            self.kill()
            reply = "its process ended early"
        if isinstance(reply, str):
            raise CompilerFailed(f"{self._entry} could not be compiled: {reply}")
        return dict(reply)

    def kill(self) -> None:
        if self._child:
            self._child.kill()
            self._child.wait()

    def disown(self) -> None:
        if self._child:
            self._child.stdin.close()
            self._child.stdout.close()
            self._child.returncode, self._child = 0, None  # or it would warn of a running child

    def end(self) -> None:
        self.kill()
        self.disown()


def _serve() -> None:
    entries: queue.SimpleQueue[str] = queue.SimpleQueue()

    def listen() -> None:
        with open(0, "rb", buffering=0) as lines:
            for line in lines:
                entries.put(line.decode().strip())
        os._exit(1)  # the parent was killed

    threading.Thread(target=listen, daemon=True).start()
    gc.set_threshold(100_000)  # Numba makes many objects and little garbage
    with open(os.dup(1), "wb") as replies:
        os.dup2(2, 1)  # Numba's debugging flags print
        while entry := entries.get():
            pickle.dump(_compile(entry), replies)
            replies.flush()


def _compile(name: str) -> dict[str, bytes] | str:
    import pkgutil

    try:
        return dict(pkgutil.resolve_name(name).entry.compile())
    except Exception as error:
        return f"{type(error).__name__}: {error}"


if __name__ == "__main__":
    _serve()
