"""Put a compiled kernel into the cache, and take it out again.

Numba's own cache is tied to the path of the source, must be writable, and notices a change only in
the file that defines a kernel. So we use only its way to turn a kernel into bytes. That is private,
and should it change, kernels are compiled in each process.
"""

import functools
import hashlib
import logging
import pickle
import sys
from collections.abc import Callable
from typing import Any

import llvmlite
import numba
import numpy as np

from cardfair._kernels import cache
from cardfair._kernels.linking import TESTED, trimmed
from cardfair._kernels.sources import digest_with_imports, file_of

_SETTINGS = "BOUNDSCHECK", "OPT", "LOOP_VECTORIZE", "SLP_VECTORIZE", "USING_SVML"  # Numba's
_ANY_PROCESSOR = "generic", ""  # a name and its features

_log = logging.getLogger("cardfair")


def _digest(*facts: Any) -> str:
    return hashlib.sha256(ascii(facts).encode()).hexdigest()[:16]


@functools.cache
def platforms() -> list[str]:
    """What code must suit to run here: with this processor, and with any of its architecture."""
    try:
        from numba.core.registry import cpu_target

        system, *processor = cpu_target.target_context.codegen().magic_tuple()
    except Exception as error:
        _log.debug("Kernels cannot be cached: %r", error)
        return []
    facts = (
        (system, sys.implementation.cache_tag, getattr(sys, "abiflags", "")),
        [library.__version__ for library in (numba, llvmlite, np)],
        [str(getattr(numba.config, setting, None)) for setting in _SETTINGS],
    )
    return [_digest(facts, *target) for target in (processor, _ANY_PROCESSOR)]


def name_of(function: Callable[..., Any]) -> str:
    return f"{function.__module__}.{function.__name__}"


@functools.cache
def file_names(function: Callable[..., Any]) -> list[str]:
    """One for each of the `platforms`. Empty if it cannot be cached."""
    if not function.__module__.startswith("cardfair."):
        return []
    source = digest_with_imports(file_of(name := name_of(function)))
    return [str(cache.Name(name, source, platform)) for platform in platforms()]


def load(function: Callable[..., Any], flags: dict[str, Any]) -> Any:
    """A dispatcher with the best code that the cache has for it, if any."""
    for content in filter(None, map(cache.read, file_names(function))):
        try:
            from numba.core.compiler import CompileResult

            dispatcher = numba.njit(**flags)(function)
            # Numba would first prepare for compiling, which imports scipy.linalg and takes half a
            # second. The versions that we have tested do not need that.
            if not TESTED:
                dispatcher.targetctx.refresh()
            rebuilt = CompileResult._rebuild(dispatcher.targetctx, *pickle.loads(content))
            dispatcher.add_overload(rebuilt)
            return dispatcher
        except Exception as error:
            _log.debug("%s cannot be loaded: %r", function.__name__, error)
    return None


def as_file(dispatcher: Any) -> dict[str, bytes]:
    """Its name and its content, or nothing if it cannot be cached."""
    try:
        from numba.core.serialize import dumps

        (result,) = dispatcher.overloads.values()
        if not result.library.has_dynamic_globals:  # which are addresses in this process
            return dict.fromkeys(file_names(dispatcher.py_func)[:1], dumps(trimmed(result)))
    except Exception as error:
        _log.warning("%s was compiled, but cannot be kept: %s", dispatcher.__name__, error)
    return {}
