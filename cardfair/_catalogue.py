"""Every entry of the library with its types, so that it can be compiled before any call.

The types come from the annotations. The test suite fails if it calls an entry with others.
"""

import functools
import importlib
import inspect
import pkgutil
from collections.abc import Callable, Iterator
from types import ModuleType
from typing import Any, get_args, get_origin

import numpy as np
from numba import TypingError

from cardfair._kernels.compiler import fill_cache, is_cached
from cardfair._kernels.jit import ENTRIES, Entry
from cardfair._kernels.sources import PACKAGE
from cardfair._model.batch import Flat, Problems
from cardfair._packing.pool import new_pool
from cardfair._packing.state import Pool

# Annotations do not give an array's dimensions. These have other than one: by the module that
# defines the entry or the named tuple, and then by the argument or the field.
_DIMENSIONS: dict[str, dict[str, Any]] = {
    "_check": {"found": 2, "work": 2, "close": 2, "answers": (2, 1, 2)},
    "_exact.covering.patterns": {"offer": 2},
    "_exact.lp.pricing": {"allowed": 2, "most": 2, "took": 3, "chosen": 2},
    "_exact.patterns": {"members": 2, "items": 2},
    "_numbers.costs": {"costs": 2, "totals": 2},
    "_numbers.scale": {"seen": 2},
}
_EVERYWHERE = {"table": 2}


class Listed:
    def __init__(self, entry: Entry) -> None:
        self._function = entry.function
        self.signature = entry.signature(_examples(entry.function))

    def is_cached(self, portable: bool) -> bool:
        return is_cached(self._function, self.signature, portable)

    @functools.cached_property
    def parts(self) -> dict[Callable[..., Any], int]:
        """It and the kernels that it reaches, each with its length, which stands for its cost."""
        reached = [self._function]
        for function in reached:
            reached += set(_callees(function)).difference(reached)
        return {function: len(function.__code__.co_code) for function in reached}


def catalogue() -> dict[str, Listed]:
    """By name."""
    for module in pkgutil.walk_packages([str(PACKAGE)], "cardfair."):
        importlib.import_module(module.name)
    return {entry.name: Listed(entry) for entry in ENTRIES if entry.name.startswith("cardfair.")}


def compile_entry(name: str) -> None:
    """Put one entry of the catalogue into the cache, without importing the others."""
    importlib.import_module(name.rpartition(".")[0])
    (entry,) = (entry for entry in ENTRIES if entry.name == name)
    try:
        fill_cache(entry.function, Listed(entry).signature)
    except TypingError as error:
        error.add_note(f"Are the dimensions of its arrays as {__name__} has them?")
        raise


def _callees(function: Callable[..., Any]) -> Iterator[Callable[..., Any]]:
    names, scope = function.__code__.co_names, function.__globals__
    modules = [vars(found) for found in map(scope.get, names) if isinstance(found, ModuleType)]
    named = (space.get(name) for space in (scope, *modules) for name in names)
    return filter(None, (getattr(found, "py_func", None) for found in named))


def _examples(owner: Any) -> Iterator[Any]:
    """A value for each argument of a function, or each field of a named tuple."""
    dimensions = _EVERYWHERE | _DIMENSIONS.get(owner.__module__.removeprefix("cardfair."), {})
    for name, parameter in inspect.signature(owner).parameters.items():
        try:
            yield _example(parameter.annotation, dimensions.get(name, 1))
        except TypeError as error:
            raise TypeError(f"{owner.__module__}.{owner.__name__}, {name}: {error}") from None


def _example(kind: Any, dimensions: Any) -> Any:
    if kind in (int, float, bool):
        return kind()
    if kind is Pool:  # whose annotations do not say which records it holds
        one = np.ones(1, np.int64)
        return new_pool(Problems(Flat.single(one, one), 1, 1), 1)
    if hasattr(kind, "_fields"):
        return kind(*_examples(kind))
    if get_origin(kind) is tuple:
        members = get_args(kind)
        each = dimensions if isinstance(dimensions, tuple) else [dimensions] * len(members)
        return tuple(map(_example, members, each))
    element = kind
    while get_args(element):
        element = get_args(element)[-1]
    if element is kind or not issubclass(element, np.generic):
        raise TypeError(f"the annotation {kind} does not say what to compile for")
    return np.empty((0,) * dimensions, element)
