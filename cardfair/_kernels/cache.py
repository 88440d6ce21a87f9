"""Where compiled kernels are kept between runs.

Each is one file, whose name says all that it depends on and nothing of where it lies. So the
folder may be copied, or be read-only. The files are code, and are read only if nobody but this
user and root can have written them.
"""

import contextlib
import functools
import hashlib
import logging
import os
import stat
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

_SEAL_BYTES = hashlib.sha256().digest_size

_unwritten: dict[str, bytes] = {}


class Name(NamedTuple):
    """Of a kernel's file. All but the first are digests."""

    entry: str
    source: str
    platform: str

    def __str__(self) -> str:
        return "-".join(self) + ".kernel"


def _homes() -> Iterator[Path]:
    for variable in ("CARDFAIR_CACHE_DIR", "NUMBA_CACHE_DIR"):
        if value := os.environ.get(variable):
            yield Path(value, "cardfair").absolute()
    from platformdirs import user_cache_path

    with contextlib.suppress(RuntimeError):
        if (own := user_cache_path("cardfair", appauthor=False)).is_absolute():
            yield own
    with contextlib.suppress(OSError, AttributeError):
        shared = Path(tempfile.gettempdir(), f"cardfair-{os.getuid()}")
        shared.mkdir(mode=0o700, exist_ok=True)
        found = shared.lstat()
        if stat.S_ISDIR(found.st_mode) and found.st_uid == os.getuid():
            yield shared


def _is_safe(found: os.stat_result) -> bool:
    """Whether only this user and root can write it. Windows does not show that in the mode."""
    if sys.platform == "win32":
        return True
    return found.st_uid in (0, os.geteuid()) and not found.st_mode & (stat.S_IWGRP | stat.S_IWOTH)


@functools.cache
def _folders() -> tuple[list[Path], Path | None]:
    """The folders to read, and the one to write: the first that allows it, and the last read."""
    readable = []
    for home in _homes():
        folder = home / "kernels"  # the home may be open to the group, by umask or by design
        with contextlib.suppress(OSError):
            folder.mkdir(mode=0o755, parents=True, exist_ok=True)
            if not _is_safe(folder.stat()):
                logging.getLogger("cardfair").warning(
                    "The compiled code in %s is not used, since another user could write there. "
                    "It must belong to you or root, and be writable only by its owner.",
                    folder,
                )
                continue
            readable.append(folder)
            tempfile.TemporaryFile(dir=folder).close()
            return readable, folder
    return readable, None


def cache_folder() -> Path | None:
    """Where new kernels go, if anywhere."""
    return _folders()[1]


def _seal(name: str, content: bytes) -> bytes:
    """Damaged machine code might still run, and so might that of another kernel."""
    return hashlib.sha256(name.encode() + content).digest()


def read(name: str) -> bytes | None:
    """What was written under this name, if it is whole and safe."""
    for folder in _folders()[0]:
        with contextlib.suppress(OSError), (folder / name).open("rb") as file:
            # The open file is asked, since the folder could have been swapped after its check.
            if _is_safe(os.fstat(file.fileno())):
                seal, content = file.read(_SEAL_BYTES), file.read()
                if seal == _seal(name, content):
                    return content
    return _unwritten.get(name)


def names() -> set[Name]:
    """Of the kernels that it has, for any source and platform."""
    files = [file.name for folder in _folders()[0] for file in folder.glob("*.kernel")]
    parts = (file.removesuffix(".kernel").split("-") for file in (*files, *_unwritten))
    return {Name(*found) for found in parts if len(found) == len(Name._fields)}


def keep(name: str, content: bytes) -> None:
    """Write it, or else hold it for this process."""
    with contextlib.suppress(OSError):
        write(name, content)
    if read(name) is None:
        _unwritten[name] = content


def write(name: str, content: bytes) -> None:
    """Readers see all of it or nothing."""
    if (folder := cache_folder()) is None:
        return
    draft = folder / f"{name}.{os.urandom(8).hex()}.tmp"
    try:
        with open(draft, "xb", opener=functools.partial(os.open, mode=0o644)) as file:
            file.write(_seal(name, content) + content)
        draft.replace(folder / name)
    finally:
        draft.unlink(missing_ok=True)


def try_to_lock(name: str, stack: contextlib.ExitStack) -> bool:
    """Until the stack closes. False if another process is compiling it."""
    from filelock import FileLock, Timeout

    try:
        if folder := cache_folder():
            stack.enter_context(FileLock(folder / f"{name}.lock", timeout=0))
    except Timeout:
        return False
    except (OSError, NotImplementedError):  # there are no locks here
        pass
    return True
