"""Files on a local or mounted disk."""

import os
from stat import S_ISDIR
from typing import Any, BinaryIO

from pipeline._files.atomic import atomic_write
from pipeline._files.atomic import sync_folder as sync_folder
from pipeline._files.entry import DIGEST_LIMIT, Entry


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
                found.append(Entry(item.name, False, 0, "broken"))
    return found


def open_file(path: str) -> BinaryIO:
    return open(path, "rb")


def read_bytes(path: str, start: int) -> bytes:
    with open(path, "rb", buffering=0) as file:
        file.seek(start)
        return file.read()


def write_bytes(path: str, data: Any) -> None:
    try:
        with atomic_write(path) as file:
            file.write(data)
    except OSError as error:  # which names a temporary file, or on a full disk none
        raise OSError(error.errno, error.strerror, path) from None


def move(path: str, target: str) -> None:
    os.replace(path, target)


def remove(path: str) -> None:
    os.unlink(path)


def make_folder(path: str) -> None:
    os.makedirs(path, exist_ok=True)
