"""Where compiled kernels are kept between runs."""

import contextlib
import functools
import hashlib
import importlib.util
import os
import platform
import re
import stat
import sys
import tempfile
from collections.abc import Iterable, Iterator
from pathlib import Path

_PACKAGE = Path(__file__).parents[1]
_IMPORT = re.compile(rb"^from cardfair\.([\w.]+) import (\([^)]*\)|.*)", re.MULTILINE)


def _digest(package: Path, files: Iterable[Path]) -> str:
    digest = hashlib.sha256()
    for path in sorted(files):
        digest.update(path.relative_to(package).as_posix().encode())
        digest.update(path.read_bytes().replace(b"\r\n", b"\n"))
    return digest.hexdigest()[:16]


def digest_of_sources(package: Path) -> str:
    """A digest of every Python file below `package`, wherever it is installed."""
    return _digest(package, package.rglob("*.py"))


@functools.cache
def _imports(file: Path) -> list[Path]:
    """Our own files that `file` imports at its top."""
    found = []
    for module, names in _IMPORT.findall(file.read_bytes()):
        path = _PACKAGE.joinpath(*module.decode().split("."))
        members = ["__init__", *re.findall(r"\w+", names.decode())] if path.is_dir() else []
        found += [path.with_suffix(".py"), *(path / f"{member}.py" for member in members)]
    return [path for path in found if path.is_file()]


def _digest_with_imports(file: Path) -> str:
    files = [file]
    for reached in files:
        files += [path for path in dict.fromkeys(_imports(reached)) if path not in files]
    return _digest(_PACKAGE, files)


def _homes() -> Iterator[Path]:
    for variable in ("CARDFAIR_CACHE_DIR", "NUMBA_CACHE_DIR"):
        if value := os.environ.get(variable):
            yield Path(value, "cardfair")
    from platformdirs import user_cache_path

    with contextlib.suppress(RuntimeError):
        if (own := user_cache_path("cardfair", appauthor=False)).is_absolute():
            yield own
    with contextlib.suppress(OSError, AttributeError):
        shared = Path(tempfile.gettempdir(), f"cardfair-{os.getuid()}")
        shared.mkdir(mode=0o700, exist_ok=True)
        # The cache holds code, so a folder that another user prepared will not do.
        found = shared.lstat()
        if stat.S_ISDIR(found.st_mode) and found.st_uid == os.getuid():
            yield shared


@functools.cache
def cache_home() -> Path | None:
    """The first writable cache folder, or None."""
    for home in _homes():
        with contextlib.suppress(OSError):
            home.mkdir(parents=True, exist_ok=True)
            tempfile.TemporaryFile(dir=home).close()
            return home
    return None


def cache_folder(file: Path, checked: bool) -> Path | None:
    """The folder for the kernels of one source file, with bounds `checked` or not.

    Numba notices a change only in the file that defines a kernel, not in its callees' files, nor
    in its own bounds checks. So the folder is named after those too.
    """
    home = cache_home()
    if home is None or not file.is_relative_to(_PACKAGE):
        return None
    folder = home / f"{_digest_with_imports(file)}{'-checked' * checked}"
    folder.mkdir(exist_ok=True)
    return folder


def ready_marker(kernels: str) -> Path | None:
    """A file that, once made, says without loading Numba that these kernels are in the cache.

    Its name covers what else Numba keys its cache on: the host, Python, Numba and our path.
    """
    home, numba = cache_home(), importlib.util.find_spec("numba")
    if home is None or numba is None or numba.origin is None:
        return None
    facts = platform.node(), sys.version, numba.origin, os.stat(numba.origin).st_mtime, __file__
    name = hashlib.sha256(ascii((facts, digest_of_sources(_PACKAGE))).encode()).hexdigest()[:16]
    return home / f"{kernels}-{name}.ready"
