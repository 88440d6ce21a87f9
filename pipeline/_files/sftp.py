"""Files on an SFTP server.

fsspec's client is not used. It checks no host key, waits for ever, never reconnects, and writes
in place, so that a kill leaves half a file.
"""

import contextlib
import io
import os
import time
from collections.abc import Callable
from datetime import UTC, datetime
from stat import S_ISDIR, S_ISLNK
from typing import IO, Any, TypeVar

from pipeline._files import network
from pipeline._files.entry import Entry, broken_entry, file_entry, folder_entry
from pipeline._files.local import temporary_name
from pipeline._files.ranged import CHANGED, RangedFile
from pipeline._files.ssh import BROKEN_OFF, Connection, Files
from pipeline._files.url import Url

T = TypeVar("T")

_connections: dict[tuple[int, str, str], Connection] = {}


def _request(url: Url, request: Callable[[Files], T]) -> T:
    key = os.getpid(), url.user_info, url.host
    connection = _connections.get(key) or _connections.setdefault(key, Connection(url))
    return network.ask(
        url, lambda: connection.use(request), lambda error: isinstance(error, BROKEN_OFF)
    )


def _path(url: Url) -> str:
    return url.path or "/"


def _entry(name: str, found: Any) -> Entry:
    if S_ISDIR(found.st_mode):
        return folder_entry(name)
    # Times are in seconds, so one that is about now tells nothing: the file may change again.
    is_settled = found.st_mtime and abs(time.time() - found.st_mtime) > 2
    mark = datetime.fromtimestamp(found.st_mtime, UTC) if is_settled else None
    return file_entry(name, found.st_size, mark)


def _exists(files: Files, url: Url) -> bool:
    try:
        files.stat(_path(url))
    except FileNotFoundError:
        return False
    return True


def stat(url: Url) -> Entry:
    return _request(url, lambda files: _entry(url.name, files.stat(_path(url))))


def entries(url: Url) -> list[Entry]:
    def request(files: Files) -> list[Any]:
        if not (items := files.listdir_attr(_path(url))):
            files.stat(f"{url.path}/.")  # OpenSSH lists a folder that it may not enter as empty
        return items

    found = []
    for item in _request(url, request):
        child = url.join(item.filename)
        try:
            entry = stat(child) if S_ISLNK(item.st_mode) else _entry(child.name, item)
            if not (S_ISLNK(item.st_mode) and entry.is_folder and _leads_back(child)):
                found.append(entry)
        except OSError:
            found.append(broken_entry(child.name))
    return found


def _leads_back(link: Url) -> bool:
    """Whether a link points to a folder on its own path, where a walk would go round."""
    steps = link.path.split("/")
    paths = ["/".join(steps[:count]) or "/" for count in range(1, len(steps) + 1)]
    *above, target = _request(link, lambda files: list(map(files.normalize, paths)))
    return target in above


def modified(url: Url) -> float:
    return float(_request(url, lambda files: files.stat(_path(url)).st_mtime))


def _version(file: Any) -> tuple[int, int]:
    found = file.stat()
    return found.st_size, found.st_mtime


def _read(url: Url, start: int, stop: int | None, version: tuple[int, int] | None) -> bytes:
    def request(files: Files) -> bytes:
        with files.open(_path(url)) as file:
            size = (file.stat().st_size if stop is None else stop) - start
            data = b"".join(file.readv([(start, size)])) if size > 0 else b""
            if version and _version(file) != version:
                raise OSError(CHANGED)
            return data

    return _request(url, request)


def open_file(url: Url) -> RangedFile:
    def request(files: Files) -> tuple[int, int]:
        with files.open(_path(url)) as file:
            return _version(file)

    version = _request(url, request)
    return RangedFile(version[0], lambda start, stop: _read(url, start, stop, version))


def read_bytes(url: Url, start: int) -> bytes:
    return _read(url, start, None, None)


def _write(url: Url, content: IO[bytes], rename: Callable[[Files, str], None]) -> None:
    temporary = url.parent.join(temporary_name()).path

    def request(files: Files) -> None:
        content.seek(0)
        try:
            files.putfo(content, temporary)
            rename(files, temporary)
        except OSError as error:
            if not isinstance(error, BROKEN_OFF):
                with contextlib.suppress(OSError):
                    files.remove(temporary)
            raise

    try:
        _request(url, request)
    except FileNotFoundError:
        make_folder(url.parent)
        _request(url, request)


def write_bytes(url: Url, data: Any) -> None:
    _write(url, io.BytesIO(data), lambda files, path: files.posix_rename(path, url.path))


def upload(url: Url, file: str) -> None:
    with open(file, "rb") as content:
        _write(url, content, lambda files, path: files.posix_rename(path, url.path))


def create(url: Url, data: bytes) -> None:
    def rename(files: Files, temporary: str) -> None:
        try:
            files.rename(temporary, url.path)  # unlike posix_rename, it replaces nothing
        except OSError:
            if _exists(files, url):  # the protocol has no error of its own for that
                raise FileExistsError("it exists") from None
            raise

    _write(url, io.BytesIO(data), rename)


def move(url: Url, target: Url) -> None:
    attempts = 0

    def request(files: Files) -> None:
        nonlocal attempts
        attempts += 1
        if attempts == 1 or _exists(files, url) or not _exists(files, target):
            files.posix_rename(url.path, target.path)

    _request(url, request)


def remove(url: Url) -> None:
    _request(url, lambda files: files.remove(url.path))


def make_folder(url: Url) -> None:
    def make(files: Files, folder: Url) -> None:
        if folder.path and not _exists(files, folder):
            make(files, folder.parent)
            try:
                files.mkdir(folder.path)
            except OSError:
                if not _exists(files, folder):  # else another worker was quicker
                    raise

    _request(url, lambda files: make(files, url))
