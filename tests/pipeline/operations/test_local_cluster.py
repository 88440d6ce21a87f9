"""The cluster that a run starts for itself."""

import os
import re
import signal
import sys

import psutil
import pytest

from tests.pipeline.operations.outputs import ROWS, assert_same

needs_a_fork_server = pytest.mark.skipif(sys.platform != "linux", reason="needs a fork server")

UNGUARDED = """
import logging, multiprocessing, sys
import pipeline
logging.basicConfig(format="logged: %(message)s")
{prelude}
print("script")
print(pipeline.run(sys.argv[1], sys.argv[2], workers=1).solved)
"""
NO_FORK_SERVER = """
multiprocessing.get_all_start_methods = lambda: ["spawn"]
sys.modules["multiprocessing.forkserver"] = None
"""


def worker_at(driver, cues, source):
    return psutil.Process(driver.until(lambda: cues.workers("begun", source))[0])


@needs_a_fork_server
def test_a_script_with_no_guard_and_a_long_temporary_folder(
    processes, cues, archive, output, undisturbed, tmp_path
):
    script, folder = tmp_path / "script.py", tmp_path / ("long" * 30)
    script.write_text(UNGUARDED.format(prelude=""))
    folder.mkdir()
    cues.hold("b.parquet")
    env = cues.environment() | {"TMPDIR": str(folder)}
    env["DASK_DISTRIBUTED__DEPLOY__LOST_WORKER_TIMEOUT"] = "0s"  # as if the next one came too late
    driver = processes.start(sys.executable, script, archive, output, env=env)
    worker = worker_at(driver, cues, "b.parquet")
    assert "forkserver" in " ".join(worker.cmdline())
    worker.kill()  # the one that replaces it must not run the script either
    cues.release("b.parquet")
    assert driver.wait() == 0
    warning, *printed = sorted(driver.output.splitlines(), key=lambda line: "logged" not in line)
    assert re.fullmatch("logged: Worker .* has gone; its tasks will run again", warning)
    assert printed == ["script", str(3 * ROWS)]
    assert_same(output, undisturbed)


def test_without_a_fork_server_workers_start_afresh_and_leave_ctrl_c_to_the_driver(
    processes, cues, archive, output, undisturbed, tmp_path
):
    script = tmp_path / "script.py"
    script.write_text(UNGUARDED.format(prelude=NO_FORK_SERVER))
    cues.hold("b.parquet")
    driver = processes.start(sys.executable, script, archive, output, env=cues.environment())
    worker = worker_at(driver, cues, "b.parquet")
    assert "spawn_main" in " ".join(worker.cmdline())
    os.kill(worker.pid, signal.SIGINT)
    cues.release("b.parquet")
    assert (driver.wait(), driver.output.split()) == (0, ["script", str(3 * ROWS)])
    assert_same(output, undisturbed)


@needs_a_fork_server
def test_workers_are_forked_from_a_process_without_threads(client):
    [server] = set(client.run(os.getppid).values())
    assert server != os.getpid()
    assert psutil.Process(server).num_threads() == 1
