"""Write a whole file or nothing, on a local disk or behind an fsspec URL."""

import contextlib
import os
import posixpath
import tempfile
import uuid
from collections.abc import Iterator
from pathlib import Path
from typing import Any, BinaryIO

from pipeline._errors import UsageError

# An upload to one of these appears only when it is complete, and their rename is a copy.
_OBJECT_STORES = {"s3", "gs", "gcs", "abfs"}


def atomic_write(path_or_url: str) -> contextlib.AbstractContextManager[BinaryIO]:
    """A file that takes the given name when the block ends, or vanishes if the block raises.

    Parent folders are created. Until then the name keeps its old content, and the new content
    has a name that starts with a dot, which dataset readers skip.
    """
    if path_or_url.endswith("/"):
        raise UsageError("that is the name of a folder, as it ends in /; give the name of a file")
    if "://" not in path_or_url:
        return _write_local(Path(path_or_url).expanduser())
    from fsspec.core import url_to_fs
    from fsspec.implementations.local import LocalFileSystem

    try:
        filesystem, path = url_to_fs(path_or_url)
    except (ImportError, ValueError) as error:
        protocol = path_or_url.partition("://")[0]
        raise UsageError(f"cannot write to {protocol}:// URLs: {error}") from error
    if isinstance(filesystem, LocalFileSystem):
        return _write_local(Path(path))
    return _write_remote(filesystem, path)


def sync_folder(path: str) -> None:
    descriptor = os.open(path, os.O_RDONLY)
    try:
        os.fsync(descriptor)
    finally:
        os.close(descriptor)


def _temporary_name() -> str:
    return f".{uuid.uuid4().hex}.tmp"


@contextlib.contextmanager
def _write_local(path: Path) -> Iterator[BinaryIO]:
    if path.is_dir():
        raise UsageError(f"{path} is a folder; give the name of a file")
    path.parent.mkdir(parents=True, exist_ok=True)
    temporary = path.with_name(_temporary_name())
    try:
        # The descriptor outlives the file object, which the caller's wrapper may close.
        with temporary.open("xb", buffering=0) as held:
            with open(held.fileno(), "wb", closefd=False) as file:
                yield file
            os.fsync(held.fileno())
        temporary.replace(path)
    finally:
        temporary.unlink(missing_ok=True)
    with contextlib.suppress(OSError):  # not every file system can
        sync_folder(str(path.parent))


@contextlib.contextmanager
def _write_remote(filesystem: Any, path: str) -> Iterator[BinaryIO]:
    # fsspec's own buffered files publish when collected, even after an error.
    with tempfile.TemporaryDirectory(prefix="cardfair-") as folder:
        spool = Path(folder, "spool")
        with spool.open("wb") as file:
            yield file
        _upload(filesystem, str(spool), path)


def _upload(filesystem: Any, spool: str, path: str) -> None:
    protocol = filesystem.protocol
    if _OBJECT_STORES.intersection([protocol] if isinstance(protocol, str) else protocol):
        filesystem.put_file(spool, path)
        return
    parent = posixpath.dirname(path)
    temporary = posixpath.join(parent, _temporary_name())
    filesystem.makedirs(parent, exist_ok=True)
    try:
        filesystem.put_file(spool, temporary)
        filesystem.mv(temporary, path)
    except BaseException:
        with contextlib.suppress(OSError):
            filesystem.rm_file(temporary)
        raise
