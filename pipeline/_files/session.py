"""What a process learns of servers during a run, and must not carry into the next."""

import contextlib
import threading
from collections.abc import Iterator

answered: set[str] = set()  # the servers that have been there
outages: dict[str, tuple[int, float]] = {}  # by server: requests given up in a row, and when
host_keys: dict[str, bytes] = {}  # by SSH server: the key that it showed first

_runs = 0
_counting = threading.Lock()


def forget_outages() -> None:
    answered.clear()
    outages.clear()


@contextlib.contextmanager
def session() -> Iterator[None]:
    """Around a run. Runs that overlap in one process share what they learn."""
    global _runs
    with _counting:
        if not _runs:
            forget_outages()
            host_keys.clear()
        _runs += 1
    try:
        yield
    finally:
        with _counting:
            _runs -= 1
