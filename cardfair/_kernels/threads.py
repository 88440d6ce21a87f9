"""Spread calls over threads, which works since kernels release the GIL."""

import collections
import contextvars
import itertools
import queue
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
    first = list(itertools.islice(tasks, threads * (threads > 1)))
    tasks = itertools.chain(first, tasks)
    if len(first) < 2:
        return list(map(function, tasks))

    # Ctrl-C can leave one of ThreadPoolExecutor's locks held, and then its threads never end.
    # A SimpleQueue is written in C, and is safe from that.
    waiting: queue.SimpleQueue[Any] = queue.SimpleQueue()
    abandoned = threading.Event()
    arguments = function, waiting, abandoned
    helpers = [threading.Thread(None, _help, "cardfair", arguments) for _ in first]
    results: list[R] = []
    replies: collections.deque[queue.SimpleQueue[Any]] = collections.deque()
    try:
        for helper in helpers:
            helper.start()
        for task in tasks:
            replies.append(queue.SimpleQueue())
            # The context has the caller's settings of NumPy and of decimals.
            waiting.put((task, contextvars.copy_context(), replies[-1]))
            if len(replies) > _AHEAD * threads:
                results.append(_result(replies.popleft()))
        results += map(_result, replies)
    except BaseException:
        abandoned.set()
        raise
    finally:
        waiting.put(None)
    for helper in helpers:
        helper.join()
    return results


def _help(
    function: Callable[[Any], Any], waiting: queue.SimpleQueue[Any], abandoned: threading.Event
) -> None:
    _this.abandoned = abandoned
    for task, context, reply in iter(waiting.get, None):
        try:
            stop_if_abandoned()
            reply.put((context.run(function, task), None))
        except BaseException as error:
            reply.put((None, error))
    waiting.put(None)  # for the next helper


def _result(reply: queue.SimpleQueue[Any]) -> Any:
    result, error = reply.get()
    if error is not None:
        raise error
    return result
