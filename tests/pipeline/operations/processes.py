"""Real processes: a driver to kill, and a cluster started as an operator would."""

import contextlib
import json
import os
import signal
import socket
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from types import SimpleNamespace

import psutil

from tests.pipeline.support import COMMAND

ROOT = Path(__file__).parents[3]
# The command, with fewer garbage collections, which take a quarter of its start.
DASK = "import gc; gc.set_threshold(100_000); from dask.__main__ import main; main()"
THIS_HOST = SimpleNamespace(address="127.0.0.1", prefix=())


def wait_for(condition, seconds=150):
    deadline = time.monotonic() + seconds
    while not (found := condition()):
        assert time.monotonic() < deadline, "waited in vain"
        time.sleep(0.05)
    return found


def closed_port():
    with socket.socket() as listener:
        listener.bind(("127.0.0.1", 0))
        return listener.getsockname()[1]


class Process:
    """A command in a session of its own, so that all it starts can be found."""

    def __init__(self, *command, env=None, **options):
        self.folder = tempfile.TemporaryDirectory()
        self.log = Path(self.folder.name, "log")
        with self.log.open("w") as log:
            self.popen = subprocess.Popen(
                list(map(str, command)),
                env=os.environ | (env or {}),
                start_new_session=True,
                # A shell's background job, such as this test run, may have inherited SIG_IGN.
                preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
                **{"stdout": log, "stderr": log, "cwd": self.folder.name} | options,
            )
        self.pid = self.popen.pid

    @property
    def output(self):
        return self.log.read_text()

    def wait(self):
        code = self.popen.wait(200)
        assert "Traceback" not in self.output, self.output
        return code

    def until(self, condition):
        """Wait for something that this process should bring about."""

        def holds():
            assert self.popen.poll() is None, self.output
            return condition()

        return wait_for(holds)

    def family(self):
        """The live processes of its session."""
        found = []
        for process in psutil.process_iter():
            with contextlib.suppress(psutil.Error, OSError):
                if os.getsid(process.pid) == self.pid and process.status() != "zombie":
                    found.append(process)
        return found

    def kill(self):
        for process in self.family():
            with contextlib.suppress(psutil.NoSuchProcess):
                process.kill()
        self.popen.wait()


class Processes(contextlib.ExitStack):
    """Starts processes, and ends those that are left when it closes."""

    def start(self, *command, **options):
        process = Process(*command, **options)
        self.callback(process.folder.cleanup)
        self.callback(process.kill)
        return process

    def cardfair(self, *arguments, **options):
        return self.start(*COMMAND, *arguments, **options)


class HandCluster:
    def __init__(self, processes, *flags, host=THIS_HOST):
        self.processes, self.flags = processes, flags
        flags = "--port", 0, "--scheduler-file", "scheduler.json"
        self.scheduler = self._dask("scheduler", *flags, host=host)
        self.file = Path(self.scheduler.folder.name, "scheduler.json")
        self.address = self.scheduler.until(self._address)

    def _address(self):
        with contextlib.suppress(FileNotFoundError, ValueError):
            return json.loads(self.file.read_text())["address"]

    def _dask(self, *arguments, host=THIS_HOST, **options):
        listen = "--host", host.address, "--dashboard-address", "127.0.0.1:0", "--no-dashboard"
        command = *host.prefix, sys.executable, "-c", DASK, *arguments, *listen, *self.flags
        return self.processes.start(*command, **options)

    def add_workers(self, count=1, **options):
        """Without nannies, so that a killed worker stays dead."""
        flags = self.address, "--no-nanny", "--nthreads", 1
        workers = [self._dask("worker", *flags, **options) for _ in range(count)]
        for worker in workers:
            worker.until(lambda worker=worker: "Registered to" in worker.output)
        return workers
