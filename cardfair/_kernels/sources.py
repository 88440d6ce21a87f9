"""What an entry is made of. The digests are the same wherever the source is installed."""

import functools
import hashlib
import re
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Any

PACKAGE = Path(__file__).parents[1]
_IMPORT = re.compile(rb"^from cardfair\.([\w.]+) import (\([^)]*\)|.*)", re.MULTILINE)


def _digest(package: Path, files: Iterable[Path]) -> str:
    digest = hashlib.sha256()
    for path in sorted(files):
        digest.update(path.relative_to(package).as_posix().encode())
        digest.update(path.read_bytes().replace(b"\r\n", b"\n"))
    return digest.hexdigest()[:16]


def digest_of_sources(package: Path) -> str:
    """A digest of every Python file below `package`."""
    return _digest(package, package.rglob("*.py"))


@functools.cache
def _imports(file: Path) -> list[Path]:
    """Our own files that `file` imports at its top."""
    found = []
    for module, names in _IMPORT.findall(file.read_bytes()):
        path = PACKAGE.joinpath(*module.decode().split("."))
        members = ["__init__", *re.findall(r"\w+", names.decode())] if path.is_dir() else []
        found += [path.with_suffix(".py"), *(path / f"{member}.py" for member in members)]
    return [path for path in found if path.is_file()]


@functools.cache
def digest_with_imports(file: Path) -> str:
    """A digest of one of our files and of all that its kernels can call."""
    files = [file]
    for reached in files:
        files += [path for path in dict.fromkeys(_imports(reached)) if path not in files]
    return _digest(PACKAGE, files)


def file_of(entry: str) -> Path:
    return PACKAGE.joinpath(*entry.split(".")[1:-1]).with_suffix(".py")


def parts_of(function: Callable[..., Any]) -> dict[Callable[..., Any], int]:
    """It and the kernels that it reaches, each with its length, which stands for its cost."""
    reached = [function]
    for caller in reached:
        named = map(caller.__globals__.get, caller.__code__.co_names)
        reached += {found.py_func for found in named if hasattr(found, "py_func")} - set(reached)  # type: ignore[union-attr]
    return {part: len(part.__code__.co_code) for part in reached}
