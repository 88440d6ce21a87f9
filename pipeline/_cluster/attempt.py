"""One try of a task on one worker, followed on the client's event loop.

Whatever needs an answer from the worker happens there, so a frozen one never holds up the driver.
"""

import asyncio
import contextlib
import enum
import uuid
from collections.abc import Coroutine
from concurrent.futures import Future
from queue import SimpleQueue
from typing import Any, NamedTuple, TypeVar

from distributed import Client, KilledWorker
from distributed.scheduler import NoValidWorkerError

from pipeline._cluster.remote import import_fault, pack
from pipeline._cluster.task import Task

T = TypeVar("T")
_RETRY_SECONDS = 1.0


class Stage(enum.Enum):
    SENT = enum.auto()  # and nothing more is known
    WAITING = enum.auto()
    RUNNING = enum.auto()
    FINISHED = enum.auto()  # and its result is being fetched
    ENDED = enum.auto()  # and the outcome is here


UNSTARTED = Stage.SENT, Stage.WAITING  # as far as is known


class Outcome(NamedTuple):
    """What `remote.call` returns; or "raised", "died", or "dropped" by no fault of the task."""

    state: str
    value: Any = None


class Attempt:
    def __init__(
        self, client: Client, task: Task, address: str, number: int, ended: "SimpleQueue[Attempt]"
    ) -> None:
        self.task, self.address = task, address
        self.number = number  # among the attempts at this task
        self.stage = Stage.SENT
        self.client = client
        self.key = f"cardfair-{task.function.partition(':')[2]}-{uuid.uuid4().hex}"
        self._future = client.submit(
            *pack(task.function, *task.arguments),
            key=self.key,
            workers=[address],
            allow_other_workers=False,
        )
        self._following = _on_the_loop(client, self._follow())

        def end(_: object) -> None:
            self.stage = Stage.ENDED
            ended.put(self)

        self._following.add_done_callback(end)

    def outcome(self, timeout: float = 0) -> Outcome:
        if self._following.cancelled():
            return Outcome("dropped")
        return self._following.result(timeout)

    def release(self) -> None:
        """Stop following it. Dask forgets it, but cannot stop it if it is running."""
        with contextlib.suppress(RuntimeError):  # the client's loop has closed
            self._following.cancel()
            self._future.release()

    async def _follow(self) -> Outcome:
        while True:
            error = await self._future.exception(asynchronous=True)
            if self._future.cancelled() or isinstance(error, NoValidWorkerError):
                return Outcome("dropped")
            if isinstance(error, ImportError):
                return Outcome("failed", import_fault(error))
            if error is not None:
                return Outcome("died" if isinstance(error, KilledWorker) else "raised", error)
            self.stage = Stage.FINISHED
            # Client.gather batches keys, so one worker's silence would hold up others' results.
            with contextlib.suppress(OSError, RuntimeError, AttributeError):  # no scheduler
                reply = await self.client.scheduler.gather(keys=[self.key])
                if reply["status"] == "OK":
                    return Outcome(*reply["data"][self.key])
            await asyncio.sleep(_RETRY_SECONDS)


def ask_which_run(attempts: list[Attempt]) -> Future[None]:
    """Of one worker. The scheduler calls a task "processing" from the moment that it sends it."""
    client, address = attempts[0].client, attempts[0].address
    question = {"op": "call_stack", "keys": [attempt.key for attempt in attempts]}

    async def ask() -> None:
        answers = await client.scheduler.broadcast(
            msg=question, workers=[address], on_error="ignore"
        )
        for attempt in attempts:
            if address in answers and attempt.stage in UNSTARTED:
                attempt.stage = Stage.RUNNING if attempt.key in answers[address] else Stage.WAITING

    return _on_the_loop(client, ask())


def _on_the_loop(client: Any, coroutine: Coroutine[Any, Any, T]) -> Future[T]:
    return asyncio.run_coroutine_threadsafe(coroutine, client.loop.asyncio_loop)
