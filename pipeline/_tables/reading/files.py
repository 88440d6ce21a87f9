"""The files that paths stand for, in the order in which they were written."""

import re
from pathlib import Path

from pipeline._errors import UsageError
from pipeline._tables.reading.messages import printable

_DIGITS = re.compile("([0-9]+)")


def input_files(paths: list[str]) -> list[str]:
    """A folder stands for the files below it, less markers, lock files and notes for people.

    Files that are named keep their order, unless they are numbered parts as a shell sorts them.
    """
    if _are_sorted_parts(paths):
        paths = sorted(paths, key=natural_order)
    files = []
    for path in paths:
        below = _data_files(Path(path)) if Path(path).is_dir() else [path]
        if not below:
            raise UsageError(f"{printable(path)}: the folder holds no files")
        files += below
    return files


def _are_sorted_parts(paths: list[str]) -> bool:
    """Whether they are what `part.*` expands to: part.1, part.10, part.2."""
    alike = len({_DIGITS.sub("0", path) for path in paths}) == 1
    # Some locales sort with no regard to punctuation.
    in_order = paths in (sorted(paths), sorted(paths, key=lambda path: re.sub(r"\W", "", path)))
    return alike and in_order and "part" in Path(paths[0]).name


def _data_files(folder: Path) -> list[str]:
    files = (p for p in folder.rglob("*") if p.is_file() and is_data(p.relative_to(folder)))
    return sorted(map(str, files), key=natural_order)


def is_data(below_folder: Path) -> bool:
    hidden = any(part.startswith((".", "_", "~$")) for part in below_folder.parts)
    return not hidden and below_folder.stem.upper() not in ("README", "LICENSE", "LICENCE")


def natural_order(path: str) -> tuple[list[list[int | str]], str]:
    """Runs of digits compare as numbers, so that part.2 comes before part.10."""
    pieces = (_DIGITS.split(part) for part in Path(path).parts)
    return [[int(p) if i % 2 else p for i, p in enumerate(part)] for part in pieces], path
