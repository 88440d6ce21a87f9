"""The driver dies, or the disk fills. Nothing partial shows, and the same command finishes."""

import itertools
import json
import multiprocessing
import os
import resource
import shutil
import signal
import sys
from concurrent.futures import ProcessPoolExecutor

import psutil
import pytest

import pipeline
from tests.pipeline.operations.doomed import run_until_step
from tests.pipeline.operations.outputs import (
    ROWS,
    assert_same,
    parts,
    records,
    summary,
    visible_rows,
)
from tests.pipeline.operations.processes import wait_for
from tests.pipeline.support import cardfair, mixed_table, results, write


@pytest.fixture(scope="module")
def parent(client):
    """A process without threads, from which drivers can be forked."""
    with ProcessPoolExecutor(1, multiprocessing.get_context("forkserver")) as pool:
        yield pool


@pytest.mark.parametrize("situation", ["first run", "changed and pruned", "overwrite"])
def test_kill_9_before_every_step(tmp_path, client, parent, situation):
    archive, start, options = tmp_path / "in", tmp_path / "start", {}
    for seed, rows in enumerate([5, 5, 5, 500]):
        write(archive / f"{seed}.parquet", mixed_table(rows, seed))
    start.mkdir()
    if situation != "first run":
        pipeline.run(archive, start, client=client)
    if situation == "changed and pruned":
        write(archive / "1.parquet", {"sizes": [[1], [-1]], "capacities": [[1], [1]]})
        (archive / "2.parquet").unlink()
        options = {"prune": True}
    elif situation == "overwrite":
        options = {"improve": "none", "overwrite": True}
    whole = pipeline.run(archive, tmp_path / "whole", client=client, **options)

    kept_some = False
    for step in itertools.count():
        output = shutil.copytree(start, tmp_path / f"out{step}")
        arguments = step, client.scheduler.address, archive, output, options
        if (code := parent.submit(run_until_step, *arguments).result()) == 0:
            break
        assert code == -signal.SIGKILL
        visible_rows(output)
        if (output / "summary.json").exists():
            assert summary(output)["instances"] in (515, whole.instances)
        fresh = {name: at for name, at in parts(output).items() if name not in parts(start)}
        outcome = pipeline.run(archive, output, client=client, **options)
        assert results(output).equals(results(tmp_path / "whole")), step
        assert summary(output) == summary(tmp_path / "whole"), step
        assert fresh.items() <= parts(output).items(), step
        assert outcome.exit_code == whole.exit_code, step
        kept_some |= bool(fresh)
    assert step > 8
    assert kept_some


def test_an_unfinished_overwrite_resumes_only_for_the_same_input(
    processes, cluster, cues, archive, output, tmp_path, client
):
    cues.hold("c.parquet")
    driver = processes.cardfair(
        "run", archive, output, "--scheduler", cluster.address, "--overwrite"
    )
    driver.until(lambda: parts(output))
    driver.kill()
    other = write(tmp_path / "other.parquet", mixed_table(3))
    assert pipeline.run(other, output, client=client, overwrite=True).instances == 3


@pytest.mark.parametrize(
    ("send", "number", "state"),
    [
        (os.kill, signal.SIGKILL, "died"),
        (os.kill, signal.SIGTERM, "interrupted"),
        (os.killpg, signal.SIGINT, "interrupted"),
    ],
    ids=["kill -9", "SIGTERM", "Ctrl-C"],
)
def test_a_signal_leaves_no_worker_and_keeps_the_parts(
    processes, cues, run, command, archive, output, undisturbed, send, number, state
):
    cues.hold("c.parquet")
    driver = processes.cardfair("run", archive, output, "--workers", 2, env=cues.environment())
    driver.until(lambda: parts(output) and cues.workers("begun", "c.parquet"))
    assert len(driver.family()) >= 3
    send(driver.pid, number)
    assert driver.wait() == (-number if state == "died" else 1)
    assert state == "died" or driver.output == "cardfair: interrupted\n"
    wait_for(lambda: not driver.family(), 30)

    status = json.loads(command("status", output, "--json")[1])
    assert (status["running"], status["last"]["state"]) == (False, state)
    before, stored = parts(output), visible_rows(output)
    assert run().solved == 3 * ROWS - stored
    assert before.items() <= parts(output).items()
    assert_same(output, undisturbed)


