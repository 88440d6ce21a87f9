"""One try of a task on one worker, followed on the client's event loop.

Whatever needs an answer from the worker happens there, so a frozen one never holds up the driver.
"""

import asyncio
import contextlib
import enum
import uuid
from queue import SimpleQueue
from typing import Any, NamedTuple

from distributed import Client, KilledWorker
from distributed.scheduler import NoValidWorkerError

from pipeline._cluster.remote import caller, pack
from pipeline._cluster.task import Task

_ASK_SECONDS = 1.0


class Stage(enum.Enum):
    SENT = enum.auto()  # and not yet asked about
    WAITING = enum.auto()
    RUNNING = enum.auto()
    FINISHED = enum.auto()  # and its result is being fetched
    ENDED = enum.auto()  # and the outcome is here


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
        self._client = client
        self._future = client.submit(
            caller(),
            *pack(task.function, *task.arguments),
            key=f"cardfair-{task.function.partition(':')[2]}-{uuid.uuid4().hex}",
            workers=[address],
            allow_other_workers=False,
        )
        self._following = asyncio.run_coroutine_threadsafe(self._follow(), client.loop.asyncio_loop)

        def end(_: object) -> None:
            self.stage = Stage.ENDED
            ended.put(self)

        self._following.add_done_callback(end)

    def outcome(self, timeout: float = 0) -> Outcome:
        return (
            Outcome("dropped") if self._following.cancelled() else self._following.result(timeout)
        )

    def release(self) -> None:
        """Stop following it. Dask forgets it, but cannot stop it if it is running."""
        with contextlib.suppress(RuntimeError):  # the client's loop has closed
            self._following.cancel()
            self._future.release()

    async def _follow(self) -> Outcome:
        key = self._future.key
        while True:
            error = await self._end()
            if self._future.cancelled() or isinstance(error, NoValidWorkerError):
                return Outcome("dropped")
            if error is not None:
                return Outcome("died" if isinstance(error, KilledWorker) else "raised", error)
            self.stage = Stage.FINISHED
            # Client.gather batches keys, so one worker's silence would hold up others' results.
            with contextlib.suppress(OSError, RuntimeError, AttributeError):  # no scheduler
                reply = await self._client.scheduler.gather(keys=[key])
                if reply["status"] == "OK":
                    return Outcome(*reply["data"][key])
            await asyncio.sleep(_ASK_SECONDS)

    async def _end(self) -> BaseException | None:
        asking = asyncio.ensure_future(self._ask_until_it_runs())
        try:
            return await self._future.exception(asynchronous=True)
        finally:
            asking.cancel()

    async def _ask_until_it_runs(self) -> None:
        """The scheduler calls a task "processing" from the moment that it sends it."""
        while self.stage in (Stage.SENT, Stage.WAITING):
            await asyncio.sleep(_ASK_SECONDS)
            with contextlib.suppress(Exception):  # the roster finds out what is wrong
                stack = await self._client.scheduler.call_stack(keys=[self._future.key])
                self.stage = Stage.RUNNING if stack else Stage.WAITING
