"""A connection to an SFTP server whose host key has been checked."""

import functools
import logging
import threading
import time
from collections.abc import Callable
from typing import Any, TypeVar
from urllib.parse import urlsplit

from fsspec.config import conf

from pipeline._errors import UsageError
from pipeline._files import network
from pipeline._files.alerts import alerts
from pipeline._files.session import host_keys
from pipeline._files.url import Url

try:
    import paramiko
    from paramiko.ssh_exception import IncompatiblePeer, NoValidConnectionsError

    from pipeline._files.known_hosts import KnownHost, fingerprint, key_type
except ImportError as error:
    raise UsageError(f"sftp:// needs cardfair's sftp extra: {error}") from None

T = TypeVar("T")
logging.getLogger("paramiko").addHandler(logging.NullHandler())  # it logs what it also raises

BROKEN_OFF = paramiko.SSHException, EOFError, ConnectionError, TimeoutError
_POLICIES = {  # fsspec's names
    "auto_add": paramiko.AutoAddPolicy,
    "warning": paramiko.WarningPolicy,
    "reject": paramiko.RejectPolicy,
}
_CERTIFIED = "-cert-v01@openssh.com"


class Files(paramiko.SFTPClient):
    """Names are bytes, as on a disk. paramiko would fail a listing on one that is not UTF-8."""

    def _adjust_cwd(self, path: str) -> bytes:
        return path.encode("utf-8", "surrogateescape")

    def _request(self, *arguments: Any) -> tuple[int, Any]:
        kind, reply = super()._request(*arguments)
        reply.get_text = lambda: reply.get_string().decode("utf-8", "surrogateescape")
        return kind, reply


class Connection:
    """One to a server in each process, for one request at a time: servers limit their number."""

    def __init__(self, url: Url) -> None:
        self._url = url
        self._turn = threading.Lock()
        self._ssh = paramiko.SSHClient()
        self._files: Files | None = None
        self._key: bytes | None = None

    def use(self, request: Callable[[Files], T]) -> T:
        with self._turn:
            if host_keys.get(self._url.host) != self._key:  # an earlier run accepted it
                self._close()
            try:
                self._files = self._files or self._connect()
                return request(self._files)
            except BaseException as error:
                # After anything but the server's own refusal, a reply may still be on its way.
                refused = isinstance(error, OSError) and not isinstance(error, BROKEN_OFF)
                if self._files and refused and not self._files.sock.closed:
                    raise
                was_open = self._files is not None
                self._close()
                if was_open and refused:
                    raise ConnectionError("the connection was closed") from error
                raise

    def _close(self) -> None:
        self._files = None
        self._ssh.close()

    def _connect(self) -> Files:
        options = conf.get("ssh", {}) | conf.get("sftp", {})
        options.pop("temppath", None)
        strict = _rejects_unknown(options.pop("host_key_policy", "auto_add"))
        server, (user, password) = urlsplit(f"//{self._url.host}"), self._url.login()
        given = {"port": server.port, "username": user, "password": password}
        options |= {name: value for name, value in given.items() if value}
        known = KnownHost(server.hostname or "", int(options.get("port", 22)))
        check = _HostCheck(self._url.host, known, strict)
        options["transport_factory"] = functools.partial(_Transport, check)
        seconds = network.SILENCE_SECONDS
        waits = dict.fromkeys(("timeout", "banner_timeout", "auth_timeout"), seconds)
        self._ssh = paramiko.SSHClient()  # it knows no host, so it leaves every key to the check
        self._ssh.set_missing_host_key_policy(check)
        watchdog = threading.Timer(seconds, self._ssh.close)  # opening SFTP has no timeout
        began = time.monotonic()
        try:
            self._ssh.connect(server.hostname, **waits | options)
            watchdog.start()
            files: Files = Files.from_transport(self._ssh.get_transport())
        except NoValidConnectionsError as error:
            raise ConnectionRefusedError(error.strerror) from None
        except (paramiko.SSHException, EOFError) as error:
            if time.monotonic() - began >= seconds:  # paramiko says "No existing session"
                raise TimeoutError from None
            transport = self._ssh.get_transport()
            lasting = isinstance(error, paramiko.AuthenticationException | IncompatiblePeer)
            if lasting or (transport and transport.is_active()):  # it refused, and did not hang up
                raise PermissionError(str(error)) from None
            raise
        finally:
            watchdog.cancel()
        files.sock.settimeout(seconds)
        self._key = check.accepted
        return files


def _rejects_unknown(policy: Any) -> bool:
    """Like fsspec, this takes a policy's name, its class or an instance."""
    kind = _POLICIES.get(policy) if isinstance(policy, str) else policy
    if not isinstance(kind, type):
        kind = type(kind)
    if kind not in _POLICIES.values():
        raise UsageError(
            f"FSSPEC_SFTP_HOST_KEY_POLICY must be one of {', '.join(_POLICIES)}, not {policy!r}"
        )
    return kind is paramiko.RejectPolicy


class _HostCheck(paramiko.MissingHostKeyPolicy):
    """paramiko calls it before any password is sent."""

    def __init__(self, server: str, known: KnownHost, strict: bool) -> None:
        self._server, self._known, self._strict = server, known, strict
        self.accepted: bytes | None = None

    def missing_host_key(self, client: Any, hostname: str, key: Any) -> None:
        shown, certificate = key.asbytes(), key.public_blob and key.public_blob.key_blob
        if self._known.vouches_for(shown, certificate):
            host_keys[self._server] = shown
        elif self._strict:
            raise PermissionError(
                f"{self._known.name} is not in ~/.ssh/known_hosts; its key is {fingerprint(shown)}"
            )
        elif self._server not in host_keys:
            host_keys[self._server] = shown
            alerts.warning(
                "%s is not in ~/.ssh/known_hosts; its %s key %s is accepted for this run",
                *(self._known.name, key_type(shown), fingerprint(shown)),
            )
        elif (held := host_keys[self._server]) != shown:
            raise PermissionError(
                f"its host key {fingerprint(shown)} does not match {fingerprint(held)}, "
                "which it showed earlier in this run"
            )
        self.accepted = shown

    def rank(self, algorithm: str) -> int:
        """A server has several keys. It should show one that can be checked, certified if it is."""
        plain = algorithm.removesuffix(_CERTIFIED)
        keys = self._known.keys() or [host_keys.get(self._server, b"")]
        is_known = ("ssh-rsa" if plain.startswith("rsa-") else plain) in map(key_type, keys)
        if plain != algorithm:
            return 0 if is_known or self._known.has_authority() else 3
        return 1 if is_known else 2


class _Transport(paramiko.Transport):
    def __init__(self, check: _HostCheck, *arguments: Any, **options: Any) -> None:
        super().__init__(*arguments, **options)
        self._rank = check.rank

    @property
    def preferred_keys(self) -> list[str]:
        return sorted(super().preferred_keys, key=self._rank)
