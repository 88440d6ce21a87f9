"""How kernels are compiled.

Kernels release the GIL, so that a worker's heartbeat goes on, and run without Numba's memory
runtime: they cannot allocate or return arrays, and in exchange passing an array costs no
reference counting. They check neither bounds nor overflow, so callers validate first. Until its
code is at hand an entry is interpreted, for which kernels keep to the rules in `translation.py`.
"""

import functools
import itertools
import logging
from collections.abc import Callable
from types import FunctionType
from typing import Annotated, Any, TypeVar, cast

import numpy as np
from numba.core import types
from numba.core.compiler_lock import global_compiler_lock
from numpy.typing import NDArray

from cardfair._kernels import cache, machine_code
from cardfair._kernels.compiler import FLAGS, IS_DISABLED, clock_stopped, compile_here, njit
from cardfair._kernels.linking import INNER, OUTER, TESTED
from cardfair._kernels.signatures import changeable, signature_of
from cardfair._kernels.threads import stop_if_abandoned

Ints = NDArray[np.int64]
Indices = NDArray[np.int32]
Floats = NDArray[np.float64]
Ints2D = Annotated[Ints, 2]
Indices2D = Annotated[Indices, 2]
Floats2D = Annotated[Floats, 2]
F = TypeVar("F", bound=Callable[..., Any])


def kernel(function: F) -> F:
    """Compile a function that only other kernels call. Python must call `in_python` instead."""
    dispatcher = njit(no_cpython_wrapper=True, **FLAGS, **INNER)(function)
    dispatcher.py_func = function  # which it lacks under NUMBA_DISABLE_JIT
    # Numba would compile it again for every constant argument, and for int32 beside int64.
    if resolve := getattr(dispatcher, "get_call_template", None):
        dispatcher.get_call_template = lambda given, named: resolve(
            tuple(map(_widened, given)), named
        )
    return cast(F, dispatcher)


def inlined(function: F) -> F:
    """A kernel that is pasted into its callers."""
    dispatcher = njit(inline="always", **FLAGS)(function)
    dispatcher.py_func = function
    return cast(F, dispatcher)


def _widened(kind: Any) -> Any:
    is_signed = getattr(kind, "signed", False)
    return types.int64 if is_signed else types.unliteral(kind)


def stands_in_for(original: Any) -> Callable[[F], F]:
    """Mark a function that uncompiled code calls in place of a kernel, being quicker."""

    def decorate(function: F) -> F:
        original.stand_in = function
        return function

    return decorate


@functools.cache
def in_python(function: Any) -> Any:
    """A kernel and its callees just as they are written, which also run on integers of any size."""
    source = function.py_func
    names = dict(source.__globals__)
    for name in source.__code__.co_names:
        if hasattr(callee := names.get(name), "py_func"):
            names[name] = getattr(callee, "stand_in", None) or in_python(callee)
    return FunctionType(source.__code__, names)


class Entry:
    """A kernel that Python calls."""

    def __init__(
        self, function: Callable[..., Any], written: tuple[str, ...], checked: bool
    ) -> None:
        self.function, self._written, self._checked = function, written, checked
        self.run: Callable[..., Any] = self._run_somehow  # until its code is here
        self._dispatcher: Any = None

    def is_cached(self) -> bool:
        return any(map(cache.read, machine_code.file_names(self.function)))

    def compile(self) -> dict[str, bytes]:
        """In this process, whatever the cache has. Returns what `machine_code.as_file` does."""
        with global_compiler_lock:
            dispatcher = njit(**FLAGS, **OUTER)(self.function)
            compile_here(dispatcher, signature_of(self.function, self._written))
            self._adopt(dispatcher)
            return machine_code.as_file(dispatcher)

    def compiled(self) -> Callable[..., Any]:
        """From the cache, or else compiled in this process."""
        with global_compiler_lock:
            if not self._load():
                logging.getLogger("cardfair").info("Compiling %s here.", self.function.__name__)
                for name, content in self.compile().items():
                    cache.keep(name, content)
        return cast(Callable[..., Any], self._dispatcher)

    def _adopt(self, dispatcher: Any) -> None:
        dispatcher.disable_compile()
        self.run = self._dispatcher = dispatcher
        if TESTED and not self._checked:
            self.run = dispatcher.get_overload(dispatcher.signatures[0])

    def _load(self) -> bool:
        with global_compiler_lock:
            if self._dispatcher is None and (found := machine_code.load(self.function, FLAGS)):
                self._adopt(found)
        return self._dispatcher is not None

    def _run_somehow(self, *arguments: Any) -> Any:
        if IS_DISABLED:
            from cardfair._kernels.interpreter import interpret

            return interpret(self.function, arguments, stop_if_abandoned)
        with clock_stopped():
            # Another process can hand code over only as a file of the cache.
            if not self._load() and machine_code.file_names(self.function):
                from cardfair._kernels.tiering import NOT_RUN, interpret_or_wait

                result = interpret_or_wait(self.function, arguments, self._changeable(arguments))
                if result is not NOT_RUN:
                    return result
            dispatcher = self.compiled()
        return dispatcher(*arguments)

    def _changeable(self, arguments: tuple[Any, ...]) -> list[Any]:
        return list(itertools.compress(arguments, changeable(self.function, self._written)))


ENTRIES: list[Entry] = []  # of the modules that have been imported


def entry(*written: str, checked: bool = True) -> Callable[[F], F]:
    """Make a kernel that Python calls, and whose code is cached on disk.

    `written` names the array arguments that the kernel writes. All other arrays are typed as
    read-only, so that Arrow's buffers and NumPy's share one compiled version; named tuples are
    scratch and stay writable. It is compiled for the types of its annotations alone, and for
    contiguous arrays. Numba's check of those takes microseconds on records, and an entry whose
    arrays all come from our own allocator need not be `checked`.
    """

    def decorate(function: F) -> F:
        ENTRIES.append(this := Entry(function, written, checked))

        @functools.wraps(function)
        def call(*arguments: Any) -> Any:
            stop_if_abandoned()
            return this.run(*arguments)

        vars(call).update(py_func=function, entry=this)
        return cast(F, call)

    return decorate
