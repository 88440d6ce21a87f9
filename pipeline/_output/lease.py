"""The lock where there is no flock: a lease that its holder keeps renewing.

Leases are numbered files, and the highest is in force. A run takes over by creating the next
number with a conditional put, so of two that try at once only one succeeds. Some
stores accept the condition and ignore it, so every run checks that a second put is refused.
"""

import contextlib
import os
import socket
import threading
import time
import uuid
from typing import Any

import psutil

from pipeline._errors import PipelineError, UsageError
from pipeline._files.location import Location
from pipeline._output.holder import busy
from pipeline._output.layout import Layout, decode, encode

LEASE_SECONDS = 60.0
_runs_here: set[str] = set()  # of this process, which may outlive a lease it could not give back


def _process_space() -> str:
    """Equal for two processes only if a process id means the same to both."""
    try:
        with open("/proc/sys/kernel/random/boot_id") as boot:
            return boot.read().strip() + os.readlink("/proc/self/ns/pid")
    except OSError:
        return f"{socket.gethostname()} {uuid.getnode()}"


def is_alive(pid: int, run: str) -> bool:
    if pid == os.getpid():
        return run in _runs_here
    try:
        return bool(psutil.Process(pid).status() != psutil.STATUS_ZOMBIE)
    except psutil.NoSuchProcess:
        return False


class Lease:
    def __init__(self, layout: Layout) -> None:
        self.layout = layout
        self.number = 0
        self.me: dict[str, Any] = {}
        self.created = self.overtaken = False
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
            return clock.modified()
        except PermissionError:
            return time.time()

    def _read(self, number: int) -> dict[str, Any]:
        """Empty if the file is damaged, or is on a disk and not yet whole."""
        try:
            return decode(self._file(number).read_bytes(), self._file(number))
        except ValueError:
            return {}

    def _holder_of(self, number: int) -> dict[str, Any] | None:
        if not number:
            return None
        try:
            holder = self._read(number)
            if holder.get("released"):
                return None
            if holder.get("space") == _process_space() and not is_alive(
                holder["pid"], holder["run"]
            ):
                return None
            age = self._store_time() - self._file(number).modified()
            return holder if age <= holder.get("seconds", LEASE_SECONDS) else None
        except (FileNotFoundError, KeyError):
            return None

    def holder(self) -> dict[str, Any] | None:
        return self._holder_of(max(self._numbers(), default=0))

    def acquire(self, me: dict[str, Any]) -> None:
        numbers = self._numbers()
        last = max(numbers, default=0)
        if (holder := self._holder_of(last)) is not None:
            raise busy(self.layout, holder)
        self._create(last + 1, me)
        if self.created:
            self._require_exclusive_create()
        if not self.created or self._is_overtaken():
            raise busy(self.layout, self.holder() or {})
        # The last holder may have woken and renewed, and looked for a successor too early.
        if (holder := self._holder_of(last)) is not None:
            self._file(self.number).remove()
            self.created = False
            raise busy(self.layout, holder)
        for number in numbers:
            self._file(number).remove()
        threading.Thread(target=self._keep_renewing, daemon=True).start()

    def _create(self, number: int, me: dict[str, Any]) -> None:
        self.layout.locks.make_folder()
        _runs_here.add(me["run"])
        self.number, self.renewed = number, time.time()
        self.me = me | {"space": _process_space(), "seconds": LEASE_SECONDS, "released": False}
        try:
            self._file(number).create(encode(self.me))
            self.created = True
        except FileExistsError:  # perhaps by an attempt of ours whose reply was lost
            self.created = self._is_mine()

    def _require_exclusive_create(self) -> None:
        try:
            self._file(self.number).create(encode(self.me))
        except FileExistsError:
            return
        raise UsageError(
            f"{self.layout.output} cannot be locked, so two runs could double its rows: the store "
            "replaced a file that it was told only to create. On S3, it must honour conditional "
            "puts (If-None-Match)"
        )

    def _is_mine(self) -> bool:
        try:
            return self._read(self.number) == self.me
        except FileNotFoundError:
            return False

    def _is_over(self) -> bool:
        return self.released.is_set() or self.overtaken

    def _renew_after(self, seconds: float) -> None:
        """Renew, unless another thread has done so within `seconds`."""
        with self.renewing:
            asked = time.time()
            if not (self._is_over() or 0 <= asked - self.renewed < seconds):
                self._file(self.number).write_bytes(encode(self.me))
                self.overtaken = self._is_overtaken()
                self.renewed = asked

    def _keep_renewing(self) -> None:
        while not self.released.wait(LEASE_SECONDS / 6):
            with contextlib.suppress(OSError):  # `guard` finds out
                self._renew_after(0)

    def guard(self) -> None:
        # Under a throttle, a renewal may itself take so long that it proves nothing.
        while time.time() - self.renewed > LEASE_SECONDS / 2 and not self._is_over():
            self._renew_after(LEASE_SECONDS / 2)
        if self.overtaken:
            raise PipelineError(f"this run stalled, and another took over {self.layout.output}")

    def release(self) -> None:
        self.released.set()
        _runs_here.discard(self.me.get("run", ""))
        with self.renewing, contextlib.suppress(OSError):  # if this fails, the lease runs out
            if self.created or (self.me and self._is_mine()):  # a put that failed may have landed
                self._file(self.number).write_bytes(encode(self.me | {"released": True}))
