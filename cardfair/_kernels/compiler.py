"""Compile a kernel once for a machine, and load it quickly ever after."""

import functools
import logging
import threading
import time
from collections.abc import Callable
from typing import Any

import numba
from numba.core import event
from numba.core.compiler_lock import global_compiler_lock

from cardfair._kernels import cache, machine_code
from cardfair._kernels.linking import TESTED, TESTED_SERIES
from cardfair._kernels.threads import stop_if_abandoned

FLAGS = {"nogil": True, "_nrt": False, "error_model": "numpy", "no_cfunc_wrapper": True}
njit: Any = numba.njit  # its stubs lack some of these flags
_config: Any = numba.config


class _Notice(event.Listener):
    """Tells the log, once a process, that the wait is a compilation, and lets a thread leave it."""

    given = False

    def on_start(self, _: event.Event) -> None:
        stop_if_abandoned()
        if not _Notice.given:
            _Notice.given = True
            logging.getLogger("cardfair").info(
                "Compiling the parts of the solver that this needs. It can take a minute, "
                "and they are kept for later runs."
            )

    def on_end(self, _: event.Event) -> None:
        pass


class _Pauses(threading.local):
    seconds = 0.0


_paused = _Pauses()


def clock() -> float:
    """Seconds, for time limits. It stands still while this thread waits for a kernel's code."""
    return time.monotonic() - _paused.seconds


def compiled(function: Callable[..., Any], signature: Any) -> Any:
    """`function` for exactly this signature."""
    if _config.DISABLE_JIT:
        return function
    began = time.monotonic()
    with global_compiler_lock:
        dispatcher = _dispatcher(function, signature)
    _paused.seconds += time.monotonic() - began
    return dispatcher


@functools.cache  # for the threads that waited for the same one
def _dispatcher(function: Callable[..., Any], signature: Any) -> Any:
    dispatcher = njit(**FLAGS)(function)
    _provide(dispatcher, signature, machine_code.file_names(function, signature))
    dispatcher.disable_compile()
    return dispatcher


def is_cached(function: Callable[..., Any], signature: Any, portable: bool) -> bool:
    """Whether the cache has it for this very processor, or else in its `portable` form."""
    names = machine_code.file_names(function, signature)
    return bool(names and cache.read(names[portable]))


def fill_cache(function: Callable[..., Any], signature: Any) -> None:
    """Compile it for this very processor, though portable code may be at hand."""
    with global_compiler_lock:
        dispatcher = njit(**FLAGS)(function)
        _provide(dispatcher, signature, machine_code.file_names(function, signature)[:1])


def _provide(dispatcher: Any, signature: Any, names: list[str]) -> None:
    """Load one of these files, or else compile, and keep that as the first."""
    if not names:
        _compile(dispatcher, signature)
    elif not machine_code.load(dispatcher, names):
        with cache.turn_to_write(names[0]):
            if not machine_code.load(dispatcher, names):
                _compile(dispatcher, signature)
                machine_code.save(dispatcher, names[0])


def _compile(dispatcher: Any, signature: Any) -> None:
    try:
        with event.install_listener("numba:run_pass", _Notice()):
            dispatcher.compile(signature)
    except Exception as error:
        if TESTED:
            raise
        raise RuntimeError(
            f"Numba {numba.__version__} cannot compile {dispatcher.__name__}. cardfair is tested "
            f"with Numba {TESTED_SERIES}: pip install 'numba=={TESTED_SERIES}.*'"
        ) from error
