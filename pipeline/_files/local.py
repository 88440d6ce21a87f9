"""Files on a local or mounted disk."""

import contextlib
import errno
import os
import uuid
from collections.abc import Iterator
from pathlib import Path
from stat import S_ISDIR
from typing import Any, BinaryIO

from pipeline._errors import UsageError
from pipeline._files.entry import DIGEST_LIMIT, Entry, broken_entry

# Windows cannot open a folder, and some file systems cannot sync one.
_CANNOT_SYNC = {errno.EACCES, errno.EINVAL, errno.ENOTSUP, errno.EBADF}


def _entry(name: str, found: os.stat_result) -> Entry:
    # The change time catches a rewrite that keeps the size and the modification time. It also
    # moves on chmod, so it counts only where a digest can tell that nothing really changed.
    changed = f"-{found.st_ctime_ns}" if found.st_size <= DIGEST_LIMIT else ""
    stamp = f"{found.st_size}-{found.st_mtime_ns}{changed}"
    return Entry(name, S_ISDIR(found.st_mode), found.st_size, stamp)


def stat(path: str) -> Entry:
    return _entry(os.path.basename(path), os.stat(path))


def entries(path: str) -> list[Entry]:
    found = []
    for item in list(os.scandir(path)):
        try:
            found.append(_entry(item.name, item.stat()))
        except OSError as error:
            # A reader should hear of a broken link or a forbidden file, but not of a deleted one.
            if item.is_symlink() or not isinstance(error, FileNotFoundError):
                found.append(broken_entry(item.name))
    return found


def modified(path: str) -> float:
    return os.stat(path).st_mtime


def open_file(path: str) -> BinaryIO:
    return open(path, "rb")


def read_bytes(path: str, start: int) -> bytes:
    with open(path, "rb", buffering=0) as file:
        file.seek(start)
        return file.read()


def temporary_name() -> str:
    """It starts with a dot, so dataset readers skip it."""
    return f".{uuid.uuid4().hex}.tmp"


@contextlib.contextmanager
def writing(path: Path, temporary: Path) -> Iterator[BinaryIO]:
    """A file that takes its name when the block ends, or vanishes if the block raises."""
    if path.is_dir():
        raise UsageError(f"{path} is a folder; give the name of a file")
    path.parent.mkdir(parents=True, exist_ok=True)
    try:
        # The descriptor outlives the file object, which the caller's wrapper may close.
        with temporary.open("xb", buffering=0) as held:
            with open(held.fileno(), "wb", closefd=False) as file:
                yield file
            os.fsync(held.fileno())
        temporary.replace(path)
    finally:
        temporary.unlink(missing_ok=True)
    sync_folder(str(path.parent))


def write_bytes(path: str, data: Any) -> None:
    try:
        with writing(Path(path), Path(path).with_name(temporary_name())) as file:
            file.write(data)
    except OSError as error:  # which names a temporary file, or on a full disk none
        raise OSError(error.errno, error.strerror, path) from None


def create(path: str, data: bytes) -> None:
    with open(path, "xb") as file:
        file.write(data)


def move(path: str, target: str) -> None:
    os.replace(path, target)


def remove(path: str) -> None:
    os.unlink(path)


def make_folder(path: str) -> None:
    os.makedirs(path, exist_ok=True)


def sync_folder(path: str) -> None:
    try:
        descriptor = os.open(path, os.O_RDONLY)
        try:
            os.fsync(descriptor)
        finally:
            os.close(descriptor)
    except OSError as error:
        if error.errno not in _CANNOT_SYNC:
            raise
