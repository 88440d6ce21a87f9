"""Fill the kernel cache on all cores. Numba compiles on one, so this takes processes."""

import contextlib
import gc
import os
import queue
import subprocess
import sys
import threading
from collections.abc import Callable
from typing import Any

from cardfair._interface import cache_folder, catalogue, compile_entry
from pipeline._errors import FAILED, PipelineError, UsageError
from pipeline._interrupts import interrupts_deferred

_MEMORY = 600 << 20  # bytes that a compiling process may come to
_MOST_PROCESSES = 12  # more would only wait for the longest entry
_TICK_SECONDS = 0.5

Parts = dict[Any, int]  # the kernels that an entry needs, and the cost of each
_Idle = queue.SimpleQueue[tuple["_Process", bool]]  # each with whether it is alive


def compile_all(portable: bool, progress: Callable[[float], None]) -> tuple[int, int]:
    """How many entries were missing, and how many there are."""
    import numba

    if vars(numba.config)["DISABLE_JIT"]:
        raise UsageError("nothing can be compiled while NUMBA_DISABLE_JIT is set")
    entries = catalogue()
    missing = {name: e.parts for name, e in entries.items() if not e.is_cached(portable)}
    if missing and cache_folder() is None:
        raise PipelineError("no cache folder can be written; name one in CARDFAIR_CACHE_DIR")
    waiting, left = dict(missing), {name: sum(parts.values()) for name, parts in missing.items()}
    total, processes = sum(left.values()), list[_Process]()
    idle: _Idle = queue.SimpleQueue()
    try:
        for _ in range(min(len(waiting), _room()) if len(waiting) > 1 else len(waiting)):
            with interrupts_deferred():
                processes.append(_Process(portable, idle))
            processes[-1].take_one(waiting, processes)
        while left:
            progress(1 - sum(left.values()) / total)
            try:
                process, is_alive = idle.get(timeout=_TICK_SECONDS)
            except queue.Empty:
                continue
            if not is_alive:
                raise PipelineError(f"the process that was compiling {process.name} ended early")
            if not entries[process.name].is_cached(portable):
                raise PipelineError(f"{process.name} could not be kept in {cache_folder()}")
            del left[process.name]
            if waiting:
                process.take_one(waiting, processes)
    finally:
        with interrupts_deferred():
            for process in processes:
                process.end()
    return len(missing), len(entries)


def _room() -> int:
    """For so many processes. Dask's figures heed a container's limits."""
    from dask.system import CPU_COUNT
    from distributed.system import MEMORY_LIMIT

    return max(1, min(CPU_COUNT, MEMORY_LIMIT // _MEMORY, _MOST_PROCESSES))


class _Process:
    """Is sent a name on a line, and answers with a line when that entry is compiled."""

    def __init__(self, portable: bool, idle: _Idle) -> None:
        self.name = ""
        self.has: set[Any] = set()  # kernels, which cost it little a second time
        environment = os.environ | {"PYTHONPATH": os.pathsep.join(map(os.path.abspath, sys.path))}
        if portable:
            environment |= {"NUMBA_CPU_NAME": "generic", "NUMBA_CPU_FEATURES": ""}
        self._child: Any = subprocess.Popen(
            [sys.executable, "-P", "-m", __name__],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            bufsize=0,
            env=environment,
            start_new_session=True,  # so that Ctrl-C reaches only us
        )
        threading.Thread(target=self._listen, args=(idle,), daemon=True).start()

    def _listen(self, idle: _Idle) -> None:
        with self._child.stdout as lines:
            for line in lines:
                if line.strip() == self.name.encode():  # Numba's debugging flags print here too
                    idle.put((self, True))
        idle.put((self, False))

    def take_one(self, waiting: dict[str, Parts], everyone: list["_Process"]) -> None:
        """A large entry, which shares much with its own work and little with that of the others."""
        elsewhere = set().union(*(process.has for process in everyone)) - self.has

        def appeal(name: str) -> int:
            return sum(
                cost * (2 if part in self.has else -1 if part in elsewhere else 1)
                for part, cost in waiting[name].items()
            )

        self.name = max(waiting, key=appeal)
        self.has.update(waiting.pop(self.name))
        with contextlib.suppress(BrokenPipeError):  # `_listen` reports its death
            self._child.stdin.write(f"{self.name}\n".encode())

    def end(self) -> None:
        self._child.kill()
        self._child.wait()
        self._child.stdin.close()


def _serve() -> None:
    """The other end of a `_Process`."""
    names: queue.SimpleQueue[str] = queue.SimpleQueue()

    def listen() -> None:
        with open(0, "rb", buffering=0) as lines:
            for line in lines:
                names.put(line.decode().strip())
        os._exit(FAILED)  # the command was killed

    threading.Thread(target=listen, daemon=True).start()
    gc.set_threshold(100_000)  # Numba makes many objects and little garbage
    while name := names.get():
        compile_entry(name)
        print(name, flush=True)


if __name__ == "__main__":
    _serve()
