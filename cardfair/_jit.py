"""How kernels are compiled.

Kernels release the GIL, so that a worker's heartbeat goes on, and run without Numba's memory
runtime: they cannot allocate or return arrays, and in exchange passing an array costs no
reference counting. They check neither bounds nor overflow, so callers validate first.
"""

import contextlib
import functools
import logging
import threading
from collections.abc import Callable
from pathlib import Path
from types import FunctionType
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba.core import event, types
from numpy.typing import NDArray

from cardfair._cache import cache_folder

Ints = NDArray[np.int64]
Indices = NDArray[np.int32]
Floats = NDArray[np.float64]
F = TypeVar("F", bound=Callable[..., Any])

_FLAGS = {"nogil": True, "_nrt": False, "error_model": "numpy", "no_cfunc_wrapper": True}
_njit: Any = numba.njit  # its stubs lack some of these flags
_config: Any = numba.config
_compiling = threading.RLock()


def kernel(function: F) -> F:
    """Compile a function that only other kernels call. Python must call `interpreted` instead."""
    return cast(F, _njit(no_cpython_wrapper=True, **_FLAGS)(function))


@functools.cache
def interpreted(function: Any) -> Any:
    """A kernel and its callees as plain Python, which also runs on integers of any size."""
    source = getattr(function, "py_func", None)
    if source is None:
        return function
    names = dict(source.__globals__)
    for name in source.__code__.co_names:
        if hasattr(names.get(name), "py_func"):
            names[name] = interpreted(names[name])
    return FunctionType(source.__code__, names)


def entry(*written: str) -> Callable[[F], F]:
    """Compile a kernel that Python calls, on first use, and cache it on disk.

    `written` names the array arguments that the kernel writes. All other arrays are typed as
    read-only, so that Arrow's buffers and NumPy's share one compiled version; named tuples are
    scratch and stay writable. Arrays must be contiguous, and each argument must have the same
    type in every call.
    """

    def decorate(function: F) -> F:
        compiled: list[Callable[..., Any]] = []

        @functools.wraps(function)
        def call(*arguments: Any) -> Any:
            if not compiled:
                with _compiling:
                    if not compiled:
                        compiled.append(
                            _compile(function, _signature(function, written, arguments))
                        )
            return compiled[0](*arguments)

        call.py_func = function  # type: ignore[attr-defined]
        return cast(F, call)

    return decorate


def _signature(function: Callable[..., Any], written: tuple[str, ...], arguments: Any) -> Any:
    named = zip(function.__code__.co_varnames, arguments, strict=False)
    return tuple(_type(argument, name not in written) for name, argument in named)


def _type(argument: Any, readonly: bool) -> Any:
    if type(argument) is tuple:
        return types.Tuple([_type(member, readonly) for member in argument])
    kind = numba.typeof(argument)
    return kind.copy(readonly=readonly, layout="C") if isinstance(kind, types.Array) else kind


class _Notice(event.Listener):
    """Tells the log, once a process, that the wait is a compilation."""

    given = False

    def on_start(self, _: event.Event) -> None:
        if not _Notice.given:
            _Notice.given = True
            logging.getLogger("cardfair").info(
                "Compiling the solver for this machine. This takes up to half a minute, once."
            )

    def on_end(self, _: event.Event) -> None:
        pass


def _compile(function: Callable[..., Any], signature: Any) -> Callable[..., Any]:
    with event.install_listener("numba:compile", _Notice()):
        if (folder := cache_folder()) is not None:
            with contextlib.suppress(OSError):  # a full disk costs the cache, not the run
                return _compile_cached(function, signature, folder)
        return _njit(signature, **_FLAGS)(function)


def _compile_cached(function: Callable[..., Any], signature: Any, folder: Path) -> Any:
    from filelock import FileLock

    # Numba does not lock its cache. With the lock, one process of a host compiles and the
    # others load its result.
    with FileLock(folder / f"{function.__name__}.lock"):
        before = _config.CACHE_DIR
        _config.CACHE_DIR = str(folder)
        try:
            return _njit(signature, cache=True, **_FLAGS)(function)
        finally:
            _config.CACHE_DIR = before
