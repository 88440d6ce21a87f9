"""How long to wait for a server, when to ask again, and how to word its failure."""

import contextlib
import contextvars
import random
import time
from collections.abc import Callable, Iterator, Mapping
from datetime import UTC
from typing import TypeVar

from pipeline._errors import UsageError
from pipeline._files.credentials import redact
from pipeline._files.session import answered, outages
from pipeline._files.url import Url
from pipeline._interrupts import was_interrupted

T = TypeVar("T")

SILENCE_SECONDS = 15.0  # after which an attempt has failed
_PATIENCE_SECONDS = 60.0  # from a request's first failure until its last attempt
# The same for a server that has not been there in this run, or has just used up that patience.
_BRIEF_SECONDS = 5.0
_FIRST_PAUSE, _LONGEST_PAUSE = 0.1, 5.0
_LONGEST_RETRY_AFTER = 120.0
# After so many requests in a row were given up, a server is left alone for a while. Otherwise an
# outage would cost its wait for each of an archive's thousands of files, with the output held.
_GIVEN_UP_IN_A_ROW, _REST_SECONDS = 20, 30.0

# S3 answers 409 when two conditional writes meet, and asks for another attempt.
_PASSING_STATUSES = {408, 409, 429, 500, 502, 503, 504}
_ABSENT = ConnectionRefusedError, TimeoutError
_KINDS = FileNotFoundError, NotADirectoryError, FileExistsError, PermissionError

_guard = contextvars.ContextVar[Callable[[], None] | None]("guard", default=None)


class Passing(OSError):
    """The server refused for the moment."""

    retry_after = 0.0  # seconds


@contextlib.contextmanager
def guarded(guard: Callable[[], None] | None) -> Iterator[None]:
    """Call `guard` before each attempt that this thread makes in the block, so that it may raise.

    A request can outlast a lease, so it is not enough to check the lease before the first attempt.
    """
    before = _guard.set(guard)
    try:
        yield
    finally:
        _guard.reset(before)


def ask(url: Url, request: Callable[[], T], may_pass: Callable[[Exception], bool]) -> T:
    """Make a request, again while its failure may pass. Any failure becomes an OSError.

    A failed attempt may have taken effect, so `request` must be safe to repeat.
    """
    given_up, last = outages.get(url.host, (0, 0.0))
    if time.monotonic() - last >= _REST_SECONDS:
        given_up = 0
    if given_up >= _GIVEN_UP_IN_A_ROW:
        raise OSError(f"{url}: the server has failed {given_up} requests in a row")
    backoff = _Backoff()
    while True:
        if guard := _guard.get():
            with guarded(None):  # for the guard's own requests
                guard()
        try:
            reply = request()
        except (UsageError, MemoryError):
            raise
        except Exception as error:
            if not isinstance(error, _ABSENT):
                answered.add(url.host)
            if not may_pass(error):
                outages.pop(url.host, None)
                raise failure(url, error) from None
            if not backoff.wait_after(error, brief=given_up > 0 or url.host not in answered):
                outages[url.host] = outages.get(url.host, (0, 0.0))[0] + 1, time.monotonic()
                raise failure(url, error) from None
        else:
            answered.add(url.host)
            outages.pop(url.host, None)
            return reply


class _Backoff:
    """The pauses of one request. They double, with jitter, so that workers do not ask in step."""

    def __init__(self) -> None:
        self._pause = _FIRST_PAUSE
        self._first_failure: float | None = None

    def wait_after(self, error: Exception, brief: bool) -> bool:
        """Wait until the next attempt is due. False if there should be none."""
        now = time.monotonic()
        if self._first_failure is None:
            self._first_failure = now
        left = self._first_failure + (_BRIEF_SECONDS if brief else _PATIENCE_SECONDS) - now
        asked = error.retry_after if isinstance(error, Passing) else 0.0
        if left <= 0 or asked > (left if brief else _LONGEST_RETRY_AFTER):
            return False
        pause = min(self._pause, _LONGEST_PAUSE)
        self._pause = 2 * pause
        due = now + max(asked, min(pause * random.uniform(0.5, 1), left))
        # Ctrl-C reaches only the main thread, which then waits for the others.
        while not was_interrupted() and (rest := due - time.monotonic()) > 0:
            time.sleep(min(rest, 0.25))
        return not was_interrupted()


def failure(url: Url, error: Exception) -> OSError:
    """The client's error as one that names the place, and holds no credentials."""
    kind = next((kind for kind in _KINDS if isinstance(error, kind)), OSError)
    cause = getattr(error, "strerror", None) or str(error) or type(error).__name__
    if isinstance(error, TimeoutError):
        cause = "the server does not answer"
    return kind(f"{url}: {redact(cause)}")


def status_error(status: int, message: str, headers: Mapping[str, str]) -> OSError:
    """What an HTTP status means for a file. `headers` must know their names in lower case."""
    if status in _PASSING_STATUSES:
        seconds = _retry_after(headers)
        error = Passing(f"{message}; it asks to wait {seconds:.0f} s" if seconds else message)
        error.retry_after = seconds
        return error
    if status in (404, 410):
        return FileNotFoundError(message)
    return PermissionError(message) if status in (401, 403) else OSError(message)


def _retry_after(headers: Mapping[str, str]) -> float:
    """The header holds seconds, or a date by the server's clock (RFC 9110, 10.2.3)."""
    text = headers.get("retry-after", "").strip()
    if text.isdecimal():
        return float(text)
    return max(0.0, _timestamp(text) - (_timestamp(headers.get("date", "")) or time.time()))


def _timestamp(date: str) -> float:
    """0 if it is no date."""
    from email.utils import parsedate_to_datetime  # slow to import, and a disk never needs it

    try:
        moment = parsedate_to_datetime(date)
    except ValueError:
        return 0.0
    return moment.replace(tzinfo=moment.tzinfo or UTC).timestamp()
