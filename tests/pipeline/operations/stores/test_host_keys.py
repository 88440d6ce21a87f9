"""An SFTP server's key is judged as OpenSSH judges it."""

import base64
import shutil
import subprocess

import fsspec.config
import paramiko
import pytest
from cryptography.hazmat.primitives import serialization as ssh

from pipeline import PipelineError, UsageError
from pipeline._files import known_hosts
from pipeline._files.location import Location
from pipeline._files.session import host_keys, session
from pipeline._worker.probe import probe

OTHER, AUTHORITY = paramiko.ECDSAKey.generate(), paramiko.ECDSAKey.generate()


def public(key):
    return f"{key.get_name()} {key.get_base64()}"


@pytest.fixture
def judge(server, tmp_path, caplog):
    """Connects with these lines in known_hosts: "known", "unknown", or why it was refused."""
    (tmp_path / ".ssh").mkdir()
    host = f"[127.0.0.1]:{server.port}"
    words = {"host": host, "hashed": paramiko.HostKeys.hash_host(host), "port": server.port}
    words |= {"other": public(OTHER), "authority": public(AUTHORITY)}

    def judge(lines):
        text = lines.format(own=public(server.keys[-1]), **words)
        (tmp_path / ".ssh/known_hosts").write_text(text, encoding="latin-1")
        caplog.clear()
        before = len(server.transports)
        try:
            with session():
                Location(server.url).stat()
        except PermissionError as refusal:
            assert [each.is_authenticated() for each in server.transports[before:]] == [False]
            return str(refusal)
        return "unknown" if server.keys[0].fingerprint in caplog.text else "known"

    return judge


@pytest.mark.parametrize(
    ("lines", "verdict"),
    [
        ("", "unknown"),
        ("{hashed} {own}", "known"),
        ("{hashed} {other}", "does not match"),
        ("x,[127.0.0.?]:{port} {own} a comment", "known"),
        ("[127.*]:* {other}", "does not match"),
        ("*,!{host} {other}", "unknown"),
        ("{host} {other}\n{host} {own}", "known"),
        ("127.0.0.1 {own}", "known"),
        ("127.0.0.1 {other}", "unknown"),
        ("127.0.0.1 {own}\n{host} {other}", "does not match"),
        ("{host} {own}\n@revoked * {own}", "revoked in"),
        ("127.0.0.1 {own}\n@revoked {host} {own}", "revoked in"),
        ("@revoked * {other}\n@cert-authority * {authority}\n{host} {own}", "known"),
        ("@cert-authority * {own}", "unknown"),
        ("# é\nshort\n|1|x {own}\n@odd * {own}\n* ssh-rsa ?\n{host} {other}", "line 6"),
    ],
)
def test_the_lines_of_known_hosts(judge, lines, verdict):
    found = judge(lines)
    assert found == verdict or (verdict in found and verdict != "known")


@pytest.mark.skipif(not shutil.which("ssh-keygen"), reason="needs OpenSSH's client")
def test_names_match_the_lines_that_openssh_finds(tmp_path, monkeypatch):
    patterns = ["*", "A.example", "*.example,!b.*", "?.example", "[a.example]:2222", "[*]:22??"]
    patterns += ["!a.example", "[ab].example", paramiko.HostKeys.hash_host("a.example"), "a"]
    file = tmp_path / "known_hosts"
    file.write_text("".join(f"{each} {public(OTHER)}\n" for each in patterns))
    monkeypatch.setattr(known_hosts, "_FILES", [str(file)])
    for host, port in [("a.Example", 22), ("b.example", 22), ("a.example", 2222), ("ab", 2200)]:
        ours = known_hosts.KnownHost(host, port)
        said = subprocess.check_output(["ssh-keygen", "-F", ours.name, "-f", file], text=True)
        theirs = [line.split()[0] for line in said.splitlines() if not line.startswith("#")]
        assert [line.hosts for line in ours.lines] == theirs


class Certified:
    """A server's key, shown with a certificate."""

    def __init__(self, key, name=b"127.0.0.1", until=2**40, kind="HOST", forged=False):
        builder = ssh.SSHCertificateBuilder().public_key(key.verifying_key)
        builder = builder.type(ssh.SSHCertificateType[kind]).valid_principals([name])
        signed = builder.valid_after(0).valid_before(until).sign(AUTHORITY.signing_key)
        kind, text = signed.public_bytes().decode().split()
        blob = base64.b64decode(text)
        blob = blob[:-1] + bytes([blob[-1] ^ forged])
        self.get_name, self.asbytes = lambda: kind, lambda: blob
        self.sign_ssh_data = key.sign_ssh_data


@pytest.mark.parametrize(
    ("certificate", "more", "verdict"),
    [
        ({}, "", "known"),
        ({}, "{host} {other}", "known"),
        ({"until": 1}, "{host} {own}", "known"),
        ({"until": 1}, "", "has expired"),
        ({"name": b"elsewhere"}, "", "is not for 127.0.0.1"),
        ({"kind": "USER"}, "", "is not a host's"),
        ({"forged": True}, "", "does not match"),
        ({}, "@revoked * {authority}", "revoked in"),
        ({}, "@revoked * {own}", "revoked in"),
    ],
)
def test_certificates(server, judge, certificate, more, verdict):
    [key] = server.keys
    server.keys.insert(0, Certified(key, **certificate))
    server.keys[0].fingerprint = key.fingerprint
    found = judge("@cert-authority * {authority}\n" + more)
    assert found == verdict or (verdict in found and verdict != "known")


def test_of_several_keys_the_server_is_asked_for_the_known_one(server, judge):
    server.keys.append(paramiko.RSAKey.generate(1024))
    assert judge("{host} {own}") == "known"


def test_policies(server, judge, monkeypatch):
    for policy in ("reject", paramiko.RejectPolicy, paramiko.RejectPolicy()):
        monkeypatch.setitem(fsspec.config.conf, "sftp", {"host_key_policy": policy})
        assert server.keys[0].fingerprint in judge("")
    assert judge("{host} {own}") == "known"
    monkeypatch.setitem(fsspec.config.conf, "sftp", {"host_key_policy": "Reject"})
    with pytest.raises(UsageError, match="auto_add, warning, reject, not 'Reject'"):
        judge("{host} {own}")


def test_an_unknown_key_is_held_for_one_run_also_by_the_workers(server, caplog):
    folder = Location(server.url)
    with session():
        for _ in range(2):
            assert folder.stat()
            server.hang_up()
        assert caplog.text.count(server.keys[0].fingerprint) == 1
        accepted = dict(host_keys)
        server.keys = [OTHER]
        with pytest.raises(PermissionError, match="earlier in this run"):
            folder.stat()
    with session():
        assert folder.stat()
    with pytest.raises(PipelineError, match="earlier in this run"):
        probe(None, [folder], None, accepted)  # on a worker that is connected to the other key
