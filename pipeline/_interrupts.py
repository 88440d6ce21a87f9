"""What Ctrl-C and SIGTERM do."""

import contextlib
import os
import signal
import threading
import time
from collections.abc import Iterator
from types import FrameType

from pipeline._errors import FAILED

_ECHO_SECONDS = 1.0  # a double key press, or a signal sent to a process and then to its group
_INSISTENT = 3  # signals


def stop_on_signals() -> None:
    """The first signal raises KeyboardInterrupt. A later one skips the tidying up."""
    first: list[float] = []

    def stop(number: int, frame: FrameType | None) -> None:
        if not first:
            first.append(time.monotonic())
            raise KeyboardInterrupt
        if time.monotonic() - first[0] > _ECHO_SECONDS:
            os._exit(FAILED)

    signal.signal(signal.SIGTERM, stop)
    if signal.getsignal(signal.SIGINT) is not signal.SIG_IGN:
        signal.signal(signal.SIGINT, stop)


@contextlib.contextmanager
def interrupts_deferred() -> Iterator[None]:
    """Signals wait for the end of a step that must not be left half done, unless they insist."""
    on_main_thread = threading.current_thread() is threading.main_thread()
    numbers = (signal.SIGINT, signal.SIGTERM) if on_main_thread else ()
    handlers = {n: handler for n in numbers if callable(handler := signal.getsignal(n))}
    held: list[signal.Signals] = []

    def hold(number: int, frame: FrameType | None) -> None:
        held.append(signal.Signals(number))
        if len(held) >= _INSISTENT:
            handlers[held[-1]](number, frame)

    try:
        for number in handlers:
            signal.signal(number, hold)
        yield
    finally:
        for number, handler in handlers.items():
            signal.signal(number, handler)
        if 0 < len(held) < _INSISTENT:
            handlers[held[0]](held[0], None)
