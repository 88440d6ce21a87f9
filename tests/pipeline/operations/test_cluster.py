"""Clusters started by hand with `dask scheduler` and `dask worker`."""

import asyncio
import os
import pickle
import shutil
import signal
import socket
from pathlib import Path

import pytest
from distributed import Client, Security

import pipeline
from pipeline._cluster.remote import pack
from tests.pipeline.operations.outputs import ROWS, assert_same, parts, records, visible_rows
from tests.pipeline.operations.processes import ROOT, HandCluster, closed_port
from tests.pipeline.support import cardfair


def test_dasks_own_configuration_names_the_scheduler(
    cluster, cues, archive, output, undisturbed, tmp_path
):
    (tmp_path / "dask.yaml").write_text(f"scheduler-address: {cluster.address}\n")
    env = {"DASK_CONFIG": str(tmp_path / "dask.yaml")}
    done = cardfair("run", "in", "out", cwd=tmp_path, env=os.environ | env)
    assert (done.returncode, done.stderr) == (0, "")
    assert cues.workers("ended", "a.parquet")
    assert_same(output, undisturbed)


def test_a_configuration_under_which_no_cluster_starts(archive, output):
    env = os.environ | {"DASK_DISTRIBUTED__COMM__REQUIRE_ENCRYPTION": "True"}
    done = cardfair("run", archive, output, "--workers", 1, env=env)
    assert (done.returncode, "TLS" in done.stderr, done.stderr.count("\n")) == (1, True, 1)


def test_tls(processes, command, archive, output, undisturbed, tmp_path):
    for name in ("ours", "other"):
        security = Security.temporary()
        (tmp_path / f"{name}.pem").write_text(security.tls_ca_file)
        (tmp_path / f"{name}.key").write_text(security.tls_client_key)
    pem, key = tmp_path / "ours.pem", tmp_path / "ours.key"
    cluster = HandCluster(processes, "--tls-ca-file", pem, "--tls-cert", pem, "--tls-key", key)
    assert cluster.address.startswith("tls://")
    cluster.add_workers()
    workflow = tmp_path / "tls.toml"
    workflow.write_text(
        f'input = "in"\noutput = "out"\n[cluster]\nscheduler_file = "{cluster.file}"\n'
        'tls_ca_file = "ours.pem"\ntls_cert = "ours.pem"\ntls_key = "ours.key"\n'
    )

    code, text = command("submit", workflow, "--tls-ca-file", tmp_path / "other.pem")
    assert (code, "CERTIFICATE_VERIFY_FAILED" in text) == (1, True), text
    code, text = command("run", archive, output, "--scheduler", cluster.address)
    assert (code, "--tls-ca-file" in text) == (2, True), text

    done = cardfair("submit", workflow, "--quiet")
    assert (done.returncode, done.stdout + done.stderr) == (0, "")
    assert_same(output, undisturbed)
    configured = {
        "DASK_DISTRIBUTED__COMM__TLS__CA_FILE": str(pem),
        "DASK_DISTRIBUTED__COMM__TLS__CLIENT__CERT": str(pem),
        "DASK_DISTRIBUTED__COMM__TLS__CLIENT__KEY": str(key),
    }
    done = cardfair("verify", output, "--scheduler", cluster.address, env=os.environ | configured)
    assert done.returncode == 0, done.stderr


@pytest.mark.parametrize(
    ("flags", "code", "cause"),
    [
        (["--scheduler", "tcp://127.0.0.1:{port}"], 1, "tcp://127.0.0.1:{port} within 0.3 s"),
        (["--scheduler-file", "{folder}/none.json"], 1, "none.json after 0.3 s"),
        (["--scheduler", "nonsense://127.0.0.1:{port}"], 2, "cannot use the scheduler address"),
        (["--scheduler", "tcp://127.0.0.1:port"], 2, "cannot use the scheduler address"),
        (["--scheduler", "127.0.0.1:{port}", "--workers", "2"], 2, "only one of"),
        (["--scheduler", "127.0.0.1:{port}", "--tls-cert", "x"], 2, "tls_ca_file"),
        (["--scheduler", "127.0.0.1:{port}", "--tls-cert=x", "--tls-ca-file=x"], 2, "no TLS file"),
        (["--workers", "0"], 2, "positive"),
    ],
)
def test_a_scheduler_that_cannot_be_used(command, archive, output, tmp_path, flags, code, cause):
    words = {"port": closed_port(), "folder": tmp_path}
    flags = [flag.format(**words) for flag in flags]
    found, text = command("run", archive, output, "--timeout", 0.3, *flags)
    assert (found, cause.format(**words) in text, text.count("\n")) == (code, True, 1), text


