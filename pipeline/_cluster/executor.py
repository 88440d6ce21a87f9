"""Run tasks on vetted workers, a few at a time.

Each task is pinned to one worker. So a worker that has not passed the probe gets no work, a
worker reads on in the row group it has open, and when it dies the driver learns which tasks were
there before they can kill another.
"""

import collections
import contextlib
import logging
import pickle
import queue
import time
import uuid
from collections.abc import Callable, Iterator
from concurrent.futures import CancelledError
from dataclasses import dataclass, field
from typing import Any

from distributed import Client, Future, KilledWorker, wait

from pipeline._cluster.remote import caller, pack
from pipeline._cluster.task import Backlog, Lost, Task
from pipeline._errors import PipelineError
from pipeline._files.location import redact

log = logging.getLogger("cardfair")
_POLL_SECONDS = 0.25
_PROBE_DEATHS = 10
_GRACE_SECONDS = 5.0  # for a fit worker to join a cluster that has only unfit ones


@dataclass
class _Worker:
    address: str
    threads: int
    ready: bool = False
    fault: str | None = None
    lane: object = None
    tasks: dict[Future, Task] = field(default_factory=dict)

    @property
    def reserved(self) -> bool:
        return any(task.alone for task in self.tasks.values())


class Executor:
    def __init__(self, client: Client, probe: Task, timeout: float) -> None:
        self.client, self.probe, self.timeout = client, probe, timeout
        self.tick: Callable[[], None] = lambda: None  # called a few times a second
        self._workers: dict[str, _Worker] = {}
        self._running: dict[Future, _Worker] = {}
        self._finished: queue.SimpleQueue[Future] = queue.SimpleQueue()
        self._lost: collections.deque[Task] = collections.deque()
        self._call = caller()
        self._polled = 0.0
        self._had_workers = time.monotonic()
        self._patience = min(timeout, _GRACE_SECONDS)  # with unfit workers, until one is fit
        self._probe_deaths = 0
        self._demand: Future | None = None

    def slots(self) -> int:
        """Wait for a worker that is fit, and say how many threads the cluster has."""
        while not any(worker.ready for worker in self._workers.values()):
            self._wait()
        return sum(worker.threads for worker in self._workers.values() if not worker.fault)

    def run(self, backlog: Backlog, prefetch: bool = True) -> Iterator[tuple[Task, Any]]:
        """Yield each task with its result, or with Lost. More may be added on the way."""
        self._had_workers = time.monotonic()
        while backlog or self._lost or any(w.ready and w.tasks for w in self._workers.values()):
            if self._lost:
                yield self._lost.popleft(), Lost
                continue
            self._dispatch(backlog, prefetch)
            if finished := self._wait():
                self._dispatch(backlog, prefetch)
                yield finished

    def close(self, farewell: Task) -> None:
        with contextlib.suppress(Exception):  # the scheduler may be the reason we are leaving
            idle = [w for w in self._workers.values() if w.ready and not w.tasks]
            wait([self._submit(farewell, worker.address) for worker in idle], timeout=1)
        for future in [*self._running, *filter(None, [self._demand])]:
            future.release()

    def _submit(self, task: Task, address: str | None) -> Future:
        return self.client.submit(
            self._call,
            *pack(task.function, *task.arguments),
            key=f"cardfair-{task.function.partition(':')[2]}-{uuid.uuid4().hex}",
            workers=[address] if address else None,
            allow_other_workers=False,
        )

    def _start(self, task: Task, worker: _Worker) -> None:
        future = self._submit(task, worker.address)
        self._running[future] = worker
        worker.tasks[future], worker.lane = task, task.lane
        future.add_done_callback(self._finished.put)

    def _dispatch(self, backlog: Backlog, prefetch: bool) -> None:
        """Give each suspect an idle worker to itself, and the other tasks to the least loaded."""
        ready = [worker for worker in self._workers.values() if worker.ready]
        for worker in ready:
            if backlog.suspects and not worker.tasks:
                self._start(backlog.suspects.popleft(), worker)
        shared = [worker for worker in ready if not worker.reserved]
        if backlog.suspects and len(shared) == len(ready):
            return  # let a worker run empty
        while shared:
            worker = min(shared, key=lambda w: len(w.tasks) / w.threads)
            if not self._has_room(worker, backlog, prefetch):
                return
            self._start(backlog.take(worker.lane), worker)

    def _has_room(self, worker: _Worker, backlog: Backlog, prefetch: bool) -> bool:
        if len(worker.tasks) < worker.threads:
            return backlog.has_more_than(0)
        # One task waits behind the running ones, except near the end, where it would wait in vain.
        may_wait = prefetch and len(worker.tasks) == worker.threads
        return may_wait and backlog.has_more_than(len(self._workers))

    def _wait(self) -> tuple[Task, Any] | None:
        if time.monotonic() - self._polled >= _POLL_SECONDS:
            self._poll()
            self.tick()
        try:
            future = self._finished.get(timeout=_POLL_SECONDS)
        except queue.Empty:
            return None
        if future not in self._running:
            return None
        try:
            state, value = future.result(timeout=2)
        except TimeoutError:  # its worker may just have died with the result
            self._finished.put(future)
            return None
        except (KilledWorker, CancelledError):
            self._poll()
            state, value = "lost", None
        return self._conclude(future, state, value) if future in self._running else None

    def _conclude(self, future: Future, state: str, value: Any) -> tuple[Task, Any] | None:
        worker = self._running.pop(future)
        task = worker.tasks.pop(future)
        future.release()
        if task is not self.probe:
            if state == "failed":
                raise PipelineError(f"worker {worker.address} failed: {value}")
            if state == "done":
                return task, pickle.loads(value)
            self._lost.append(task)
        elif state == "done":
            worker.ready, self._probe_deaths, self._patience = True, 0, self.timeout
        elif state == "failed":
            worker.fault = value
            log.warning("Worker %s gets no work: %s", worker.address, value)
        else:
            del self._workers[worker.address]
            self._probe_deaths += 1
            if self._probe_deaths > _PROBE_DEATHS + len(self._workers):
                raise PipelineError("workers keep dying while they load cardfair; see their logs")
        return None

    def _poll(self) -> None:
        threads = self._ask_scheduler()
        for address in self._workers.keys() - threads.keys():
            log.warning("Worker %s has gone; its tasks will run again", address)
            for future in list(self._workers[address].tasks):
                self._conclude(future, "lost", None)
            self._workers.pop(address, None)
        for address in sorted(threads.keys() - self._workers.keys()):
            worker = self._workers[address] = _Worker(address, threads[address])
            self._start(self.probe, worker)
        self._polled = time.monotonic()
        self._watch_for_workers()

    def _ask_scheduler(self) -> dict[str, int]:
        try:
            if self.client.status != "running" or self.client.scheduler is None:
                raise OSError("the connection is closed")
            return dict(self.client.nthreads(callback_timeout=self.timeout))
        except (OSError, CancelledError, RuntimeError) as error:
            cause = redact(str(error)) or f"no answer in {self.timeout:g} s"
            raise PipelineError(f"lost the scheduler: {cause}") from None

    def _watch_for_workers(self) -> None:
        faults = [worker.fault for worker in self._workers.values()]
        waited = time.monotonic() - self._had_workers
        if None in faults:
            self._had_workers = time.monotonic()
        elif faults and waited > self._patience:
            raise PipelineError(f"no worker can do this run; of one, {faults[0]}")
        elif waited > self.timeout:
            raise PipelineError(f"the cluster has had no workers for {self.timeout:g} s")
        elif not faults and (self._demand is None or self._demand.done()):
            self._demand = self._submit(self.probe, None)  # an adaptive cluster grows on demand
