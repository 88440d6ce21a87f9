"""How kernels are compiled.

Kernels release the GIL, so that a worker's heartbeat goes on, and run without Numba's memory
runtime: they cannot allocate or return arrays, and in exchange passing an array costs no
reference counting. They check neither bounds nor overflow, so callers validate first.
"""

import functools
from collections.abc import Callable, Iterable
from types import FunctionType
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba.core import types
from numpy.typing import NDArray

from cardfair._kernels.compiler import FLAGS, compiled, njit
from cardfair._kernels.linking import INNER
from cardfair._kernels.threads import stop_if_abandoned

Ints = NDArray[np.int64]
Indices = NDArray[np.int32]
Floats = NDArray[np.float64]
F = TypeVar("F", bound=Callable[..., Any])

_stand_ins: dict[Any, Callable[..., Any]] = {}


def kernel(function: F) -> F:
    """Compile a function that only other kernels call. Python must call `interpreted` instead."""
    dispatcher = njit(no_cpython_wrapper=True, **FLAGS, **INNER)(function)
    # Numba would compile it again for every constant argument, and for int32 beside int64.
    if resolve := getattr(dispatcher, "get_call_template", None):
        dispatcher.get_call_template = lambda given, named: resolve(
            tuple(map(_widened, given)), named
        )
    return cast(F, dispatcher)


def inlined(function: F) -> F:
    """A kernel that is pasted into its callers."""
    return cast(F, njit(inline="always", **FLAGS)(function))


def _widened(kind: Any) -> Any:
    is_signed = getattr(kind, "signed", False)
    return types.int64 if is_signed else types.unliteral(kind)


def stands_in_for(original: Callable[..., Any]) -> Callable[[F], F]:
    """Mark a function that `interpreted` code calls in place of a kernel, being quicker."""

    def decorate(function: F) -> F:
        _stand_ins[original] = function
        return function

    return decorate


@functools.cache
def interpreted(function: Any) -> Any:
    """A kernel and its callees as plain Python, which also runs on integers of any size."""
    source = getattr(function, "py_func", None)
    if source is None:
        return function
    names = dict(source.__globals__)
    for name in source.__code__.co_names:
        if hasattr(callee := names.get(name), "py_func"):
            names[name] = _stand_ins.get(callee) or interpreted(callee)
    return FunctionType(source.__code__, names)


class Entry:
    """A kernel that Python calls."""

    def __init__(self, function: Callable[..., Any], written: tuple[str, ...]) -> None:
        self.function, self._written = function, written
        self.name = f"{function.__module__}.{function.__name__}"
        self.loaded: Any = None

    def signature(self, arguments: Iterable[Any]) -> Any:
        named = zip(self.function.__code__.co_varnames, arguments, strict=False)
        return tuple(_type(argument, name not in self._written) for name, argument in named)

    def load(self, arguments: Iterable[Any]) -> None:
        self.loaded = compiled(self.function, self.signature(arguments))


ENTRIES: list[Entry] = []  # of the modules that have been imported


def entry(*written: str) -> Callable[[F], F]:
    """Compile a kernel that Python calls, on first use, and cache it on disk.

    `written` names the array arguments that the kernel writes. All other arrays are typed as
    read-only, so that Arrow's buffers and NumPy's share one compiled version; named tuples are
    scratch and stay writable. Arrays must be contiguous, and each argument must have the same
    type in every call: the one that `_catalogue.py` reads from its annotation.
    """

    def decorate(function: F) -> F:
        ENTRIES.append(this := Entry(function, written))

        @functools.wraps(function)
        def call(*arguments: Any) -> Any:
            stop_if_abandoned()
            if this.loaded is None:
                this.load(arguments)
            return this.loaded(*arguments)

        call.py_func = function  # type: ignore[attr-defined]
        return cast(F, call)

    return decorate


def _type(argument: Any, readonly: bool) -> Any:
    if type(argument) is tuple:
        return types.Tuple([_type(member, readonly) for member in argument])
    kind = numba.typeof(argument)
    return kind.copy(readonly=readonly, layout="C") if isinstance(kind, types.Array) else kind
