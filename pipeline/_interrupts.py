"""What Ctrl-C and SIGTERM do."""

import contextlib
import os
import signal
import sys
import threading
import time
from collections.abc import Iterator
from types import FrameType
from typing import NoReturn

from pipeline._errors import FAILED

_ECHO_SECONDS = 1.0  # a double key press, or a signal sent to a process and then to its group
_INSISTENT = 3  # signals
_GRACE_SECONDS = 2.0

_leftovers: list[str] = []
_first: list[float] = []  # when the first signal came


def stop_on_signals(*, patient: bool) -> None:
    """The first signal raises KeyboardInterrupt. A later one skips the tidying up.

    Unless `patient`, which is for commands with a cluster and a lock to give back, the process ends
    a little after the first signal, whatever it is doing.
    """

    def stop(number: int, frame: FrameType | None) -> None:
        if not _first:
            _first.append(time.monotonic())
            # Compiled code may turn the exception into another, or only print it.
            sys.excepthook = lambda *_: _exit_now()
            sys.unraisablehook = lambda _: None
            raise KeyboardInterrupt
        if time.monotonic() - _first[0] > _ECHO_SECONDS:
            _exit_now()

    signal.signal(signal.SIGTERM, stop)
    if signal.getsignal(signal.SIGINT) is not signal.SIG_IGN:
        signal.signal(signal.SIGINT, stop)
    if not patient:
        _watch()


def was_interrupted() -> bool:
    return bool(_first)


def _watch() -> None:
    """Python runs a handler only between its own steps, and so never inside a long call of Numba
    or Arrow. It does write to the wake-up pipe at once, and those calls let other threads run."""
    woken, waker = os.pipe()
    os.set_blocking(waker, False)
    signal.set_wakeup_fd(waker, warn_on_full_buffer=False)

    def wait() -> None:
        while os.read(woken, 1)[0] not in (signal.SIGINT, signal.SIGTERM):
            pass
        time.sleep(_GRACE_SECONDS)
        _exit_now()

    threading.Thread(target=wait, name="signal watch", daemon=True).start()


def remove_if_killed(path: str) -> None:
    """For a temporary file, whose own tidying up a signal may skip."""
    _leftovers.append(path)


def _exit_now() -> NoReturn:
    for path in _leftovers:
        with contextlib.suppress(OSError):
            os.unlink(path)
    with contextlib.suppress(OSError):
        os.write(2, b"cardfair: interrupted\n")
    os._exit(FAILED)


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
