"""A file or folder, on a local disk or behind an fsspec URL."""

import contextlib
import os
import posixpath
import re
from collections.abc import Iterator
from types import ModuleType
from typing import Any

from pipeline._errors import PipelineError, UsageError
from pipeline._files import local, remote
from pipeline._files.credentials import redact
from pipeline._files.entry import DIGEST_LIMIT, Entry

__all__ = ["DIGEST_LIMIT", "Entry", "Location", "is_url", "redact", "storage_errors"]

_URL = re.compile(r"(\w+::)*[A-Za-z][A-Za-z0-9+.-]+://")
_S3_WITH_CREDENTIALS = re.compile(r"s3a?://([^/]*@|[^/]*:.*@)")


def is_url(text: str) -> bool:
    return bool(_URL.match(text))


@contextlib.contextmanager
def storage_errors() -> Iterator[None]:
    """A failure of the disk or the network becomes a PipelineError."""
    try:
        yield
    except OSError as error:
        raise PipelineError(redact(str(error))) from error


class Location:
    """`text` is absolute, since workers have their own current folder; str() hides credentials."""

    def __init__(self, text: str | os.PathLike[str]) -> None:
        text = os.fspath(text).removeprefix("file://")
        if not text:  # such as an unset shell variable, which must not mean the current folder
            raise UsageError("a path is empty; write . for the current folder")
        self.local = not is_url(text)
        self.text = os.path.abspath(os.path.expanduser(text)) if self.local else text.rstrip("/")
        if not self.local and self.text.endswith(":"):
            raise UsageError(f"{text} names no bucket or folder")
        if _S3_WITH_CREDENTIALS.match(text):
            raise UsageError(
                f"{self}: give S3 credentials in AWS_ACCESS_KEY_ID and AWS_SECRET_ACCESS_KEY "
                "or a profile, not in the URL"
            )

    def __str__(self) -> str:
        return self.text if self.local else redact(self.text)

    __repr__ = __str__

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Location) and self.text == other.text

    def __hash__(self) -> int:
        return hash(self.text)

    def join(self, *names: str) -> "Location":
        if is_url(names[0]):
            return Location(names[0])
        return Location(posixpath.join(self.text, *names))

    @property
    def parent(self) -> "Location":
        return Location(posixpath.dirname(self.text))

    @property
    def name(self) -> str:
        return posixpath.basename(str(self))

    @property
    def real(self) -> str:
        """Equal for two names of one place."""
        return os.path.realpath(self.text) if self.local else str(self)

    @property
    def _storage(self) -> ModuleType:
        return local if self.local else remote

    def stat(self) -> Entry | None:
        try:
            return self._storage.stat(self.text)
        except (FileNotFoundError, NotADirectoryError):
            return None

    def entries(self) -> list[Entry]:
        """What the folder holds, by name; nothing if there is no such folder."""
        try:
            return sorted(self._storage.entries(self.text))
        except FileNotFoundError:
            return []

    def open(self) -> Any:
        return self._storage.open_file(self.text)

    def read_bytes(self, start: int = 0) -> bytes:
        return self._storage.read_bytes(self.text, start)

    def write_bytes(self, data: Any) -> None:
        """Write the file whole or not at all, and durably."""
        self._storage.write_bytes(self.text, data)

    def move_to(self, target: "Location") -> None:
        """The target appears whole or not at all. An object store copies, then deletes."""
        self._storage.move(self.text, target.text)

    def remove(self) -> None:
        with contextlib.suppress(FileNotFoundError):
            self._storage.remove(self.text)

    def make_folder(self) -> None:
        self._storage.make_folder(self.text)

    def sync_folder(self) -> None:
        """Make the renames and removals in this folder survive a power cut."""
        self._storage.sync_folder(self.text)
