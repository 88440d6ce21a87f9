import os
import sys
import uuid

import pytest
import s3fs
from distributed import Client, LocalCluster

import pipeline
from pipeline._files import network, session
from tests.pipeline.operations.processes import Processes, closed_port
from tests.pipeline.operations.stores.gateway import Gateway, s3_environment
from tests.pipeline.operations.stores.site import Site
from tests.pipeline.operations.stores.ssh import SshServer

# The port of another S3 server on loopback, to stand in for moto. It must accept KEY and SECRET.
OTHER_SERVER = os.getenv("CARDFAIR_TEST_S3_PORT")

odd_keys = pytest.mark.skipif(bool(OTHER_SERVER), reason="few servers can hold a key with //")


class Bucket:
    """A new bucket. `files` reaches it without passing the gateway."""

    def __init__(self, files):
        self.files, self.name = files, uuid.uuid4().hex
        self.url = f"s3://{self.name}"
        self.input, self.output = f"{self.url}/in", f"{self.url}/out"
        files.mkdir(self.url)

    def put(self, key, data):
        self.files.call_s3("put_object", Bucket=self.name, Key=key, Body=data)

    def upload(self, file):
        self.put(f"in/{file.name}", file.read_bytes())

    def parts(self):
        return set(self.files.find(f"{self.output}/results"))

    def download(self, folder):
        self.files.get(f"{self.output}/", str(folder), recursive=True)
        return folder


@pytest.fixture(scope="package")
def s3_server():
    """moto in a process of its own, the gateway to it, and a client that goes round that."""
    port = int(OTHER_SERVER or closed_port())
    with Processes() as processes, Gateway(port) as gateway, pytest.MonkeyPatch.context() as patch:
        for name, value in s3_environment(gateway.url).items():
            patch.setenv(name, value)
        if not OTHER_SERVER:
            listen = "-H", "127.0.0.1", "-p", port
            moto = processes.start(sys.executable, "-m", "moto.server", *listen)
            moto.until(lambda: "Running on" in moto.output)
        s3fs.S3FileSystem.clear_instance_cache()  # of any earlier server
        files = s3fs.S3FileSystem(endpoint_url=f"http://127.0.0.1:{port}", use_listings_cache=False)
        files.connect()
        patch.undo()
        yield gateway, files


@pytest.fixture
def gateway(s3_server, environment, monkeypatch):
    for name, value in s3_environment(s3_server[0].url).items():
        monkeypatch.setenv(name, value)
    yield s3_server[0]
    s3_server[0].reset()


@pytest.fixture
def empty_bucket(s3_server, gateway):
    return Bucket(s3_server[1])


@pytest.fixture
def bucket(empty_bucket, archive):
    for file in archive.iterdir():
        empty_bucket.upload(file)
    return empty_bucket


@pytest.fixture(autouse=True)
def short_pauses(monkeypatch):
    monkeypatch.setattr(network, "_LONGEST_PAUSE", 0.002)
    session.forget_outages()


@pytest.fixture
def one_attempt(monkeypatch):
    for name in ("_PATIENCE_SECONDS", "_BRIEF_SECONDS"):
        monkeypatch.setattr(network, name, 0)


@pytest.fixture
def site(tmp_path, monkeypatch):
    monkeypatch.setenv("NO_PROXY", "127.0.0.1")
    with Site(tmp_path) as site:
        yield site


@pytest.fixture
def server(tmp_path, monkeypatch):
    """For SFTP."""
    monkeypatch.setenv("HOME", str(tmp_path))  # with no keys in it
    monkeypatch.delenv("SSH_AUTH_SOCK", raising=False)
    with SshServer(tmp_path) as server:
        yield server


@pytest.fixture(scope="package")
def threads():
    """A worker in this process, so that it shares each test's environment."""
    loopback = {"protocol": "tcp", "host": "127.0.0.1", "dashboard_address": "127.0.0.1:0"}
    with (
        LocalCluster(
            n_workers=1, threads_per_worker=2, processes=False, memory_limit=0, **loopback
        ) as cluster,
        Client(cluster, set_as_default=False) as client,
    ):
        yield client


@pytest.fixture
def solve(threads):
    return lambda *places, **options: pipeline.run(*places, client=threads, **options)
