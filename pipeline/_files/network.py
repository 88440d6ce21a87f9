"""How long to wait for a server, when to ask again, and how to word its failure."""

import random
import time
from collections.abc import Callable
from typing import TypeVar

from pipeline._errors import UsageError
from pipeline._files.credentials import redact
from pipeline._files.url import Url

T = TypeVar("T")

SILENCE_SECONDS = 15.0  # after which an attempt has failed
# No attempt begins later than this. A write that passed the lease's guard has half a lease, 30 s.
_PATIENCE_SECONDS = 20.0
_ATTEMPTS = 10
_FIRST_PAUSE, _LONGEST_PAUSE = 0.05, 2.0
# After so many requests in a row were given up, a server is left alone for a while. Otherwise an
# outage would cost its wait for each of an archive's thousands of files, with the output held.
_GIVEN_UP_IN_A_ROW, _REST_SECONDS = 20, 30.0
_outages: dict[str, tuple[int, float]] = {}  # by server: how many, and when the last was

# S3 answers 409 when two conditional writes meet, and asks for another attempt.
_PASSING_STATUSES = {408, 409, 429, 500, 502, 503, 504}
_KINDS = FileNotFoundError, NotADirectoryError, FileExistsError, PermissionError


class Passing(OSError):
    """The server refused for the moment."""


def ask(url: Url, request: Callable[[], T], may_pass: Callable[[Exception], bool]) -> T:
    """Make a request, again while its failure may pass. Any failure becomes an OSError.

    A failed attempt may have taken effect, so `request` must be safe to repeat.
    """
    count, last = _outages.get(url.host, (0, 0.0))
    if count >= _GIVEN_UP_IN_A_ROW and time.monotonic() - last < _REST_SECONDS:
        raise OSError(f"{url}: the server has failed {count} requests in a row")
    deadline, attempts = time.monotonic() + _PATIENCE_SECONDS, 0
    while True:
        try:
            reply = request()
        except (UsageError, MemoryError):
            raise
        except Exception as error:
            if not may_pass(error):
                _outages.pop(url.host, None)
                raise failure(url, error) from None
            attempts += 1
            pause = min(_FIRST_PAUSE * 2**attempts, _LONGEST_PAUSE) * random.uniform(0.25, 1)
            if attempts == _ATTEMPTS or time.monotonic() + pause > deadline:
                _outages[url.host] = _outages.get(url.host, (0, 0.0))[0] + 1, time.monotonic()
                raise failure(url, error) from None
            time.sleep(pause)
        else:
            _outages.pop(url.host, None)
            return reply


def failure(url: Url, error: Exception) -> OSError:
    """The client's error as one that names the place, and holds no credentials."""
    kind = next((kind for kind in _KINDS if isinstance(error, kind)), OSError)
    cause = getattr(error, "strerror", None) or str(error) or type(error).__name__
    if isinstance(error, TimeoutError):
        cause = "the server does not answer"
    return kind(f"{url}: {redact(cause)}")


def status_error(status: int, message: str) -> OSError:
    """What an HTTP status means for a file."""
    if status in _PASSING_STATUSES:
        return Passing(message)
    if status in (404, 410):
        return FileNotFoundError(message)
    return PermissionError(message) if status in (401, 403) else OSError(message)
