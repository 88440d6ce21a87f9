"""Compile entries in other processes, while this one goes on or waits.

Numba compiles on one core, holds the GIL, and never gives back the memory. Programs that share a
cache share the work: each passes over an entry that another has locked, and takes it from the
cache when it appears.
"""

import atexit
import contextlib
import logging
import math
import os
import threading
import time
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from cardfair._kernels import cache, machine_code
from cardfair._kernels.process import CompilerFailed, Process, cores, room_in_memory
from cardfair._kernels.sources import parts_of

_MOST_PROCESSES = 12  # more would only wait for the longest entry
_POLL_SECONDS = 0.1
_IDLE_SECONDS = 3.0  # for which a process stays, since its next entry may share kernels
_FROZEN_SECONDS = 120.0  # after which another's lock is ignored

# A record on one entry has the attributes `entry` and `is_done`, for a display of progress.
log = logging.getLogger("cardfair.compiler")


@dataclass(eq=False)
class Job:
    entry: str
    file: str
    parts: dict[Any, int]  # the kernels that it needs, and the cost of each
    urgency: float = 0.0  # seconds lost for lack of it. With none, it is only expected
    waiters: int = 0
    is_over: bool = False
    fault: str | None = None
    locked_since: float = math.inf

    def look(self) -> bool:
        """Whether it is over, perhaps by another program's doing."""
        self.is_over = self.is_over or cache.read(self.file) is not None
        return self.is_over


class Compilers:
    def __init__(self, portable: bool = False, is_announced: bool = False) -> None:
        self._portable, self._is_announced, self._is_closed = portable, is_announced, False
        self._begin()

    def _begin(self) -> None:
        self._jobs: dict[str, Job] = {}
        self._doing: dict[Process, Job | None] = {}  # each process has a thread that serves it
        self._lock = threading.RLock()  # which, unlike a Condition, Ctrl-C cannot leave held
        self._changed = threading.Condition(self._lock)

    def expect(self, function: Callable[..., Any]) -> Job:
        """List an entry, to be compiled if a core is to spare while something waits."""
        file = machine_code.file_names(function)[self._portable]
        with self._lock:
            if file not in self._jobs:
                self._jobs[file] = Job(machine_code.name_of(function), file, parts_of(function))
            return self._jobs[file]

    def urge(self, job: Job, seconds: float) -> None:
        """Have it compiled beside the caller's work, which has lost so much more time."""
        with self._lock:
            job.urgency += seconds
            self._hire()

    def wait(self, jobs: list[Job], tick: Callable[[], None]) -> None:
        """Give them all cores. `tick` is called several times a second, and may raise."""
        with self._lock:
            for job in jobs:
                job.waiters += 1
            try:
                while [job for job in jobs if not job.look()]:
                    self._hire()
                    self._changed.wait(_POLL_SECONDS)
                    tick()
            finally:
                for job in jobs:
                    job.waiters -= 1

    def close(self) -> None:
        with self._lock:
            self._is_closed = True
            for process in self._doing:
                process.kill()

    def disown(self) -> None:
        """In a forked child, whose copies of the pipes would keep the processes alive."""
        for process in self._doing:
            process.disown()
        self._begin()

    def _waiters(self) -> list[int]:
        return [job.waiters for job in self._jobs.values() if job.waiters and not job.is_over]

    def _ready(self) -> list[Job]:
        begun, is_awaited = set(self._doing.values()), bool(self._waiters())
        fresh = (job for job in self._jobs.values() if not job.is_over and job not in begun)
        return [job for job in fresh if job.urgency or is_awaited]

    def _room(self) -> int:
        """For so many more jobs at once. While nothing waits, a core is left to the caller."""
        waiters = self._waiters()
        free = max(cores(), *waiters) if waiters else cores() - 1
        busy = sum(job is not None for job in self._doing.values())
        return max(1, min(free, room_in_memory(), _MOST_PROCESSES)) - busy

    def _hire(self) -> None:
        idle = list(self._doing.values()).count(None)
        for _ in range(min(len(self._ready()), self._room()) - idle):
            process, name = Process(self._portable), "cardfair compiler"
            threading.Thread(target=self._serve, args=(process,), name=name, daemon=True).start()
            self._doing[process] = None

    def _serve(self, process: Process) -> None:
        idle_since = time.monotonic()
        while True:
            with contextlib.ExitStack() as lock:
                with self._lock:
                    job = self._doing[process] = self._claim(process, lock)
                    if job is None:
                        if self._is_closed or time.monotonic() - idle_since > _IDLE_SECONDS:
                            del self._doing[process]
                            return process.end()
                        self._changed.wait(_POLL_SECONDS)
                        continue
                    process.send(job.entry, job.parts)
                self._finish(process, job)
            idle_since = time.monotonic()

    def _claim(self, process: Process, lock: contextlib.ExitStack) -> Job | None:
        """The most pressing job. Of equal ones, a large one that shares much with this process's
        earlier work and little with that of the others."""
        elsewhere = set().union(*(other.has for other in self._doing)) - process.has

        def appeal(job: Job) -> tuple[int, float, int]:
            shared = (
                cost * (2 if part in process.has else -1 if part in elsewhere else 1)
                for part, cost in job.parts.items()
            )
            return job.waiters, job.urgency, sum(shared)

        has_room = self._room() > 0 and not self._is_closed
        for job in sorted(self._ready() if has_room else (), key=appeal, reverse=True):
            job.locked_since = min(job.locked_since, time.monotonic())
            is_ours = cache.try_to_lock(job.file, lock)
            if job.look():
                lock.close()
            elif is_ours or time.monotonic() - job.locked_since > _FROZEN_SECONDS:
                return job
        return None

    def _finish(self, process: Process, job: Job) -> None:
        began = time.monotonic()
        if not self._is_announced:
            self._is_announced = True
            log.info("Compiling the parts of the solver that this needs, for later runs too.")
        log.debug("Compiling %s", job.entry, extra={"entry": job.entry, "is_done": False})
        try:
            files = process.receive()
        except CompilerFailed as fault:
            files, job.fault = {}, str(fault)
        with self._lock:
            for name, content in files.items():
                cache.keep(name, content)
            job.is_over, self._doing[process] = True, None
            self._changed.notify_all()
        if not self._is_closed:
            outcome = job.fault or f"Compiled {job.entry} in {time.monotonic() - began:.1f} s"
            log.debug("%s", outcome, extra={"entry": job.entry, "is_done": True})


compilers = Compilers()
atexit.register(compilers.close)
if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=compilers.disown)
