"""One run at a time on an output. A dead holder's lock clears itself."""

import contextlib
import os
import time
from typing import Any, Protocol

from pipeline._output.holder import busy
from pipeline._output.layout import Layout, decode, encode

try:
    import fcntl
except ImportError:  # on Windows, where the lease serves for disks too
    fcntl = None  # type: ignore[assignment]


class Lock(Protocol):
    def holder(self) -> dict[str, Any] | None:
        """The live holder's description, if there is one."""

    def acquire(self, me: dict[str, Any]) -> None:
        """Take the lock or raise OutputBusy."""

    def guard(self) -> None:
        """Raise if the lock may have passed to another run."""

    def release(self) -> None: ...


def lock_for(layout: Layout) -> Lock:
    if layout.output.local and fcntl:
        return FileLock(layout)
    from pipeline._output.lease import Lease

    return Lease(layout)


class FileLock:
    """flock, which the kernel releases when its process dies.

    filelock has no shared lock, with which `holder` looks without the right to write and without
    being taken for a run. Importing it would also add 5% to a run that has nothing to do.
    """

    def __init__(self, layout: Layout) -> None:
        self.layout = layout
        self.file = layout.locks.join("lock.json")
        self.descriptor = -1

    def _described(self) -> dict[str, Any]:
        with contextlib.suppress(ValueError):
            return decode(self.file.read_bytes(), self.file)
        return {}

    def holder(self) -> dict[str, Any] | None:
        try:
            with self.file.open() as file:
                fcntl.flock(file, fcntl.LOCK_SH | fcntl.LOCK_NB)
        except BlockingIOError:
            return self._described()
        except FileNotFoundError:
            pass
        return None

    def acquire(self, me: dict[str, Any]) -> None:
        self.layout.locks.make_folder()
        self.descriptor = os.open(self.file.text, os.O_RDWR | os.O_CREAT, 0o666)
        for _ in range(5):  # `holder`, in another process, takes it for an instant
            try:
                fcntl.flock(self.descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
            except BlockingIOError:
                time.sleep(0.02)
            else:
                os.ftruncate(self.descriptor, 0)
                os.write(self.descriptor, encode(me))
                return
        self.release()
        raise busy(self.layout, self._described())

    def guard(self) -> None:
        """The kernel never takes the lock from a live process."""

    def release(self) -> None:
        if self.descriptor >= 0:
            os.close(self.descriptor)
            self.descriptor = -1
