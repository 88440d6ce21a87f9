"""A file or folder, on a local disk or behind a URL."""

import contextlib
import importlib
import os
from collections.abc import Iterator
from types import ModuleType
from typing import Any

from pipeline._errors import PipelineError, UsageError
from pipeline._files import local
from pipeline._files.credentials import redact
from pipeline._files.entry import DIGEST_LIMIT, Entry
from pipeline._files.url import Url, is_url

__all__ = ["DIGEST_LIMIT", "Entry", "Location", "is_url", "redact", "storage_errors"]


@contextlib.contextmanager
def storage_errors() -> Iterator[None]:
    """A failure of the disk or the network becomes a PipelineError."""
    try:
        yield
    except OSError as error:
        raise PipelineError(redact(str(error))) from error


def relative(name: str) -> str:
    """A listed path, so written that `Location.join` cannot take it for an absolute one."""
    return f"./{name}" if name.startswith(("/", "./")) or is_url(name) else name


def _checked_url(text: str) -> Url:
    url = Url.parse(text)
    if not url.host and not url.path:
        raise UsageError(f"{url} names no bucket or folder")
    if url.storage == "s3" and url.user_info:
        raise UsageError(
            f"{url}: give S3 credentials in AWS_ACCESS_KEY_ID and AWS_SECRET_ACCESS_KEY "
            "or a profile, not in the URL"
        )
    return url


class Location:
    """`text` is absolute, since workers have their own current folder; str() hides credentials."""

    def __init__(self, place: str | os.PathLike[str] | Url) -> None:
        self._place: str | Url
        if isinstance(place, Url):
            self._place = place
        elif not (text := os.fspath(place).removeprefix("file://")):
            # Such as an unset shell variable, which must not mean the current folder.
            raise UsageError("a path is empty; write . for the current folder")
        elif is_url(text):
            self._place = _checked_url(text)
        else:
            self._place = os.path.abspath(os.path.expanduser(text))
        self.local = isinstance(self._place, str)
        self.text = self._place if isinstance(self._place, str) else self._place.text

    def __str__(self) -> str:
        return str(self._place)

    __repr__ = __str__

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Location) and self.text == other.text

    def __hash__(self) -> int:
        return hash(self.text)

    def join(self, name: str) -> "Location":
        """`name` is a path from here with slashes, or else an absolute path or a URL."""
        if name.startswith("/") or os.path.isabs(name) or is_url(name):
            return Location(name)
        if isinstance(self._place, Url):
            return Location(self._place.join(name.removeprefix("./")))
        return Location(os.path.join(self._place, name))

    @property
    def parent(self) -> "Location":
        place = self._place
        return Location(place.parent if isinstance(place, Url) else os.path.dirname(place))

    @property
    def name(self) -> str:
        """Empty for a root, and for the folder between the slashes of a key such as a//b."""
        place = self._place
        return place.name if isinstance(place, Url) else os.path.basename(place)

    @property
    def path(self) -> str:
        """Without a URL's server and query."""
        return self._place.path if isinstance(self._place, Url) else self._place

    @property
    def real(self) -> str:
        """Equal for two names of one place."""
        if self.local:
            return os.path.normcase(os.path.realpath(self.text))
        return str(self).replace("s3a://", "s3://", 1)

    def holds(self, other: "Location") -> bool:
        """Whether `other` is this place, or lies in it."""
        separator = os.sep if self.local else "/"
        return (other.real + separator).startswith(self.real.removesuffix(separator) + separator)

    @property
    def _storage(self) -> ModuleType:
        if isinstance(self._place, str):
            return local
        return importlib.import_module(f"pipeline._files.{self._place.storage}")

    def require_writable(self) -> None:
        if isinstance(self._place, Url) and self._place.storage == "web":
            raise UsageError(f"cannot write to {self}: a web server can only be read")

    def stat(self) -> Entry | None:
        try:
            return self._storage.stat(self._place)
        except (FileNotFoundError, NotADirectoryError):
            return None

    def entries(self) -> list[Entry]:
        """What the folder holds, by name; nothing if there is no such folder."""
        try:
            return sorted(self._storage.entries(self._place))
        except FileNotFoundError:
            if self.stat() is None:
                return []
        return sorted(self._storage.entries(self._place))  # it is new, or else this says why not

    def is_prefix(self) -> bool:
        """Whether it is in a bucket, where a folder ceases to exist with its last file."""
        storage = "" if isinstance(self._place, str) else self._place.storage
        return storage == "s3" or (storage == "remote" and self._storage.is_prefix(self._place))

    def modified(self) -> float:
        """When the file was written, by the store's clock."""
        return self._storage.modified(self._place)

    def open(self) -> Any:
        """Behind a URL, reading fails once the file has changed, if the store can tell."""
        return self._storage.open_file(self._place)

    def read_bytes(self, start: int = 0) -> bytes:
        return self._storage.read_bytes(self._place, start)

    def write_bytes(self, data: Any) -> None:
        """Write the file whole or not at all."""
        self._storage.write_bytes(self._place, data)

    def upload(self, file: str) -> None:
        """As `write_bytes`, to a URL from a local file of any size."""
        self._storage.upload(self._place, file)

    def create(self, data: bytes) -> None:
        """Write a new file or raise FileExistsError, as a repeated request does over its own."""
        self._storage.create(self._place, data)

    def move_to(self, target: "Location") -> None:
        """The target appears whole or not at all. An object store copies, then deletes."""
        self._storage.move(self._place, target._place)

    def remove(self) -> None:
        with contextlib.suppress(FileNotFoundError):
            self._storage.remove(self._place)

    def make_folder(self) -> None:
        self._storage.make_folder(self._place)

    def sync_folder(self) -> None:
        """Make the renames and removals in this folder survive a power cut."""
        if self.local:  # a server answers for what it has acknowledged
            local.sync_folder(self.text)
