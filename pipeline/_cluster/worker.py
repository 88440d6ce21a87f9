"""What the driver knows of one worker, and what follows from it."""

import contextlib
from concurrent.futures import Future
from dataclasses import dataclass, field
from typing import Any

from pipeline._cluster.attempt import UNSTARTED, Attempt, Outcome, Stage, ask_which_run

# Seconds before a worker's tasks also go to others; Dask's own patience is five minutes. It is
# heartbeats that are timed, never tasks, so a task may run as long as it likes.
PATIENCE = 15.0
_ASK_SECONDS = 1.0  # without a result, before a worker is asked what it is doing
RETIRING = ("closing_gracefully", "closing", "closed")


@dataclass
class Worker:
    address: str
    threads: int
    ready: bool = False  # it has passed the probe
    fault: str | None = None  # why it has not
    lane: object = None
    attempts: list[Attempt] = field(default_factory=list)
    status: str = "running"
    _heartbeat: float | None = None
    _question: Future[None] | None = None
    # For how many seconds it has been so:
    _silent: float = 0.0  # no heartbeat
    _halted: float = 0.0  # paused or retiring
    _fruitless: float = 0.0  # with tasks of ours, and not known to run any
    _unasked: float = 0.0  # with tasks of ours, and neither a result nor a question

    def observe(self, facts: dict[str, Any], seconds: float) -> None:
        """Take in the scheduler's `facts`, `seconds` after the last. Its clock is not ours."""
        # A long gap says that the driver or the scheduler stood still, perhaps with the worker.
        seconds = min(seconds, PATIENCE / 4)
        self._silent = self._silent + seconds if facts["last_seen"] == self._heartbeat else 0.0
        self._heartbeat, self.status = facts["last_seen"], facts["status"]
        self._halted = self._halted + seconds if self._halt else 0.0
        stuck = self.attempts and not self._has(Stage.RUNNING, Stage.ENDED)
        self._fruitless = self._fruitless + seconds if stuck else 0.0
        self._unasked = self._unasked + seconds if self.attempts else 0.0
        if self._unasked >= _ASK_SECONDS and (self._halt or not self._has(Stage.RUNNING)):
            self._ask()

    def end(self, attempt: Attempt) -> None:
        attempt.release()
        self.attempts.remove(attempt)
        self._fruitless = self._unasked = 0.0
        for other in self.attempts:  # a thread may have come free
            if other.stage is Stage.WAITING and not self._halt:
                other.stage = Stage.SENT
        if self._question and not self.attempts:
            with contextlib.suppress(RuntimeError):  # the client's loop has closed
                self._question.cancel()

    @property
    def trouble(self) -> str | None:
        """Why it can be given no task now, though it may be fit."""
        if self._silent > PATIENCE:
            return "has stopped answering"
        if self._halt or self._fruitless <= PATIENCE:
            return self._halt
        if self._has(Stage.FINISHED) or not self._has(Stage.WAITING):
            return "cannot be reached by the scheduler"
        return "is busy with tasks that are not this run's"

    @property
    def able(self) -> bool:
        return self.ready and not self.trouble

    @property
    def promising(self) -> bool:
        """Work may yet come of it. A pause stops no task that is running, so that one counts."""
        if self.fault or self._stalled:
            return False
        return not self._halt or any(a.stage is not Stage.WAITING for a in self.attempts)

    @property
    def reserved(self) -> bool:
        return any(attempt.task.alone for attempt in self.attempts)

    def neglects(self, attempt: Attempt) -> bool:
        """Whether another worker should try that task too."""
        unstarted = self._halt is not None and attempt.stage is Stage.WAITING
        return unstarted or self._stalled or self._halted > PATIENCE

    def last_word(self, attempt: Attempt) -> Outcome:
        """What became of an attempt, now that this worker has gone.

        A task that was running on a paused worker is a suspect: it may have filled the memory.
        """
        if attempt.stage is Stage.ENDED:
            return attempt.outcome()
        unstarted = self.status == "paused" and attempt.stage is Stage.WAITING
        excused = unstarted or self._stalled or self.status in RETIRING
        return Outcome("dropped" if excused else "died")

    @property
    def _halt(self) -> str | None:
        if self.status == "paused":
            return "is paused, which Dask does to a worker that is short of memory"
        return "is retiring" if self.status in RETIRING else None

    @property
    def _stalled(self) -> bool:
        return max(self._silent, self._fruitless) > PATIENCE

    def _ask(self) -> None:
        unstarted = [attempt for attempt in self.attempts if attempt.stage in UNSTARTED]
        if unstarted and (self._question is None or self._question.done()):
            self._question, self._unasked = ask_which_run(unstarted), 0.0

    def _has(self, *stages: Stage) -> bool:
        return any(attempt.stage in stages for attempt in self.attempts)
