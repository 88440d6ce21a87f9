"""Where compiled kernels are kept between runs."""

import contextlib
import functools
import hashlib
import importlib.util
import os
import platform
import stat
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path


def digest_of_sources(package: Path) -> str:
    """A digest of every Python file below `package`, wherever it is installed."""
    digest = hashlib.sha256()
    for path in sorted(package.rglob("*.py")):
        digest.update(path.relative_to(package).as_posix().encode())
        digest.update(path.read_bytes().replace(b"\r\n", b"\n"))
    return digest.hexdigest()[:16]


def _homes() -> Iterator[Path]:
    for variable in ("CARDFAIR_CACHE_DIR", "NUMBA_CACHE_DIR", "XDG_CACHE_HOME"):
        if value := os.environ.get(variable):
            yield Path(value, "cardfair")
    with contextlib.suppress(RuntimeError):
        yield Path.home() / ".cache" / "cardfair"
    with contextlib.suppress(OSError, AttributeError):
        shared = Path(tempfile.gettempdir(), f"cardfair-{os.getuid()}")
        shared.mkdir(mode=0o700, exist_ok=True)
        # The cache holds code, so a folder that another user prepared will not do.
        found = shared.lstat()
        if stat.S_ISDIR(found.st_mode) and found.st_uid == os.getuid():
            yield shared


@functools.cache
def cache_folder() -> Path | None:
    """The first writable cache folder, or None.

    Numba notices a change only in the file that defines a kernel, not in its callees' files,
    so the folder is named after all the sources.
    """
    name = digest_of_sources(Path(__file__).parents[1])
    for home in _homes():
        with contextlib.suppress(OSError):
            (home / name).mkdir(parents=True, exist_ok=True)
            tempfile.TemporaryFile(dir=home / name).close()
            return home / name
    return None


def ready_marker(kernels: str) -> Path | None:
    """A file that, once made, says without loading Numba that these kernels are in the cache.

    Its name covers what else Numba keys its cache on: the host, Python, Numba and our path.
    """
    folder, numba = cache_folder(), importlib.util.find_spec("numba")
    if folder is None or numba is None or numba.origin is None:
        return None
    facts = platform.node(), sys.version, numba.origin, os.stat(numba.origin).st_mtime, __file__
    return folder / f"{kernels}-{hashlib.sha256(ascii(facts).encode()).hexdigest()[:16]}.ready"
