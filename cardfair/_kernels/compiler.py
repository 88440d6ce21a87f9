"""Compile a kernel once for a machine, and load it quickly ever after."""

import contextlib
import logging
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numba
from numba.core import event
from numba.core.compiler_lock import global_compiler_lock

from cardfair._kernels.cache import cache_folder

FLAGS = {"nogil": True, "_nrt": False, "error_model": "numpy", "no_cfunc_wrapper": True}
njit: Any = numba.njit  # its stubs lack some of these flags
_config: Any = numba.config
_LOCK_SECONDS = 120

# Before it loads cached code Numba prepares for compiling, which imports scipy.linalg and takes
# half a second. Skipping that needs its internals, so it is done only for tested versions.
_QUICK_LOAD = numba.__version__.startswith("0.68.")


class _Notice(event.Listener):
    """Tells the log, once a process, that the wait is a compilation."""

    given = False

    def on_start(self, _: event.Event) -> None:
        if not _Notice.given:
            _Notice.given = True
            logging.getLogger("cardfair").info(
                "Compiling the parts of the solver that this needs. It can take a minute, "
                "and they are kept for later runs."
            )

    def on_end(self, _: event.Event) -> None:
        pass


_paused = [0.0]


def clock() -> float:
    """Seconds, for time limits. It stands still while a kernel is compiled or loaded."""
    return time.monotonic() - _paused[0]


def compiled(function: Callable[..., Any], signature: Any) -> Any:
    """`function` for exactly this signature."""
    if _config.DISABLE_JIT:
        return function
    with global_compiler_lock, event.install_listener("numba:compile", _Notice()):
        began, dispatcher = time.monotonic(), None
        with contextlib.suppress(OSError):  # a full disk costs the cache, not the run
            if folder := cache_folder(
                Path(function.__code__.co_filename), bool(_config.BOUNDSCHECK)
            ):
                dispatcher = _through_cache(function, signature, folder)
        if dispatcher is None:
            dispatcher = njit(signature, **FLAGS)(function)
        _paused[0] += time.monotonic() - began
    dispatcher.disable_compile()
    return dispatcher


def _through_cache(function: Callable[..., Any], signature: Any, folder: Path) -> Any:
    before, _config.CACHE_DIR = _config.CACHE_DIR, str(folder)
    try:
        dispatcher = njit(cache=True, **FLAGS)(function)
    finally:
        _config.CACHE_DIR = before
    if _QUICK_LOAD:
        with contextlib.suppress(Exception):  # the ordinary way, below, deals with it
            if found := dispatcher._cache._load_overload(signature, dispatcher.targetctx):
                dispatcher.add_overload(found)
                return dispatcher

    from filelock import FileLock

    # Numba does not lock its cache. With the lock, one process of a host compiles and the
    # others load its result. If it is frozen they give up, and compile without the cache.
    with FileLock(folder / f"{function.__name__}.lock", timeout=_LOCK_SECONDS):
        try:
            dispatcher.compile(signature)
        except OSError:
            raise
        except Exception:  # a damaged file can raise anything while it is unpickled
            for index in folder.glob(f"*/*.{function.__name__}-*.nbi"):
                index.unlink()
            dispatcher.compile(signature)
    return dispatcher
