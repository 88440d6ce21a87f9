"""Input and output on S3: a real server process on loopback."""

import os
import signal
import sys
import time
import uuid

import pytest
import s3fs

from pipeline._files.location import redact
from tests.pipeline.operations.outputs import ROWS, assert_same, records, snapshot
from tests.pipeline.operations.processes import ROOT, HandCluster, Processes, closed_port, wait_for
from tests.pipeline.support import cardfair, mixed_table, write

KEY, SECRET = "DUMMYKEYID0123", "dummy/secret+0123456789"

# The command line with a short lease, as if from a host whose processes others cannot see.
ELSEWHERE = """
from pipeline._cli.main import console
from pipeline._output import lease
lease.LEASE_SECONDS, lease._process_space = 4, lambda: "elsewhere"
console()
"""


@pytest.fixture(scope="module")
def server(session_cues):
    """The environment that leads to it, and a cluster that has that environment."""
    port = closed_port()
    env = {
        "AWS_ENDPOINT_URL": f"http://127.0.0.1:{port}",
        "AWS_ACCESS_KEY_ID": KEY,
        "AWS_SECRET_ACCESS_KEY": SECRET,
        "AWS_DEFAULT_REGION": "us-east-1",
        "AWS_EC2_METADATA_DISABLED": "true",
        "AWS_CONFIG_FILE": os.devnull,
        "AWS_SHARED_CREDENTIALS_FILE": os.devnull,
        "NO_PROXY": "127.0.0.1",
        "PYTHONPATH": str(ROOT),
    }
    with Processes() as processes:
        moto = processes.start(
            sys.executable, "-m", "moto.server", "-H", "127.0.0.1", "-p", port, env=env
        )
        cluster = HandCluster(processes)
        [worker] = cluster.add_workers(env=env | session_cues.environment())
        moto.until(lambda: "Running on" in moto.output)
        yield env, cluster, worker


class Bucket:
    def __init__(self, endpoint, scheduler):
        self.files = s3fs.S3FileSystem(
            key=KEY, secret=SECRET, endpoint_url=endpoint, use_listings_cache=False
        )
        self.url = f"s3://{uuid.uuid4().hex}"
        self.files.mkdir(self.url)
        self.input, self.output = f"{self.url}/in", f"{self.url}/in/out"
        self.run = "run", self.input, self.output, "--scheduler", scheduler

    def upload(self, file):
        self.files.put_file(str(file), f"{self.input}/{file.name}")

    def parts(self):
        return set(self.files.find(f"{self.output}/results"))

    def download(self, folder):
        self.files.get(f"{self.output}/", str(folder), recursive=True)
        return folder


@pytest.fixture
def bucket(server, environment, monkeypatch, archive):
    env, cluster, _ = server
    for name, value in env.items():
        monkeypatch.setenv(name, value)
    s3fs.S3FileSystem.clear_instance_cache()  # of an earlier server
    bucket = Bucket(env["AWS_ENDPOINT_URL"], cluster.address)
    for file in archive.iterdir():
        bucket.upload(file)
    return bucket


def test_kill_resume_change_and_verify(
    processes, command, server, bucket, cues, undisturbed, tmp_path
):
    _, cluster, worker = server
    cues.hold("c.parquet")
    driver = processes.cardfair(*bucket.run)
    driver.until(lambda: cues.workers("begun", "c.parquet"))
    driver.until(bucket.parts)
    code, refusal = command(*bucket.run)
    assert (code, f"process {driver.pid} on" in refusal) == (4, True)
    driver.kill()
    before = bucket.parts()
    cues.release("c.parquet")

    # At once: on one host, a dead holder is seen to be dead.
    resumed = cardfair("run", bucket.input, bucket.output, "--workers", 1)
    assert (resumed.returncode, resumed.stderr) == (0, "")
    assert before < bucket.parts()
    assert_same(bucket.download(tmp_path / "resumed"), undisturbed)

    bucket.upload(write(tmp_path / "b.parquet", mixed_table(4, 9)))
    bucket.files.rm_file(f"{bucket.input}/a.parquet")
    bucket.files.pipe_file(f"{bucket.input}/bad.parquet", b"PAR1")
    code, changed = command(*bucket.run, "--prune")
    assert (code, "cannot read bad.parquet" in changed) == (3, True)
    verified = command("verify", bucket.output, "--scheduler", cluster.address)
    assert verified == (0, f"Checked {ROWS + 4} rows against the inputs: no faults.\n")

    output = bucket.download(tmp_path / "changed")
    assert records(output)[-1]["solved"] == 4
    said = driver.output, cluster.scheduler.output, worker.output, refusal, resumed.stdout, changed
    for data in [*snapshot(output).values(), *map(str.encode, said)]:
        assert KEY.encode() not in data
        assert SECRET.encode() not in data


def test_a_silent_holders_lease_lapses_and_it_writes_no_more(
    processes, command, bucket, cues, undisturbed, tmp_path
):
    cues.hold("c.parquet")
    stalled = processes.start(sys.executable, "-c", ELSEWHERE, *bucket.run)
    stalled.until(lambda: cues.workers("begun", "c.parquet"))
    os.kill(stalled.pid, signal.SIGSTOP)
    cues.release("c.parquet")
    wait_for(lambda: command(*bucket.run)[0] == 0 or time.sleep(1))
    before = bucket.parts()
    os.kill(stalled.pid, signal.SIGCONT)
    assert stalled.wait() == 1
    assert "another took over" in stalled.output
    assert bucket.parts() == before
    assert command(*bucket.run)[0] == 0  # sweeps what the overtaken run's workers staged late
    assert bucket.parts() == before
    assert_same(bucket.download(tmp_path / "copy"), undisturbed)


def test_a_missing_bucket_is_not_created(bucket, command, archive):
    code, text = command("run", archive, "s3://no-such-bucket/out")
    assert (code, "bucket does not exist" in text) == (1, True), text
    assert not bucket.files.exists("no-such-bucket")


def test_credentials_in_a_url_are_refused_and_not_repeated(bucket, command, output):
    code, text = command("run", f"s3://{KEY}:{SECRET}@bucket/in", output)
    assert (code, "AWS_ACCESS_KEY_ID" in text, KEY in text, SECRET in text) == (
        2,
        True,
        False,
        False,
    )


@pytest.mark.parametrize(
    ("text", "shown"),
    [
        ("at sftp://me:p/w@host/a: no", "at sftp://host/a: no"),
        ("https://host/a?X-Amz-Signature=abc&b=c failed", "https://host/a failed"),
        ("s3://bucket/day=1/a@b.parquet", "s3://bucket/day=1/a@b.parquet"),
        (f"the key {SECRET} is wrong", "the key *** is wrong"),
    ],
)
def test_redaction(monkeypatch, text, shown):
    monkeypatch.setenv("AWS_SECRET_ACCESS_KEY", SECRET)
    assert redact(text) == shown
