"""Call one of our functions on a worker that may not have our code."""

import functools
import pickle
from pathlib import Path
from typing import Any

import cardfair
from cardfair._interface import digest_of_sources

# This travels as text, since a pickled function would crash a worker that has another Python.
_CALL = """(
    remote.call(function, arguments)
    if (remote := __import__("pipeline._cluster.remote", fromlist=["call"])).build() == expected
    else ("failed", f"it has cardfair {remote.build()}, and the driver has {expected}")
)"""


@functools.cache
def build() -> str:
    """This cardfair's version, and a digest of its code."""
    packages = Path(cardfair.__file__).parent, Path(__file__).parents[1]
    digests = (digest_of_sources(package)[:6] for package in packages)
    return f"{cardfair.__version__} ({''.join(digests)})"


def pack(function: str, *arguments: Any) -> tuple[Any, ...]:
    """A call of "module:function", as a function for Dask and its arguments.

    Ours are opaque, so the scheduler needs no cardfair.
    """
    names = {"expected": build(), "function": function, "arguments": pickle.dumps(arguments)}
    return eval, _CALL, names


def import_fault(error: ImportError) -> str:
    hint = "it is not installed there, or another module called pipeline hides it"
    return f"it cannot import cardfair ({error}): {hint}"


def call(function: str, arguments: bytes) -> tuple[str, Any]:
    """("done", pickled result), ("failed", why) or ("no memory", None)."""
    import pkgutil

    from pipeline._cluster.compiler_log import publish
    from pipeline._errors import PipelineError
    from pipeline._files.location import redact

    publish()
    try:
        return "done", pickle.dumps(pkgutil.resolve_name(function)(*pickle.loads(arguments)))
    except MemoryError:
        return "no memory", None
    except (PipelineError, OSError, ImportError) as error:
        return "failed", redact(str(error))
