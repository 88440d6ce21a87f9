"""Input and output on S3, with real processes and real kills."""

import os
import signal
import sys
import time

import pytest

from tests.pipeline.operations.outputs import ROWS, assert_same, records, snapshot
from tests.pipeline.operations.processes import HandCluster, Processes, wait_for
from tests.pipeline.operations.stores.gateway import KEY, SECRET, s3_environment
from tests.pipeline.support import cardfair, mixed_table, write

# The command line with a short lease, as if from a host whose processes others cannot see.
ELSEWHERE = """
from pipeline._cli.main import console
from pipeline._output import lease
lease.LEASE_SECONDS, lease._process_space = 4, lambda: "elsewhere"
console()
"""


@pytest.fixture(scope="module")
def cluster(s3_server, session_cues):
    """A cluster that can reach the bucket."""
    with Processes() as processes:
        cluster = HandCluster(processes)
        env = s3_environment(s3_server[0].url) | session_cues.environment()
        [worker] = cluster.add_workers(env=env)
        yield cluster, worker


@pytest.fixture
def bucket(bucket, cluster):
    bucket.output = f"{bucket.input}/out"
    bucket.run = "run", bucket.input, bucket.output, "--scheduler", cluster[0].address
    return bucket


def test_kill_resume_change_and_verify(
    processes, command, cluster, bucket, cues, undisturbed, tmp_path
):
    cluster, worker = cluster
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
