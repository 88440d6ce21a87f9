"""Files on an SFTP server.

fsspec's client is not used. It checks no host key, waits for ever, never reconnects, and writes
in place, so that a kill leaves half a file.
"""

import contextlib
import io
import logging
import os
import threading
import time
from collections.abc import Callable
from datetime import UTC, datetime
from stat import S_ISDIR, S_ISLNK
from typing import IO, Any, TypeVar
from urllib.parse import urlsplit

from fsspec.config import conf

from pipeline._errors import UsageError
from pipeline._files import network
from pipeline._files.entry import Entry, broken_entry, file_entry, folder_entry
from pipeline._files.local import temporary_name
from pipeline._files.ranged import CHANGED, RangedFile
from pipeline._files.url import Url

try:
    import paramiko
    from paramiko import SFTPClient
    from paramiko.ssh_exception import NoValidConnectionsError
except ImportError as error:
    raise UsageError(f"sftp:// needs cardfair's sftp extra: {error}") from None

T = TypeVar("T")
logging.getLogger("paramiko").addHandler(logging.NullHandler())  # it logs what it also raises

_REFUSED = paramiko.AuthenticationException, paramiko.BadHostKeyException
_BROKEN_OFF = (
    paramiko.SSHException,
    NoValidConnectionsError,
    EOFError,
    ConnectionError,
    TimeoutError,
)


class _Connection:
    """One to a server in each process, for one request at a time: servers limit their number."""

    def __init__(self, url: Url) -> None:
        self.url = url
        self.turn = threading.Lock()
        self.ssh = paramiko.SSHClient()
        self.files: SFTPClient | None = None

    def use(self, request: Callable[[SFTPClient], T]) -> T:
        with self.turn:
            try:
                self.files = self.files or self._connect()
                return request(self.files)
            except BaseException as error:
                # After anything but the server's own refusal, a reply may still be on its way.
                refused = isinstance(error, OSError) and not isinstance(error, _BROKEN_OFF)
                if self.files and refused and not self.files.sock.closed:
                    raise
                was_open, self.files = self.files is not None, None
                self.ssh.close()
                if was_open and refused:
                    raise ConnectionError("the connection was closed") from error
                raise

    def _connect(self) -> SFTPClient:
        options = conf.get("ssh", {}) | conf.get("sftp", {})
        options.pop("temppath", None)
        strict = options.pop("host_key_policy", None) == "reject"
        server, (user, password) = urlsplit(f"//{self.url.host}"), self.url.login()
        given = {"port": server.port, "username": user, "password": password}
        options |= {name: value for name, value in given.items() if value}
        seconds = network.SILENCE_SECONDS
        waits = dict.fromkeys(("timeout", "banner_timeout", "auth_timeout"), seconds)
        self.ssh = paramiko.SSHClient()
        self.ssh.load_system_host_keys()
        self.ssh.set_missing_host_key_policy(_KnownOnly() if strict else paramiko.AutoAddPolicy())
        watchdog = threading.Timer(seconds, self.ssh.close)  # open_sftp has no timeout
        began = time.monotonic()
        try:
            self.ssh.connect(server.hostname, **waits | options)
            watchdog.start()
            files = self.ssh.open_sftp()
        except (paramiko.SSHException, EOFError):
            if time.monotonic() - began >= seconds:  # paramiko says "No existing session"
                raise TimeoutError from None
            raise
        finally:
            watchdog.cancel()
        files.sock.settimeout(seconds)
        return files


class _KnownOnly(paramiko.MissingHostKeyPolicy):
    def missing_host_key(self, client: Any, hostname: str, key: Any) -> None:
        raise PermissionError(f"{hostname} is not in ~/.ssh/known_hosts")


_connections: dict[tuple[int, str, str], _Connection] = {}


def _may_pass(error: Exception) -> bool:
    return isinstance(error, _BROKEN_OFF) and not isinstance(error, _REFUSED)


def _request(url: Url, request: Callable[[SFTPClient], T]) -> T:
    key = os.getpid(), url.user_info, url.host
    connection = _connections.get(key) or _connections.setdefault(key, _Connection(url))
    return network.ask(url, lambda: connection.use(request), _may_pass)


def _path(url: Url) -> str:
    return url.path or "/"


def _entry(name: str, found: Any) -> Entry:
    if S_ISDIR(found.st_mode):
        return folder_entry(name)
    # Times are in seconds, so one that is about now tells nothing: the file may change again.
    is_settled = found.st_mtime and abs(time.time() - found.st_mtime) > 2
    mark = datetime.fromtimestamp(found.st_mtime, UTC) if is_settled else None
    return file_entry(name, found.st_size, mark)


def _exists(files: SFTPClient, url: Url) -> bool:
    try:
        files.stat(_path(url))
    except FileNotFoundError:
        return False
    return True


def stat(url: Url) -> Entry:
    return _request(url, lambda files: _entry(url.name, files.stat(_path(url))))


def entries(url: Url) -> list[Entry]:
    found = []
    for item in _request(url, lambda files: files.listdir_attr(_path(url))):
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
    def request(files: SFTPClient) -> bytes:
        with files.open(_path(url)) as file:
            size = (file.stat().st_size if stop is None else stop) - start
            data = b"".join(file.readv([(start, size)])) if size > 0 else b""
            if version and _version(file) != version:
                raise OSError(CHANGED)
            return data

    return _request(url, request)


def open_file(url: Url) -> RangedFile:
    def request(files: SFTPClient) -> tuple[int, int]:
        with files.open(_path(url)) as file:
            return _version(file)

    version = _request(url, request)
    return RangedFile(version[0], lambda start, stop: _read(url, start, stop, version))


def read_bytes(url: Url, start: int) -> bytes:
    return _read(url, start, None, None)


def _write(url: Url, content: IO[bytes], rename: Callable[[SFTPClient, str], None]) -> None:
    temporary = url.parent.join(temporary_name()).path

    def request(files: SFTPClient) -> None:
        content.seek(0)
        try:
            files.putfo(content, temporary)
            rename(files, temporary)
        except OSError as error:
            if not isinstance(error, _BROKEN_OFF):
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
    def rename(files: SFTPClient, temporary: str) -> None:
        if _exists(files, url):
            raise FileExistsError("it exists")
        try:
            files.rename(temporary, url.path)  # unlike posix_rename, it replaces nothing
        except OSError:
            if _exists(files, url):  # the protocol has no error of its own for that
                raise FileExistsError("it exists") from None
            raise

    _write(url, io.BytesIO(data), rename)


def move(url: Url, target: Url) -> None:
    attempts = 0

    def request(files: SFTPClient) -> None:
        nonlocal attempts
        attempts += 1
        if attempts == 1 or _exists(files, url) or not _exists(files, target):
            files.posix_rename(url.path, target.path)

    _request(url, request)


def remove(url: Url) -> None:
    _request(url, lambda files: files.remove(url.path))


def make_folder(url: Url) -> None:
    def make(files: SFTPClient, folder: Url) -> None:
        if folder.path and not _exists(files, folder):
            make(files, folder.parent)
            try:
                files.mkdir(folder.path)
            except OSError:
                if not _exists(files, folder):  # else another worker was quicker
                    raise

    _request(url, lambda files: make(files, url))
