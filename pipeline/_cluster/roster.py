"""Keep track of a cluster's workers, and end a run that none of them can do."""

import logging
import time
from collections.abc import Iterator
from concurrent.futures import CancelledError
from typing import Any

from distributed import Client

from pipeline._cluster.worker import RETIRING, Worker
from pipeline._errors import PipelineError
from pipeline._files.location import redact

log = logging.getLogger("cardfair")
_GRACE_SECONDS = 5.0  # for a fit worker to join a cluster that has only unfit ones


class Roster:
    def __init__(self, client: Client, timeout: float) -> None:
        self.client, self.timeout = client, timeout
        self.workers: dict[str, Worker] = {}
        self.refreshed = self._hopeful = time.monotonic()
        self._had_a_fit_one = False
        self._warned: set[tuple[str, str]] = set()

    def __iter__(self) -> Iterator[Worker]:
        return iter(self.workers.values())

    def __len__(self) -> int:
        return len(self.workers)

    def refresh(self) -> list[Worker]:
        """Ask the scheduler, and return the workers that have gone."""
        # Client.scheduler_info takes no timeout, and in some releases lists only five workers.
        found = self._ask("identity")["workers"]
        before, self.refreshed = self.refreshed, time.monotonic()
        gone = [self.workers.pop(address) for address in self.workers.keys() - found.keys()]
        for worker in gone:
            self._learn_why_it_left(worker)
        for address, facts in sorted(found.items()):
            worker = self.workers.setdefault(address, Worker(address, facts["nthreads"]))
            worker.observe(facts, self.refreshed - before)
            self._warn(worker)
        return gone

    def start_waiting(self) -> None:
        self._hopeful = time.monotonic()

    def insist_on_the_scheduler(self) -> None:
        if self.client.status != "running" or self.client.scheduler is None:
            raise PipelineError("lost the scheduler: the connection is closed")

    def insist_on_a_worker(self) -> None:
        """Raise if for `timeout` seconds no worker has been able to run."""
        self._had_a_fit_one |= any(worker.ready for worker in self)
        if any(worker.promising for worker in self):
            self._hopeful = time.monotonic()
        waited = time.monotonic() - self._hopeful
        faults = [worker.fault for worker in self]
        grace = self.timeout if self._had_a_fit_one else min(self.timeout, _GRACE_SECONDS)
        if faults and all(faults) and waited > grace:
            raise PipelineError(f"no worker can do this run; of one, {faults[0]}")
        if waited <= self.timeout:
            return
        if not faults:
            raise PipelineError(f"the cluster has had no workers for {self.timeout:g} s")
        worker = next(worker for worker in self if not worker.fault)
        cause = f"{worker.address} {worker.trouble}"
        raise PipelineError(f"no worker has been able to run for {self.timeout:g} s: {cause}")

    def _learn_why_it_left(self, worker: Worker) -> None:
        """A retirement is usually over between two looks, but the scheduler keeps a record."""
        if worker.attempts:
            for _, event in self._ask("events", topic=worker.address):
                changed = isinstance(event, dict) and event.get("action") == "worker-status-change"
                worker.status = event["status"] if changed else worker.status
        if worker.attempts and worker.status not in RETIRING:
            log.warning("Worker %s has gone; its tasks will run again", worker.address)
        else:
            log.debug("Worker %s has left", worker.address)

    def _warn(self, worker: Worker) -> None:
        trouble = worker.trouble
        if (
            trouble
            and worker.status not in RETIRING
            and (worker.address, trouble) not in self._warned
        ):
            self._warned.add((worker.address, trouble))
            log.warning("Worker %s %s; its tasks go to others", worker.address, trouble)

    def _ask(self, question: str, **arguments: Any) -> Any:
        self.insist_on_the_scheduler()
        try:
            ask = getattr(self.client.scheduler, question)
            return self.client.sync(ask, callback_timeout=self.timeout, **arguments)
        except (OSError, CancelledError, RuntimeError) as error:
            cause = redact(str(error)) or f"no answer in {self.timeout:g} s"
            raise PipelineError(f"lost the scheduler: {cause}") from None
