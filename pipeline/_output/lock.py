"""One run at a time on an output. A dead holder's lock clears itself."""

import contextlib
import errno
import os
import socket
import time
from typing import Any, Protocol

from pipeline._output.holder import busy
from pipeline._output.layout import Layout, decode, encode

try:
    import fcntl
except ImportError:  # on Windows, where the lease serves for disks too
    fcntl = None  # type: ignore[assignment]

# As on Lustre without -o flock, and on NFS without its lock manager.
_NO_FLOCK = {errno.ENOSYS, errno.ENOLCK, errno.EOPNOTSUPP, errno.ENOTSUP, errno.EINVAL}


class Lock(Protocol):
    def holder(self) -> dict[str, Any] | None:
        """The live holder's description, if there is one."""

    def acquire(self, me: dict[str, Any]) -> None:
        """Take the lock or raise OutputBusy."""

    def guard(self) -> None:
        """Raise if the lock may have passed to another run."""

    def release(self) -> None: ...


def lock_for(layout: Layout) -> Lock:
    return DiskLock(layout) if layout.output.local and fcntl else _lease(layout)


def _lease(layout: Layout) -> Lock:
    from pipeline._output.lease import Lease

    return Lease(layout)


class DiskLock:
    """flock, which the kernel releases when its process dies; or the lease, where there is none.

    One host may have flock on a disk and another not. So once an output has had a lease, every run
    takes that too.

    filelock has no shared lock, with which `holder` looks without the right to write and without
    being taken for a run. Importing it would also add 5% to a run that has nothing to do.
    """

    def __init__(self, layout: Layout) -> None:
        self.layout = layout
        self.file = layout.locks.join("lock.json")
        self.descriptor = -1
        self.lease: Lock | None = None

    def _described(self) -> dict[str, Any]:
        with contextlib.suppress(ValueError):
            return decode(self.file.read_bytes(), self.file)
        return {}

    def _take(self, descriptor: int, kind: int) -> bool | None:
        """False if another has the lock, and None if the disk has no flock."""
        try:
            fcntl.flock(descriptor, kind | fcntl.LOCK_NB)
        except BlockingIOError:
            return False
        except OSError as error:
            if error.errno in _NO_FLOCK:
                return None
            raise OSError(error.errno, error.strerror, self.file.text) from None
        return True

    def _is_free(self) -> bool | None:
        try:
            with self.file.open() as file:
                return self._take(file.fileno(), fcntl.LOCK_SH)
        except FileNotFoundError:
            return True

    def _has_leases(self) -> bool:
        return any(entry.name.isdigit() for entry in self.layout.locks.entries())

    def _holder_by_record(self) -> dict[str, Any] | None:
        """Without flock, only its record shows that a run which has flock is still going."""
        from pipeline._output.lease import LEASE_SECONDS, is_alive

        holder = self._described()
        with contextlib.suppress(FileNotFoundError, ValueError, KeyError):
            record = self.layout.runs.join(f"{holder['run']}.json")
            if decode(record.read_bytes(), record)["state"] != "running":
                return None
            is_dead = holder["host"] == socket.gethostname() and not is_alive(
                holder["pid"], holder["run"]
            )
            if not is_dead and time.time() - record.modified() < LEASE_SECONDS:
                return holder
        return None

    def holder(self) -> dict[str, Any] | None:
        is_free = self._is_free()
        if is_free is False:
            return self._described()
        if self._has_leases():
            return _lease(self.layout).holder()
        return None if is_free else self._holder_by_record()

    def acquire(self, me: dict[str, Any]) -> None:
        self.layout.locks.make_folder()
        self.descriptor = os.open(self.file.text, os.O_RDWR | os.O_CREAT, 0o666)
        for _ in range(5):  # `holder`, in another process, takes it for an instant
            if (taken := self._take(self.descriptor, fcntl.LOCK_EX)) is not False:
                break
            time.sleep(0.02)
        else:
            self.release()
            raise busy(self.layout, self._described())
        has_flock = taken and self._is_free() is False  # some disks grant it to all who ask
        if not has_flock and (holder := self._holder_by_record()):
            raise busy(self.layout, holder)
        if not has_flock or self._has_leases():
            self.lease = _lease(self.layout)
            self.lease.acquire(me)
        if has_flock:
            os.ftruncate(self.descriptor, 0)
            os.write(self.descriptor, encode(me))

    def guard(self) -> None:
        """The kernel never takes flock from a live process."""
        if self.lease:
            self.lease.guard()

    def release(self) -> None:
        if self.lease:
            self.lease.release()
        if self.descriptor >= 0:
            os.close(self.descriptor)
            self.descriptor = -1
