"""Run tasks on vetted workers, a few at a time.

Each task is pinned to one worker. So a worker that has not passed the probe gets no work, a
worker reads on in the file it has open, and when it dies the driver learns which tasks were
there before they can kill another.

A task that its worker neglects is also given to another, and the first result counts. It is not
taken away, for the worker may only be slow, and the next one no faster.
"""

import collections
import contextlib
import logging
import pickle
import queue
import time
from collections.abc import Callable, Iterator
from typing import Any

from distributed import Client

from pipeline._cluster.attempt import UNSTARTED, Attempt, Outcome
from pipeline._cluster.demand import Demand
from pipeline._cluster.roster import Roster
from pipeline._cluster.task import Backlog, Lost, Task
from pipeline._cluster.worker import Worker
from pipeline._errors import PipelineError
from pipeline._files.location import redact

log = logging.getLogger("cardfair")
_POLL_SECONDS = 0.25
_POLL_SECONDS_A_WORKER = 0.005  # the scheduler's answer grows with the cluster
_BRIEF_SECONDS = 1.0  # a backlog that is gone by then is no reason to grow
_UNKNOWN_THREADS = 8  # assumed of a cluster that has no worker yet
_PROBE_DEATHS = 10
_ATTEMPTS = 20


class Executor:
    def __init__(self, client: Client, probe: Task, timeout: float, may_grow: bool) -> None:
        self.client, self.probe = client, probe
        self.tick: Callable[[], None] = lambda: None  # called a few times a second
        # A probe that returns anything but None asks for another, which this makes from the
        # worker's address and that request.
        self.next_probe: Callable[[str, Any], Task] | None = None
        self._roster = Roster(client, timeout)
        self._demand = Demand(client) if may_grow else None
        self._open: dict[int, Attempt] = {}  # the latest at each task that is out, by id(task)
        self._neglected = Backlog()  # those of them that need another worker
        self._ended: queue.SimpleQueue[Attempt] = queue.SimpleQueue()
        self._results: collections.deque[tuple[Task, Any]] = collections.deque()
        self._probe_deaths = 0
        self._poll()

    def slots(self) -> int:
        """How many tasks the cluster can run at once, as far as is known now."""
        threads = sum(worker.threads for worker in self._roster if not worker.fault)
        return threads or _UNKNOWN_THREADS

    def run(self, backlog: Backlog, prefetch: bool = True) -> Iterator[tuple[Task, Any]]:
        """Yield each task once, with its result or with Lost. More may be added on the way."""
        roster, began = self._roster, time.monotonic()
        roster.start_waiting()
        while backlog or self._open or self._results:
            interval = max(_POLL_SECONDS, _POLL_SECONDS_A_WORKER * len(roster))
            if time.monotonic() - roster.refreshed >= interval:
                self._poll()
                roster.insist_on_a_worker()
                if roster.refreshed - began > _BRIEF_SECONDS:
                    self._show_demand(len(backlog))
                self.tick()
            self._dispatch(self._neglected, prefetch=False)
            if not self._neglected:
                self._dispatch(backlog, prefetch)
            if self._results:
                yield self._results.popleft()
            else:
                self._wait()
        self._show_demand(0)

    def close(self, farewell: Task | None = None) -> None:
        """Take back all that the cluster still holds. Idle workers run `farewell`."""
        with contextlib.suppress(Exception):  # the scheduler may be the reason we are leaving
            idle = [worker for worker in self._roster if worker.able and not worker.attempts]
            deadline = time.monotonic() + 1
            for attempt in [self._start(farewell, worker) for worker in idle] if farewell else ():
                attempt.outcome(max(0, deadline - time.monotonic()))
        for worker in self._roster:
            while worker.attempts:
                worker.end(worker.attempts[0])
        if self._demand:
            self._demand.show(0)

    def _start(self, task: Task, worker: Worker, number: int = 1) -> Attempt:
        self._roster.insist_on_the_scheduler()
        attempt = Attempt(self.client, task, worker.address, number, self._ended)
        worker.attempts.append(attempt)
        worker.lane = task.lane
        return attempt

    def _assign(self, task: Task, worker: Worker) -> None:
        earlier = self._open[id(task)].number if id(task) in self._open else 0
        if earlier >= _ATTEMPTS:
            raise PipelineError(
                f"{earlier} workers in turn retired, paused or fell silent before they had done "
                "one task; they may need a longer life or more memory, so see their logs"
            )
        self._open[id(task)] = self._start(task, worker, earlier + 1)

    def _dispatch(self, backlog: Backlog, prefetch: bool) -> None:
        """Give each suspect an idle worker to itself, and the other tasks to the least loaded."""
        able = [worker for worker in self._roster if worker.able] if backlog else []
        for worker in able:
            if backlog.suspects and not worker.attempts:
                self._assign(backlog.suspects.popleft(), worker)
        shared = [worker for worker in able if not worker.reserved]
        if backlog.suspects and len(shared) == len(able):
            return  # let a worker run empty
        while shared:
            worker = min(shared, key=lambda w: len(w.attempts) / w.threads)
            if not self._has_room(worker, backlog, prefetch):
                return
            self._assign(backlog.take(worker.lane), worker)

    def _has_room(self, worker: Worker, backlog: Backlog, prefetch: bool) -> bool:
        if len(worker.attempts) < worker.threads:
            return backlog.has_more_than(0)
        # One task waits behind the running ones, except near the end, where it would wait in vain.
        may_wait = prefetch and len(worker.attempts) == worker.threads
        return may_wait and backlog.has_more_than(len(self._roster))

    def _wait(self) -> None:
        try:
            attempt = self._ended.get(timeout=_POLL_SECONDS)
        except queue.Empty:
            return
        worker = self._roster.workers.get(attempt.address)
        if worker and attempt in worker.attempts:
            self._conclude(worker, attempt, attempt.outcome())
            if self._neglected:
                self._find_neglected()

    def _conclude(self, worker: Worker, attempt: Attempt, outcome: Outcome) -> None:
        worker.end(attempt)
        task, (state, value) = attempt.task, outcome
        latest = self._open.get(id(task))
        if task is self.probe or task.subject is self.probe:
            self._vet(worker, outcome)
        elif latest is None or state == "dropped":
            return  # a late duplicate, or one that the next poll finds neglected
        elif state == "done":
            self._settle(task, pickle.loads(value))
        elif state == "died" or (state == "no memory" and attempt is latest):
            self._settle(task, Lost)
        elif attempt is latest:  # an earlier one may have failed just because it was cut off
            if state == "raised":
                raise value
            raise PipelineError(f"worker {worker.address} failed: {value}")

    def _settle(self, task: Task, result: Any) -> None:
        self._results.append((task, result))
        if self._open.pop(id(task)).number > 1:
            for worker in self._roster:
                for attempt in list(worker.attempts):
                    if attempt.task is task and attempt.stage in UNSTARTED:
                        worker.end(attempt)

    def _vet(self, worker: Worker, outcome: Outcome) -> None:
        request = pickle.loads(outcome.value) if outcome.state == "done" else None
        if request is not None and self.next_probe:
            if worker.address in self._roster.workers:
                probe = self.next_probe(worker.address, request)
                self._start(probe._replace(subject=self.probe), worker)
        elif outcome.state == "done":
            worker.ready, self._probe_deaths = True, 0
        elif outcome.state in ("failed", "raised"):
            cause = outcome.value
            worker.fault = cause if outcome.state == "failed" else redact(f"it raises {cause!r}")
            log.warning("Worker %s gets no work: %s", worker.address, worker.fault)
        elif not any(other.able for other in self._roster):
            self._probe_deaths += 1
            if self._probe_deaths > _PROBE_DEATHS + len(self._roster):
                raise PipelineError("workers keep dying while they load cardfair; see their logs")

    def _poll(self) -> None:
        for worker in self._roster.refresh():
            for attempt, outcome in [(a, worker.last_word(a)) for a in worker.attempts]:
                self._conclude(worker, attempt, outcome)
        for worker in self._roster:
            if not (worker.ready or worker.fault or worker.attempts or worker.trouble):
                self._start(self.probe, worker)
        self._find_neglected()

    def _find_neglected(self) -> None:
        tended = {id(a.task) for w in self._roster for a in w.attempts if not w.neglects(a)}
        self._neglected = Backlog(a.task for key, a in self._open.items() if key not in tended)

    def _show_demand(self, waiting: int) -> None:
        """A thread for each task while any waits, beside the threads that are of no use now."""
        if self._demand:
            useless = sum(worker.threads for worker in self._roster if worker.trouble)
            wanted = waiting + len(self._open) + useless if waiting or self._neglected else 0
            self._demand.show(wanted, sum(worker.threads for worker in self._roster))
