"""Answer a call of an entry that has no machine code yet.

It is interpreted, which is about a hundred times slower. Once that has cost this process a few
seconds in all, other processes compile what it calls, and a call that is under way begins again
when its code is there. Only a batch that is large or long waits, so that all cores can compile.
"""

import contextlib
import logging
import math
import threading
import time
from collections.abc import Callable, Iterable, Iterator
from typing import Any

from cardfair._kernels.threads import stop_if_abandoned

_PATIENCE_SECONDS = 3.0  # of interpreting, which is about what one entry takes to compile
# A batch begins to wait after so many seconds divided by its items, or else after the longest.
_ITEM_SECONDS, _LONGEST_SECONDS = 200_000, 8.0
_BRIEF_SECONDS = 0.2  # for which a call is interpreted even then; a late stage may get few rows
_MOST_BYTES = 64 << 20  # in a call's arrays, beyond which it is not tried
_LOOK_SECONDS = 0.05

NOT_RUN = object()
Expected = Callable[[], Iterable[Any]]  # gives entries, and is asked only if something waits


class _Batch(threading.local):
    waits_from = math.inf
    expected: Expected = tuple


class _Spent:
    seconds = 0.0


class _GiveUp(Exception):
    pass


_batch = _Batch()


@contextlib.contextmanager
def may_wait(items: int, expected: Expected) -> Iterator[None]:
    """Around the solving of a batch that is not small."""
    before = _batch.waits_from, _batch.expected
    patience = min(_ITEM_SECONDS / items, _LONGEST_SECONDS)
    _batch.waits_from, _batch.expected = min(before[0], time.monotonic() + patience), expected
    try:
        yield
    finally:
        _batch.waits_from, _batch.expected = before


def interpret_or_wait(function: Callable[..., Any], arguments: Any, written: Any) -> Any:
    """The result of the call, or else NOT_RUN once the compilers have done what they can.

    `written` are the arguments that it may change.
    """
    from cardfair._kernels.interpreter import arrays_in, interpret, undone_on_error

    if sum(array.nbytes for array in arrays_in(arguments)) <= _MOST_BYTES:
        attempt = _Attempt(function)
        try:
            with undone_on_error(arrays_in(written)):
                attempt.look()
                result = interpret(function, arguments, attempt.tick)
        except _GiveUp:
            pass
        except Exception as error:
            logging.getLogger("cardfair").debug("Cannot interpret %s: %r", function.__name__, error)
        else:
            attempt.account()
            return result
    _wait(function)
    return NOT_RUN


class _Attempt:
    def __init__(self, function: Callable[..., Any]) -> None:
        self._function, self._looked = function, time.monotonic()
        self._limit = max(self._looked + _BRIEF_SECONDS, _batch.waits_from)

    def tick(self) -> None:
        stop_if_abandoned()
        if time.monotonic() - self._looked > _LOOK_SECONDS:
            self.look()

    def look(self) -> None:
        if self.account() or self._looked > self._limit:
            raise _GiveUp

    def account(self) -> bool:
        """For the time since the last look. Returns whether the compilers are done with it."""
        before, self._looked = self._looked, time.monotonic()
        _Spent.seconds += self._looked - before
        if _Spent.seconds < _PATIENCE_SECONDS and self._looked < _batch.waits_from:
            return False
        from cardfair._kernels.background import compilers

        compilers.urge(job := compilers.expect(self._function), self._looked - before)
        return job.look()


def _wait(function: Callable[..., Any]) -> None:
    from cardfair._kernels.background import compilers

    if not (job := compilers.expect(function)).look():
        for call in _batch.expected():
            if not call.entry.is_cached():
                compilers.expect(call.entry.function)
        compilers.wait([job], stop_if_abandoned)
