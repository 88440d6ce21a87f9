"""Tasks that run until a test lets them end, and a real cluster whose workers can be harmed."""

import contextlib
import os
import signal
import time
from concurrent.futures import Future
from threading import Thread

import dask
from distributed import Client, LocalCluster

from pipeline._cluster.executor import Executor
from pipeline._cluster.task import Backlog, Task
from pipeline._errors import PipelineError
from tests.pipeline.operations.processes import wait_for


def wait_at_gate(folder, name):
    """Runs on a worker, and returns its process id."""
    (folder / f"begun {name} {os.getpid()}").touch()
    while not any((folder / f"open {who}").exists() for who in ("all", name, os.getpid())):
        time.sleep(0.02)
    if (folder / f"fail {os.getpid()}").exists():
        raise PipelineError("as it was told to")
    return os.getpid()


class Gates:
    def __init__(self, folder):
        self.folder = folder

    def task(self, name):
        return Task(f"{__name__}:wait_at_gate", (self.folder, name), name)

    def begun(self, name):
        return {int(file.name.split()[-1]) for file in self.folder.glob(f"begun {name} *")}

    def open(self, who):
        """For a task's name, a worker's process id, or "all"."""
        (self.folder / f"open {who}").touch()

    def close_all(self):
        for file in self.folder.glob("open *"):
            file.unlink()

    def fail(self, pid):
        (self.folder / f"fail {pid}").touch()
        self.open(pid)


def in_background(function, *arguments, **options):
    """Its thread does not keep the tests from ending."""
    future = Future()

    def call():
        try:
            future.set_result(function(*arguments, **options))
        except BaseException as error:
            future.set_exception(error)

    Thread(target=call, daemon=True).start()
    return future


class Driving:
    """An executor at work in the background."""

    def __init__(self, client, tasks, timeout=150):
        self.backlog, self.results = Backlog(tasks), []
        self._executor = Executor(client, Task("os:getpid", ()), timeout, may_grow=True)
        self._future = in_background(self._run)

    def _run(self):
        with contextlib.closing(self._executor):
            for task, result in self._executor.run(self.backlog):
                self.results.append((task.subject, result))

    def until_it_knows_of(self, stage):
        wait_for(lambda: any(a.stage is stage for a in [*self._executor._open.values()]))

    def finish(self):
        self._future.result(150)
        return sorted(self.results)


class Victims(contextlib.ExitStack):
    """A local cluster with Dask's own pausing. Its workers are known by their process ids."""

    def __init__(self, count, **options):
        super().__init__()
        settings = {
            "distributed.worker.memory.pause": 0.8,
            "distributed.worker.memory.spill": False,
        }
        self.enter_context(dask.config.set(settings))
        self.cluster = self.enter_context(
            LocalCluster(
                n_workers=count,
                threads_per_worker=1,
                memory_limit="8GB",
                host="127.0.0.1",
                dashboard_address="127.0.0.1:0",
                scheduler_kwargs={"dashboard": False},
                **options,
            )
        )
        self.client = self.enter_context(Client(self.cluster, set_as_default=False))

    @property
    def addresses(self):
        return {nanny.pid: nanny.worker_address for nanny in self.cluster.workers.values()}

    def pause(self, pid):
        def lower_the_limit(dask_worker):
            dask_worker.memory_manager.memory_limit = 1

        address = self.addresses[pid]
        self.client.run(lower_the_limit, workers=[address])
        wait_for(lambda: self.cluster.scheduler.workers[address].status.name == "paused")

    def occupy(self, pid):
        """With somebody else's task."""
        self._foreign = self.client.submit(time.sleep, 300, workers=[self.addresses[pid]])
        wait_for(lambda: self.cluster.scheduler.workers[self.addresses[pid]].executing)
        self.callback(self.kill, pid)

    def wall_in(self, pid):
        """It reaches the scheduler, but takes no connection, as behind a firewall."""
        address = self.addresses[pid]
        self.client.run(lambda dask_worker: dask_worker.listener.stop(), workers=[address])
        self.client.sync(self._disconnect, address)

    async def _disconnect(self, address):
        self.cluster.scheduler.rpc.remove(address)

    def freeze(self, pid):
        os.kill(pid, signal.SIGSTOP)
        self.callback(self.kill, pid)

    def thaw(self, pid):
        os.kill(pid, signal.SIGCONT)

    def kill(self, pid):
        if pid in self.addresses:
            os.kill(pid, signal.SIGKILL)

    def retire(self, pid):
        self.client.retire_workers([self.addresses[pid]])
