"""The lock on an object store: a lease that its holder keeps renewing.

Leases are numbered files, and the highest is in force. A run takes over by creating the next
number with a conditional put, so of two that try at once only one succeeds.
"""

import contextlib
import os
import socket
import threading
import time
import uuid
from typing import Any

import psutil

from pipeline._errors import PipelineError
from pipeline._files.location import Location
from pipeline._files.remote import create, modified
from pipeline._output.layout import Layout, decode, encode
from pipeline._output.lock import busy

LEASE_SECONDS = 60.0


def _process_space() -> str:
    """Equal for two processes only if a process id means the same to both."""
    try:
        with open("/proc/sys/kernel/random/boot_id") as boot:
            return boot.read().strip() + os.readlink("/proc/self/ns/pid")
    except OSError:
        return f"{socket.gethostname()} {uuid.getnode()}"


def _is_alive(pid: int) -> bool:
    try:
        return bool(psutil.Process(pid).status() != psutil.STATUS_ZOMBIE)
    except psutil.NoSuchProcess:
        return False


class Lease:
    def __init__(self, layout: Layout) -> None:
        self.layout = layout
        self.number = 0
        self.me: dict[str, Any] = {}
        self.renewed = 0.0
        self.renewing = threading.Lock()
        self.released = threading.Event()

    def _file(self, number: int) -> Location:
        return self.layout.locks.join(f"{number:012d}")

    def _numbers(self) -> list[int]:
        return [int(entry.name) for entry in self.layout.locks.entries() if entry.name.isdigit()]

    def _is_overtaken(self) -> bool:
        return max(self._numbers(), default=0) != self.number

    def _store_time(self) -> float:
        """Now by the store's clock, which stamped the lease; ours may be off."""
        clock = self.layout.locks.join("clock")
        try:
            clock.write_bytes(b"")
            return modified(clock.text)
        except PermissionError:
            return time.time()

    def _holder_of(self, number: int) -> dict[str, Any] | None:
        file = self._file(number)
        try:
            holder = decode(file.read_bytes(), file)
            if holder["released"]:
                return None
            if holder["space"] == _process_space() and not _is_alive(holder["pid"]):
                return None
            age = self._store_time() - modified(file.text)
            return holder if age <= holder["seconds"] else None
        except (FileNotFoundError, ValueError, KeyError):
            return None

    def holder(self) -> dict[str, Any] | None:
        return self._holder_of(max(self._numbers(), default=0))

    def acquire(self, me: dict[str, Any]) -> None:
        numbers = self._numbers()
        last = max(numbers, default=0)
        if holder := self._holder_of(last):
            raise busy(self.layout, holder)
        me = me | {"space": _process_space(), "seconds": LEASE_SECONDS, "released": False}
        self.layout.locks.make_folder()
        self.renewed = time.time()
        with contextlib.suppress(FileExistsError):
            create(self._file(last + 1).text, encode(me))
            self.number, self.me = last + 1, me
        if not self.me or self._is_overtaken():
            raise busy(self.layout, self.holder() or {})
        for number in numbers:
            self._file(number).remove()
        threading.Thread(target=self._keep_renewing, daemon=True).start()

    def _renew(self) -> None:
        with self.renewing:
            if self.released.is_set():
                return
            asked = time.time()
            self._file(self.number).write_bytes(encode(self.me))
            if self._is_overtaken():
                raise PipelineError(f"this run stalled, and another took over {self.layout.output}")
            self.renewed = asked

    def _keep_renewing(self) -> None:
        while not self.released.wait(LEASE_SECONDS / 6):
            with contextlib.suppress(OSError, PipelineError):  # `guard` finds out
                self._renew()

    def guard(self) -> None:
        if time.time() - self.renewed > LEASE_SECONDS / 2:
            self._renew()

    def release(self) -> None:
        with self.renewing, contextlib.suppress(OSError):  # if this fails, the lease runs out
            self.released.set()
            if self.me:
                self._file(self.number).write_bytes(encode(self.me | {"released": True}))