def test_ctrl_c_while_the_cluster_starts(processes, client, cues, archive, output):
    cues.hold("a.parquet")  # in case this test is slower than the start
    driver = processes.cardfair("run", archive, output, "--workers", 2, env=cues.environment())
    driver.until(lambda: any(tcp.pid == driver.pid for tcp in psutil.net_connections("tcp")))
    os.killpg(driver.pid, signal.SIGINT)
    assert (driver.wait(), driver.output) == (1, "cardfair: interrupted\n")
    wait_for(lambda: not driver.family(), 30)


def test_a_second_run_is_told_who_holds_the_output(
    processes, cluster, cues, command, archive, output, undisturbed
):
    cues.hold("c.parquet")
    first = processes.cardfair("run", archive, output, "--scheduler", cluster.address)
    first.until(lambda: any(record.get("solved") for record in records(output)))
    for arguments in (["run", archive], ["run", "--overwrite", archive], ["verify"]):
        code, text = command(*arguments, output)
        assert (code, f"process {first.pid} on" in text) == (4, True)
    text = command("status", output)[1]
    assert text.startswith(f"Running: process {first.pid} on")
    assert "% done" in text
    assert " 0% done" not in text
    cues.release("c.parquet")
    assert first.wait() == 0
    assert_same(output, undisturbed)
    text = command("status", output)[1]
    assert "No run is going" in text
    assert "exit code 0: 1,800 instances solved" in text


def test_a_task_that_outlives_its_driver_publishes_nothing(
    processes, cluster, cues, run, archive, output, undisturbed
):
    cues.hold("c.parquet")
    driver = processes.cardfair("run", archive, output, "--scheduler", cluster.address)
    driver.until(lambda: cues.workers("begun", "c.parquet"))
    driver.kill()
    run()
    before = parts(output)
    cues.release("c.parquet")
    wait_for(
        lambda: (
            0 < len(cues.workers("begun", "c.parquet")) == len(cues.workers("ended", "c.parquet"))
        )
    )
    assert any(output.glob("_cardfair/staging/*"))
    assert (run().solved, parts(output)) == (0, before)
    assert results(output).equals(results(undisturbed))


def test_a_full_disk_under_the_workers(run, client, archive, output, undisturbed):
    """A limit on file size fails a write half-way, as a full disk does, and needs no root."""
    pipeline.run(archive / "a.parquet", output, client=client)
    before = parts(output)

    def limit():
        resource.setrlimit(resource.RLIMIT_FSIZE, (15_000, 15_000))

    done = cardfair("run", archive, output, "--workers", 1, "--quiet", preexec_fn=limit)
    assert (done.returncode, done.stdout, done.stderr.count("\n")) == (1, "", 1)
    assert "File too large" in done.stderr
    assert str(output) in done.stderr
    stored = visible_rows(output)
    assert run().solved == 3 * ROWS - stored
    assert before.items() <= parts(output).items()
    assert_same(output, undisturbed)


@pytest.mark.parametrize("room", [0, 2000])
def test_a_full_disk_under_the_driver(run, cluster, archive, output, undisturbed, room):
    def limit():
        resource.setrlimit(resource.RLIMIT_FSIZE, (room, room))

    done = cardfair("run", archive, output, "--scheduler", cluster.address, preexec_fn=limit)
    assert (done.returncode, "File too large" in done.stderr) == (1, True)
    assert not (output / "summary.json").exists()
    assert visible_rows(output) == (3 * ROWS if room else 0)
    assert run().solved == (0 if room else 3 * ROWS)
    assert_same(output, undisturbed)


HARD_EXIT = """
from pipeline import _interrupts
from pipeline._files.atomic import atomic_write
with atomic_write("plans/plan.csv"):
    _interrupts._exit_now()
"""


def test_an_exit_that_skips_the_tidying_leaves_no_temporary_file(processes, tmp_path):
    assert processes.start(sys.executable, "-c", HARD_EXIT, cwd=tmp_path).wait() == 1
    assert list((tmp_path / "plans").iterdir()) == []
