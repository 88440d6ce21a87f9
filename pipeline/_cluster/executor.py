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
from dataclasses import dataclass
from typing import Any

from distributed import Client, Future, KilledWorker

from pipeline._cluster.remote import caller, pack
from pipeline._cluster.task import Backlog, Lost, Task
from pipeline._errors import PipelineError
from pipeline._location import redact

log = logging.getLogger("cardfair")
_POLL_SECONDS = 0.25
_PROBE_DEATHS = 10
_GRACE_SECONDS = 5.0  # for a fit worker to join a cluster that has only unfit ones


@dataclass
class _Worker:
    threads: int
    ready: bool = False
    fault: str | None = None
    lane: object = None


class Executor:
    def __init__(self, client: Client, probe: Task, timeout: float) -> None:
        self.client, self.probe, self.timeout = client, probe, timeout
        self.tick: Callable[[], None] = lambda: None  # called a few times a second
        self._workers: dict[str, _Worker] = {}
        self._running: dict[Future, tuple[Task, str]] = {}
        self._finished: queue.SimpleQueue[Future] = queue.SimpleQueue()
        self._lost: collections.deque[Task] = collections.deque()
        self._call = caller()
        self._polled = 0.0
        self._had_workers = time.monotonic()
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
        while backlog or self._lost or any(t is not self.probe for t, _ in self._running.values()):
            if self._lost:
                yield self._lost.popleft(), Lost
                continue
            self._dispatch(backlog, prefetch)
            if finished := self._wait():
                self._dispatch(backlog, prefetch)
                yield finished

    def close(self, farewell: Task) -> None:
        with contextlib.suppress(Exception):  # the scheduler may be the reason we are leaving
            for address, worker in self._workers.items():
                if worker.ready and not any(at == address for _, at in self._running.values()):
                    self._submit(farewell, address).result(timeout=1)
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

    def _start(self, task: Task, address: str) -> None:
        future = self._submit(task, address)
        self._running[future] = task, address
        future.add_done_callback(self._finished.put)

    def _dispatch(self, backlog: Backlog, prefetch: bool) -> None:
        ready = {address: w for address, w in self._workers.items() if w.ready}
        load = collections.Counter(address for _, address in self._running.values())
        reserved = {address for task, address in self._running.values() if task.alone}
        # One task waits behind the running ones, except near the end, where it would wait in vain.
        for extra in (0, 1) if prefetch else (0,):
            for address, worker in ready.items():
                while backlog and address not in reserved:
                    if backlog.suspects and not load[address]:
                        reserved.add(address)
                    elif backlog.suspects and not reserved:
                        return  # let a worker run empty
                    elif load[address] >= worker.threads + extra or not backlog.has_more_than(
                        extra * len(self._workers)
                    ):
                        break
                    task = (
                        backlog.suspects.popleft()
                        if address in reserved
                        else backlog.take(worker.lane)
                    )
                    worker.lane = task.lane
                    load[address] += 1
                    self._start(task, address)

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
        task, address = self._running.pop(future)
        future.release()
        if task is not self.probe:
            if state == "failed":
                raise PipelineError(f"worker {address} failed: {value}")
            if state == "done":
                return task, pickle.loads(value)
            self._lost.append(task)
        elif state == "done":
            self._workers[address].ready, self._probe_deaths = True, 0
        elif state == "failed":
            self._workers[address].fault = value
            log.warning("Worker %s gets no work: %s", address, value)
        else:
            del self._workers[address]
            self._probe_deaths += 1
            if self._probe_deaths > _PROBE_DEATHS + len(self._workers):
                raise PipelineError("workers keep dying while they load cardfair; see their logs")
        return None

    def _poll(self) -> None:
        threads = self._ask_scheduler()
        for address in self._workers.keys() - threads.keys():
            log.warning("Worker %s has gone; its tasks will run again", address)
            for future in [f for f, (_, at) in self._running.items() if at == address]:
                self._conclude(future, "lost", None)
            self._workers.pop(address, None)
        for address in sorted(threads.keys() - self._workers.keys()):
            self._workers[address] = _Worker(threads[address])
            self._start(self.probe, address)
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
        if None in faults:
            self._had_workers = time.monotonic()
        elif time.monotonic() - self._had_workers > (
            min(self.timeout, _GRACE_SECONDS) if faults else self.timeout
        ):
            if faults:
                raise PipelineError(f"no worker can do this run; of one, {faults[0]}")
            raise PipelineError(f"the cluster has had no workers for {self.timeout:g} s")
        elif not faults and (self._demand is None or self._demand.done()):
            self._demand = self._submit(self.probe, None)  # an adaptive cluster grows on demand
