"""Numba's types for an entry, from its annotations, so that it can be compiled before any call."""

import functools
import inspect
from collections.abc import Callable
from typing import Annotated, Any, get_args, get_origin

import numba
import numpy as np
from numba.core import types

_SCALARS = {int: types.int64, float: types.float64, bool: types.boolean}


def signature_of(function: Callable[..., Any], written: tuple[str, ...]) -> tuple[Any, ...]:
    parameters = inspect.signature(function).parameters.values()
    return tuple(_type(given.annotation, given.name not in written) for given in parameters)


@functools.cache
def changeable(function: Callable[..., Any], written: tuple[str, ...]) -> list[bool]:
    """For each parameter, whether it is or holds an array that the entry may write."""
    return list(map(_is_changeable, signature_of(function, written)))


def _is_changeable(kind: Any) -> bool:
    if isinstance(kind, types.Array):
        return bool(kind.mutable)
    return any(map(_is_changeable, getattr(kind, "types", ())))  # the members of a tuple


def _type(annotation: Any, readonly: bool) -> Any:
    if annotation in _SCALARS:
        return _SCALARS[annotation]
    if hasattr(annotation, "_fields"):
        members = [_type(member, False) for member in annotation.__annotations__.values()]
        return types.BaseTuple.from_types(members, annotation)
    if get_origin(annotation) is tuple:
        return types.Tuple([_type(member, readonly) for member in get_args(annotation)])
    return _array(annotation, readonly)


def _array(annotation: Any, readonly: bool) -> Any:
    """`Annotated` gives it more than one dimension, or else the fields of its records."""
    element, note = get_args(annotation) if get_origin(annotation) is Annotated else (annotation, 1)
    while get_args(element):
        element = get_args(element)[-1]
    if not isinstance(note, int):
        element, note = note, 1
    elif not issubclass(element, np.generic):
        raise TypeError(f"the annotation {annotation} does not say what to compile for")
    return types.Array(numba.from_dtype(np.dtype(element)), note, "C", readonly)
