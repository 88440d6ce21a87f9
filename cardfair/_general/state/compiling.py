"""Compile each of the engine's kernels once, whatever kind of integer it is called with."""

from typing import Any, cast

from numba import types

from cardfair._kernels import jit


def _widened(kind: Any) -> Any:
    return types.int64 if isinstance(kind, types.Integer) else types.unliteral(kind)


def kernel(function: jit.F) -> jit.F:
    """Numba would compile it again for every constant argument, and for int32 beside int64."""
    dispatcher: Any = jit.kernel(function)
    if resolve := getattr(dispatcher, "get_call_template", None):
        dispatcher.get_call_template = lambda given, named: resolve(
            tuple(map(_widened, given)), named
        )
    return cast(jit.F, dispatcher)
