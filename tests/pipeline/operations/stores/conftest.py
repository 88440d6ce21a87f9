import os
import sys
import uuid

import pytest
import s3fs
from distributed import Client, LocalCluster

import pipeline
from pipeline._files import network
from tests.pipeline.operations.processes import ROOT, Processes, closed_port
from tests.pipeline.operations.stores.gateway import Gateway

KEY, SECRET = "DUMMYKEYID0123", "dummy/secret+0123456789"


def s3_environment(endpoint):
    return {
        "AWS_ENDPOINT_URL": endpoint,
        "AWS_ACCESS_KEY_ID": KEY,
        "AWS_SECRET_ACCESS_KEY": SECRET,
        "AWS_DEFAULT_REGION": "us-east-1",
        "AWS_EC2_METADATA_DISABLED": "true",
        "AWS_CONFIG_FILE": os.devnull,
        "AWS_SHARED_CREDENTIALS_FILE": os.devnull,
        "NO_PROXY": "127.0.0.1",
        "PYTHONPATH": str(ROOT),
    }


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
    port = closed_port()
    with Processes() as processes, Gateway(port) as gateway, pytest.MonkeyPatch.context() as patch:
        for name, value in s3_environment(gateway.url).items():
            patch.setenv(name, value)
        moto = processes.start(sys.executable, "-m", "moto.server", "-H", "127.0.0.1", "-p", port)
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
def bucket(s3_server, gateway, archive):
    bucket = Bucket(s3_server[1])
    for file in archive.iterdir():
        bucket.upload(file)
    return bucket


@pytest.fixture(autouse=True)
def short_pauses(monkeypatch):
    monkeypatch.setattr(network, "_LONGEST_PAUSE", 0.002)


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
