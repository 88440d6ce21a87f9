"""Compile every entry of the library, before any call."""

import contextlib
import importlib
import pkgutil
from collections.abc import Callable

from cardfair._kernels import cache
from cardfair._kernels.background import Compilers
from cardfair._kernels.compiler import IS_DISABLED
from cardfair._kernels.jit import ENTRIES, Entry
from cardfair._kernels.machine_code import name_of, platforms
from cardfair._kernels.process import CompilerFailed
from cardfair._kernels.sources import PACKAGE


def catalogue() -> dict[str, Entry]:
    """By name."""
    for module in pkgutil.walk_packages([str(PACKAGE)], "cardfair."):
        importlib.import_module(module.name)
    named = ((name_of(entry.function), entry) for entry in ENTRIES)
    return {name: entry for name, entry in named if name.startswith("cardfair.")}


def compile_all(portable: bool, progress: Callable[[float], None]) -> tuple[int, int]:
    """How many entries were missing, and how many there are. Raises CompilerFailed."""
    if IS_DISABLED:
        raise CompilerFailed("nothing can be compiled while NUMBA_DISABLE_JIT is set")
    if not platforms():
        raise CompilerFailed("the code of this version of Numba cannot be kept")
    with contextlib.closing(Compilers(portable, is_announced=True)) as compilers:
        jobs = [compilers.expect(entry.function) for entry in catalogue().values()]
        costs = {job: sum(job.parts.values()) for job in jobs if not job.look()}
        folder = cache.cache_folder()

        def report() -> None:
            if folder is None:
                raise CompilerFailed(
                    "no cache folder can be written; name one in CARDFAIR_CACHE_DIR"
                )
            done = [job for job in costs if job.is_over]
            for job in done:
                if not (folder / job.file).exists():
                    raise CompilerFailed(job.fault or f"{job.entry} could not be kept in {folder}")
            progress(sum(map(costs.__getitem__, done)) / sum(costs.values()))

        if costs:
            report()
            compilers.wait(list(costs), report)
            report()
    return len(costs), len(jobs)
