"""Spread calls over threads, which works since kernels release the GIL."""

import collections
import contextvars
import itertools
import threading
from collections.abc import Callable, Iterable
from typing import Any, TypeVar

T = TypeVar("T")
R = TypeVar("R")

_AHEAD = 4  # tasks for each thread, so that a slow one does not leave the others idle


class _Abandoned(BaseException):
    """Like KeyboardInterrupt, it passes through Numba's handlers."""


class _Helper(threading.local):
    abandoned: threading.Event | None = None


_this = _Helper()


def stop_if_abandoned() -> None:
    """Only the main thread gets Ctrl-C. A helper calls this wherever it can stop."""
    if _this.abandoned and _this.abandoned.is_set():
        raise _Abandoned


def map_on_threads(function: Callable[[T], R], tasks: Iterable[T], threads: int) -> list[R]:
    """The results in order. `tasks` is read on the calling thread, a little ahead of the work."""
    tasks = iter(tasks)
    first = list(itertools.islice(tasks, 2 * (threads > 1)))
    tasks = itertools.chain(first, tasks)
    if len(first) < 2:
        return list(map(function, tasks))

    from concurrent.futures import ThreadPoolExecutor

    abandoned = threading.Event()
    helpers = ThreadPoolExecutor(threads, "cardfair", setattr, (_this, "abandoned", abandoned))
    results: list[R] = []
    pending: collections.deque[Any] = collections.deque()
    try:
        for task in tasks:
            # The context has the caller's settings of NumPy and of decimals.
            pending.append(helpers.submit(contextvars.copy_context().run, function, task))
            if len(pending) > _AHEAD * threads:
                results.append(pending.popleft().result())
        results += [future.result() for future in pending]
    except BaseException:
        abandoned.set()
        helpers.shutdown(wait=False, cancel_futures=True)
        raise
    helpers.shutdown()
    return results
