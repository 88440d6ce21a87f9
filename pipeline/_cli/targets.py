"""Keep a mistyped output name from destroying a file."""

import os
import re
from collections.abc import Iterable

from pipeline._errors import UsageError
from pipeline._tables.reading.messages import printable
from pipeline._tables.reading.source import PARQUET_MAGIC


def _local_path(output: str) -> str:
    return os.path.expanduser(re.sub("^(file|local)://", "", output))


def start_of(output: str) -> bytes:
    """The first bytes of the local file that writing to `output` would replace."""
    if not os.path.isfile(path := _local_path(output)):
        return b""
    with open(path, "rb") as file:
        return file.read(4)


def refuse_overwriting(output: str, inputs: Iterable[str | None]) -> None:
    local = _local_path(output)
    existing = (path for path in inputs if path and os.path.exists(path))
    if os.path.exists(local) and any(os.path.samefile(local, path) for path in existing):
        raise UsageError(f"{printable(output)} is also an input; give -o another name")


def refuse_unless_parquet(output: str) -> None:
    """`-o *.txt` would otherwise destroy the first of the files."""
    if start_of(output) not in (PARQUET_MAGIC, b""):
        raise UsageError(f"{printable(output)} exists and is not Parquet; it was left alone")
