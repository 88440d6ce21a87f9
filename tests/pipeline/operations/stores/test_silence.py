"""A server that takes the connection and says nothing more never hangs a run."""

import socket
import threading

import pytest
import s3fs

from pipeline._files import network, s3_client
from pipeline._files.location import Location
from tests.pipeline.operations.stores.gateway import s3_environment
from tests.pipeline.operations.stores.ssh import SshServer


@pytest.fixture(autouse=True)
def impatient(monkeypatch, tmp_path, one_attempt):
    monkeypatch.setattr(network, "SILENCE_SECONDS", 0.2)
    monkeypatch.setenv("HOME", str(tmp_path))
    monkeypatch.delenv("SSH_AUTH_SOCK", raising=False)


@pytest.fixture
def silent(environment, monkeypatch):
    with socket.create_server(("127.0.0.1", 0)) as listener:
        address = f"127.0.0.1:{listener.getsockname()[1]}"
        for name, value in s3_environment(f"http://{address}").items():
            monkeypatch.setenv(name, value)
        yield address
    s3fs.S3FileSystem.clear_instance_cache()


@pytest.mark.parametrize("url", ["s3://bucket/in", "http://{}/in", "sftp://me:pw@{}/in"])
def test_silence_from_the_start(silent, command, output, url):
    code, text = command("run", url.format(silent), output)
    assert (code, text.count("\n"), "does not answer" in text) == (1, 1, True), text


def test_an_upload_that_is_never_read(silent, monkeypatch):
    monkeypatch.setattr(s3_client, "_SLOWEST_UPLOAD", 1e12)
    with pytest.raises(OSError, match="does not answer"):
        Location("s3://bucket/part").write_bytes(bytes(20 << 20))


def test_an_sftp_server_that_falls_silent_and_recovers(tmp_path, monkeypatch):
    monkeypatch.setattr(network, "SILENCE_SECONDS", 1)
    monkeypatch.setattr(network, "_PATIENCE_SECONDS", 60)
    monkeypatch.setattr(network, "_BRIEF_SECONDS", 60)
    over, waits = threading.Event(), [True]
    with SshServer(tmp_path) as server:
        server.before = lambda operation, path: waits and waits.pop() and over.wait()
        assert Location(server.url).stat().is_folder
        assert len(server.transports) > 1
        over.set()
