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
from pathlib import Path
from typing import Any

import llvmlite
import numba
import numpy as np

from cardfair._kernels import cache
from cardfair._kernels.linking import TESTED
from cardfair._kernels.sources import PACKAGE, digest_with_imports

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


def file_names(function: Callable[..., Any], signature: Any) -> list[str]:
    """One for each of the `platforms`. Empty if it cannot be cached."""
    source = Path(function.__code__.co_filename)
    if not source.is_relative_to(PACKAGE):
        return []
    known = f"{function.__module__}.{function.__name__}", digest_with_imports(source)
    call = _digest(function.__code__.co_firstlineno, str(signature))
    return [str(cache.Name(*known, call, platform)) for platform in platforms()]


def load(dispatcher: Any, names: list[str]) -> bool:
    """Give the dispatcher the first of these that the cache has. False if there is none."""
    for content in filter(None, map(cache.read, names)):
        try:
            from numba.core.compiler import CompileResult

            # Numba would first prepare for compiling, which imports scipy.linalg and takes half a
            # second. The versions that we have tested do not need that.
            if not TESTED:
                dispatcher.targetctx.refresh()
            rebuilt = CompileResult._rebuild(dispatcher.targetctx, *pickle.loads(content))
            dispatcher.add_overload(rebuilt)
            return True
        except Exception as error:
            _log.debug("%s cannot be loaded: %r", dispatcher.__name__, error)
    return False


def save(dispatcher: Any, name: str) -> None:
    """A full disk costs the cache, not the run."""
    try:
        from numba.core.serialize import dumps

        (result,) = dispatcher.overloads.values()
        if not result.library.has_dynamic_globals:  # which are addresses in this process
            cache.write(name, dumps(result._reduce()))
    except Exception as error:
        _log.warning("%s was compiled, but cannot be kept: %s", dispatcher.__name__, error)
