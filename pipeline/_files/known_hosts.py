"""Judge an SSH server's key by the known_hosts files, as sshd(8) describes them.

paramiko matches no wildcards, and fails on a line with a marker. AsyncSSH's reader fails on one
malformed line, tells upper case from lower, and loses a port's @revoked lines when it falls back
to the bare name. So the lines are matched here, and `cryptography` checks certificates.
"""

import base64
import contextlib
import fnmatch
import hashlib
import hmac
import os
import time
from collections.abc import Iterator
from typing import NamedTuple

from cryptography.exceptions import InvalidSignature, UnsupportedAlgorithm
from cryptography.hazmat.primitives import serialization as ssh

_FILES = (
    *("~/.ssh/known_hosts", "~/.ssh/known_hosts2"),
    *("/etc/ssh/ssh_known_hosts", "/etc/ssh/ssh_known_hosts2"),
)
_AUTHORITY, _REVOKED = "@cert-authority", "@revoked"


class Line(NamedTuple):
    marker: str  # empty before a host's own key
    hosts: str
    key: bytes  # in SSH's wire format, as all keys here
    place: str


def key_type(key: bytes) -> str:
    return key[4 : 4 + int.from_bytes(key[:4])].decode("ascii", "replace")


def fingerprint(key: bytes) -> str:
    """As `ssh-keygen -l` prints it."""
    return "SHA256:" + base64.b64encode(hashlib.sha256(key).digest()).decode().rstrip("=")


class KnownHost:
    """What the files say of one server."""

    def __init__(self, host: str, port: int) -> None:
        self._host = host.lower()
        self.name = self._host if port == 22 else f"[{self._host}]:{port}"
        lines = [line for file in _FILES for line in _lines_in(os.path.expanduser(file))]
        self.lines = [line for line in lines if _names(line.hosts, self.name)]
        # A line without the port can vouch for a key but not against one, since another server
        # may listen on port 22.
        self._bare = [line for line in lines if _names(line.hosts, self._host)]

    def keys(self) -> list[bytes]:
        return [line.key for line in self.lines + self._bare if not line.marker]

    def has_authority(self) -> bool:
        return any(line.marker == _AUTHORITY for line in self.lines + self._bare)

    def vouches_for(self, key: bytes, certificate: bytes | None) -> bool:
        """False if the host is unknown. Raises PermissionError if the files speak against it."""
        shown = f"its host key {fingerprint(key)}"
        signer, fault = self._examine(certificate) if certificate else (None, None)
        for line in self.lines + self._bare:
            if line.marker == _REVOKED and line.key in (key, certificate, signer):
                raise PermissionError(f"{shown}, or its signer, is revoked in {line.place}")
        own = [line for line in self.lines if not line.marker]
        lines = self.lines if own else self.lines + self._bare
        if any(not line.marker and line.key == key for line in lines):
            return True
        for line in lines:
            if line.marker == _AUTHORITY and line.key == signer:
                if fault:
                    raise PermissionError(f"the certificate of {shown} {fault}")
                return True
        if certificate:
            own += [line for line in self.lines if line.marker == _AUTHORITY]
        if own:
            raise PermissionError(f"{shown} does not match the one in {own[0].place}")
        return False

    def _examine(self, certificate: bytes) -> tuple[bytes | None, str | None]:
        """The key that signed it, if any did; and why it does not hold for this host now."""
        text = key_type(certificate).encode() + b" " + base64.b64encode(certificate)
        try:
            found = ssh.load_ssh_public_identity(text)
            assert isinstance(found, ssh.SSHCertificate)
            found.verify_cert_signature()
        except (ValueError, InvalidSignature, UnsupportedAlgorithm):
            return None, None
        signer = found.signature_key().public_bytes(ssh.Encoding.OpenSSH, ssh.PublicFormat.OpenSSH)
        names = [name.decode(errors="replace") for name in found.valid_principals]
        fault = None
        if found.type != ssh.SSHCertificateType.HOST or found.critical_options:
            fault = "is not a host's"
        elif not found.valid_after <= time.time() < found.valid_before:
            fault = "has expired, or is not valid yet"
        elif names and not any(_matches(name, self._host) for name in names):
            fault = f"is not for {self._host}"
        return base64.b64decode(signer.split()[1]), fault


def _lines_in(file: str) -> Iterator[Line]:
    """Like OpenSSH, this passes over a file or a line that it cannot read."""
    with contextlib.suppress(OSError), open(file, encoding="utf-8", errors="replace") as text:
        for number, line in enumerate(text, 1):
            words = line.split()
            marker = words.pop(0) if words and words[0] in (_AUTHORITY, _REVOKED) else ""
            if len(words) >= 3 and not words[0].startswith(("#", "@")):
                with contextlib.suppress(ValueError):
                    key = base64.b64decode(words[2], validate=True)
                    yield Line(marker, words[0], key, f"{file}, line {number}")


def _names(hosts: str, name: str) -> bool:
    """`hosts` is one hashed name, or a list of patterns in which ! marks the exceptions."""
    if hosts.startswith("|1|"):
        try:
            salt, digest = map(base64.b64decode, hosts[3:].split("|"))
        except ValueError:
            return False
        return hmac.digest(salt, name.encode(), "sha1") == digest
    matching = [each for each in hosts.split(",") if _matches(each.removeprefix("!"), name)]
    return bool(matching) and not any(each.startswith("!") for each in matching)


def _matches(pattern: str, name: str) -> bool:
    """Only * and ? are special. Brackets belong to a name with a port."""
    return fnmatch.fnmatchcase(name, pattern.lower().replace("[", "[[]"))
