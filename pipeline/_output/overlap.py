"""Keep several requests to a store in flight, so that its latency is not the run's pace."""

import threading
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor


class Overlap:
    """Runs steps that do not depend on each other. With a `width` of 1, each runs at once.

    After one step has failed no other begins, and `start` and `wait` raise its error.
    """

    def __init__(self, width: int) -> None:
        self._width = width
        self._pool = ThreadPoolExecutor(width, "cardfair-store")
        self._changed = threading.Condition()
        self._running = 0
        self._failure: BaseException | None = None

    def start(self, step: Callable[[], None]) -> None:
        if self._width == 1:
            step()
            return
        with self._changed:
            self._wait_for_fewer_than(self._width)
            self._pool.submit(self._run, step)
            self._running += 1

    def wait(self) -> None:
        with self._changed:
            self._wait_for_fewer_than(1)

    def close(self) -> None:
        """Let the steps in flight end, however they do."""
        self._pool.shutdown()

    def _wait_for_fewer_than(self, count: int) -> None:
        self._changed.wait_for(lambda: self._failure or self._running < count)
        if self._failure:
            raise self._failure

    def _run(self, step: Callable[[], None]) -> None:
        failure = None
        try:
            step()
        except BaseException as error:
            failure = error
        with self._changed:
            self._running -= 1
            self._failure = self._failure or failure
            self._changed.notify_all()
