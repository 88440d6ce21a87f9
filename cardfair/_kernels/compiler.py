"""Compile an entry in this process, and keep the wait out of time limits."""

import contextlib
import threading
import time
from collections.abc import Iterator
from typing import Any

import numba
from numba.core import event

from cardfair._kernels.linking import TESTED, TESTED_SERIES
from cardfair._kernels.threads import stop_if_abandoned

FLAGS = {"nogil": True, "_nrt": False, "error_model": "numpy", "no_cfunc_wrapper": True}
njit: Any = numba.njit  # its stubs lack some of these flags
IS_DISABLED: bool = vars(numba.config)["DISABLE_JIT"]


class _WayOut(event.Listener):
    """Lets a thread leave a compilation."""

    def on_start(self, _: event.Event) -> None:
        stop_if_abandoned()

    def on_end(self, _: event.Event) -> None:
        pass


class _Pauses(threading.local):
    seconds = 0.0


_paused = _Pauses()


def clock() -> float:
    """Seconds, for time limits. It stands still while this thread lacks a kernel's code."""
    return time.monotonic() - _paused.seconds


@contextlib.contextmanager
def clock_stopped() -> Iterator[None]:
    began = time.monotonic()
    try:
        yield
    finally:
        _paused.seconds += time.monotonic() - began


def compile_here(dispatcher: Any, signature: Any) -> None:
    try:
        with event.install_listener("numba:run_pass", _WayOut()):
            dispatcher.compile(signature)
    except Exception as error:
        if TESTED:
            raise
        raise RuntimeError(
            f"Numba {numba.__version__} cannot compile {dispatcher.__name__}. cardfair is tested "
            f"with Numba {TESTED_SERIES}: pip install 'numba=={TESTED_SERIES}.*'"
        ) from error
