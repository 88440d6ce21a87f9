"""Call one of our functions on a worker that may not have our code."""

import functools
import pickle
from collections.abc import Callable
from pathlib import Path
from typing import Any

import cardfair
import pipeline
from cardfair._interface import digest_of_sources


@functools.cache
def build() -> str:
    """This cardfair's version, and a digest of its code."""
    digests = (digest_of_sources(Path(package.__path__[0]))[:6] for package in (cardfair, pipeline))
    return f"{cardfair.__version__} ({''.join(digests)})"


def pack(function: str, *arguments: Any) -> tuple[str, str, bytes]:
    """A call of "module:function". The arguments are opaque, so the scheduler needs no cardfair."""
    return build(), function, pickle.dumps(arguments)


def caller() -> Callable[[str, str, bytes], tuple[str, Any]]:
    """The task that makes a packed call. Dask pickles a nested function by value."""

    def cardfair_task(expected: str, function: str, arguments: bytes) -> tuple[str, Any]:
        try:
            from pipeline._cluster.remote import build, call
        except Exception as error:
            hint = "it is not installed there, or another module called pipeline hides it"
            return "failed", f"it cannot import cardfair ({error}): {hint}"
        if build() != expected:
            return "failed", f"it has cardfair {build()}, and the driver has {expected}"
        return call(function, arguments)

    return cardfair_task


def call(function: str, arguments: bytes) -> tuple[str, Any]:
    """("done", pickled result), ("failed", why) or ("no memory", None)."""
    import pkgutil

    from pipeline._errors import PipelineError
    from pipeline._files.location import redact

    try:
        return "done", pickle.dumps(pkgutil.resolve_name(function)(*pickle.loads(arguments)))
    except MemoryError:
        return "no memory", None
    except (PipelineError, OSError, ImportError) as error:
        return "failed", redact(str(error))
