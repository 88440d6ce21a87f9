"""A run of the soak test, and the fault that befalls it.

Drivers and workers are forked from a process that has imported this module, so they start at once.
"""

import contextlib
import errno
import itertools
import multiprocessing
import os
import signal
import sys
import time
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import pipeline._driver.preload
import pipeline._driver.run
import pipeline._files.s3  # noqa: F401
from pipeline._cli.main import console
from pipeline._cluster.executor import Executor
from pipeline._files.location import Location

FORKED = multiprocessing.get_context("forkserver")
_CALLS = "stat", "entries", "read_bytes", "open", "write_bytes", "create", "move_to", "remove"


@dataclass
class Harm:
    """What befalls one run. This travels to its driver."""

    fault: str = ""
    step: int = 0
    worker: int = 0  # a process id
    arrival: tuple[int, str, bytes] | None = None  # a step, and the file that is written then
    struck: Any = field(default_factory=lambda: FORKED.RawValue("b"))  # no lock to die with

    def at(self, step: int, call: str) -> None:
        if self.arrival and step >= self.arrival[0]:
            (_, path, data), self.arrival = self.arrival, None
            Location(path).write_bytes(data)
        if self.fault == "disk full" and step >= self.step and call == "write_bytes":
            self.struck.value = True
            raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))
        if self.fault == "worker killed":
            if call == "_assign" and step % 2 and not self.struck.value:  # odd: it has the task
                time.sleep(self.step / 10_000)
                with contextlib.suppress(ProcessLookupError):
                    os.kill(self.worker, signal.SIGKILL)
                    self.struck.value = True
        elif step == self.step and self.fault != "disk full":
            self.struck.value = True  # the gateway's faults, and a second run, begin on this
            if self.fault == "I/O error":
                raise OSError(errno.EIO, os.strerror(errno.EIO))
            if self.fault in ("kill -9", "SIGTERM"):
                os.kill(os.getpid(), signal.SIGKILL if self.fault == "kill -9" else signal.SIGTERM)


def drive(arguments: list[str], harm: Harm, log: Path) -> None:
    """The command line, in a process of its own."""
    calls = itertools.count(1)

    def watch(owner: type, name: str) -> None:
        real = getattr(owner, name)

        def method(*given: Any) -> Any:
            step = 2 * next(calls)
            harm.at(step, name)
            found = real(*given)
            harm.at(step + 1, name)
            return found

        setattr(owner, name, method)

    for owner, name in [*((Location, call) for call in _CALLS), (Executor, "_assign")]:
        watch(owner, name)
    os.dup2(os.open(log, os.O_WRONLY | os.O_CREAT | os.O_APPEND), sys.stderr.fileno())
    sys.argv[1:] = arguments
    console()
