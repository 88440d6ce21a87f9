"""Run an entry without machine code, on the caller's arrays, to the same result."""

import contextlib
import functools
from collections.abc import Callable, Iterable, Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from cardfair._kernels.translation import ticks, translated


class _Table(list[Any]):
    """An array of several dimensions, as its rows."""

    shape: tuple[int, ...]


@functools.cache
def _structure(fields: np.dtype[Any]) -> Any:
    return np.ctypeslib.as_ctypes_type(fields)


def _native(value: Any) -> Any:
    """The same memory, as something whose elements read as Python's numbers."""
    if isinstance(value, tuple):
        return getattr(value, "_make", tuple)(map(_native, value))
    if not isinstance(value, np.ndarray):
        return value.item() if isinstance(value, np.generic) else value
    if value.dtype.names:
        return (_structure(value.dtype) * len(value)).from_buffer(value)
    if value.ndim == 1:
        return value.data
    table = _Table(map(_native, value))
    table.shape = value.shape
    return table


def arrays_in(values: Iterable[Any]) -> Iterator[NDArray[Any]]:
    for value in values:
        if isinstance(value, tuple):
            yield from arrays_in(value)
        elif isinstance(value, np.ndarray):
            yield value


def interpret(
    function: Callable[..., Any], arguments: Iterable[Any], tick: Callable[[], None]
) -> Any:
    """`tick` is called every millisecond or so, and may raise."""
    ticks.handler = tick
    with np.errstate(all="ignore"):
        return translated(function)(*map(_native, arguments))


@contextlib.contextmanager
def undone_on_error(arrays: Iterable[NDArray[Any]]) -> Iterator[None]:
    """So that machine code can begin the same call again."""
    before = [(array, array.copy()) for array in arrays]
    try:
        yield
    except Exception:
        for array, content in before:
            array[...] = content
        raise