def test_no_workers_at_the_start_or_in_mid_run_and_then_no_scheduler(
    processes, cues, command, run, archive, output, undisturbed
):
    cluster = HandCluster(processes)
    arguments = "run", archive, output, "--scheduler", cluster.address, "--quiet", "--timeout"
    message = "cardfair: the cluster has had no workers for 3 s\n"
    assert command(*arguments, 3) == (1, message)
    assert "failed at" in command("status", output)[1]

    cues.hold("c.parquet")
    for victim in ("worker", "scheduler"):
        [worker] = cluster.add_workers(env=cues.environment())
        driver = processes.cardfair(*arguments, 3)
        driver.until(
            lambda pid=worker.pid: parts(output) and pid in cues.workers("begun", "c.parquet")
        )
        (worker if victim == "worker" else cluster.scheduler).kill()
        assert driver.wait() == 1
        assert driver.output.startswith(message if victim == "worker" else "cardfair: lost the sch")
        assert driver.output.count("\n") == 1
    stored = visible_rows(output)
    assert run().solved == 3 * ROWS - stored
    assert_same(output, undisturbed)


def test_a_peer_that_takes_the_connection_and_says_nothing(command, archive, output, monkeypatch):
    """As a frozen scheduler does, or another service."""
    monkeypatch.setattr("pipeline._cluster.connect._GREETING_SECONDS", 0.2)
    with socket.create_server(("127.0.0.1", 0)) as listener:
        address = f"tcp://127.0.0.1:{listener.getsockname()[1]}"
        code, text = command("run", archive, output, "--scheduler", address, "--timeout", 0.3)
    assert (code, text.count("\n")) == (1, 1)
    assert text.startswith(f"cardfair: cannot reach the scheduler at {address} within 0.3 s")


def test_a_client_that_cannot_be_used(client, archive, output):
    with Client(client.cluster, set_as_default=False) as closed:
        pass
    with pytest.raises(pipeline.PipelineError, match="lost the scheduler"):
        pipeline.run(archive, output, client=closed)

    async def run():
        address = client.scheduler.address
        async with Client(address, asynchronous=True, set_as_default=False) as asynchronous:
            pipeline.run(archive, output, client=asynchronous)

    with pytest.raises(pipeline.UsageError, match="asynchronous"):
        asyncio.run(run())


def test_a_task_holds_no_code_of_this_python():
    """Bytecode would crash a worker that has another."""
    function, *arguments = pickle.loads(pickle.dumps(pack("operator:add", 1, 2)))
    state, value = function(*arguments)
    assert (function.__module__, state, pickle.loads(value)) == ("builtins", "done", 3)


def test_a_scheduler_that_stops_answering(processes, archive, output):
    cluster = HandCluster(processes)
    driver = processes.cardfair(
        "run", archive, output, "--scheduler", cluster.address, "--timeout", 4
    )
    driver.until(lambda: "Receive client connection" in cluster.scheduler.output)
    os.kill(cluster.scheduler.pid, signal.SIGSTOP)
    assert driver.wait() == 1
    assert "scheduler" in records(output)[0]["error"]


@pytest.mark.skipif(not Path("/proc/self/cwd").exists(), reason="needs /proc")
def test_unfit_workers_get_no_work_also_when_they_join_late(
    processes, command, cues, archive, output, undisturbed, tmp_path, monkeypatch
):
    """/proc/self/cwd/in differs between processes, as a path does on hosts with their own disks."""
    other, hidden, blind = (tmp_path / name for name in ("other", "hidden", "blind"))
    shutil.copytree(ROOT / "pipeline", other / "pipeline")
    with open(other / "pipeline/_api.py", "a") as file:
        file.write("# another build\n")
    hidden.mkdir()
    (hidden / "pipeline.py").touch()
    shutil.copytree(archive, blind / "in")
    unfit = {
        "it has cardfair": {"cwd": other},
        "it cannot import cardfair": {"cwd": hidden},
        "it cannot reach the output": {"cwd": blind},
    }

    cluster = HandCluster(processes)
    cluster.add_workers()
    arguments = "run", "/proc/self/cwd/in", "/proc/self/cwd/out", "--scheduler", cluster.address
    monkeypatch.chdir(tmp_path)
    code, text = command(*arguments, "--timeout", 2)
    assert code == 1
    assert "no worker can do this run; of one, it cannot reach the input" in text

    cues.hold("a.parquet")
    cluster.add_workers(cwd=tmp_path, env=cues.environment())
    driver = processes.cardfair(*arguments, cwd=tmp_path)
    driver.until(lambda: cues.workers("begun", "a.parquet"))
    for options in unfit.values():
        cluster.add_workers(**options)
    driver.until(lambda: all(f"gets no work: {fault}" in driver.output for fault in unfit))
    [late] = cluster.add_workers(cwd=tmp_path, env=cues.environment())
    driver.until(
        lambda: late.pid in cues.workers("begun", "c.parquet") + cues.workers("begun", "b.parquet")
    )
    cues.release("a.parquet")
    assert driver.wait() == 0
    assert_same(output, undisturbed)
