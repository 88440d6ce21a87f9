"""A file or folder, on a local disk or behind an fsspec URL."""

import contextlib
import os
import posixpath
import re
from collections.abc import Iterator
from typing import Any, NamedTuple

from pipeline._errors import PipelineError, UsageError

_URL = re.compile(r"[A-Za-z][A-Za-z0-9+.-]+(://|::)")
_SECRET_VARIABLE = re.compile(r"(AWS|FSSPEC|AZURE)_.*(KEY|SECRET|TOKEN|PASSWORD)")


def redact(text: str) -> str:
    """`text` without credentials: those in URLs, and those that the environment holds."""
    text = re.sub(r"(?<=://)[^/\s:@]*:[^\s@]*@|(?<=://)[^/\s]*@", "", text)
    text = re.sub(r"(://[^\s?]*)\?[^\s=]*=[^\s'\"]*", r"\1", text)
    for name, value in os.environ.items():
        if len(value) >= 8 and _SECRET_VARIABLE.match(name):
            text = text.replace(value, "***")
    return text


def is_url(text: str) -> bool:
    return bool(_URL.match(text))


class Entry(NamedTuple):
    """What a listing says of a file or folder. The stamp changes whenever a file does."""

    name: str
    is_folder: bool
    size: int
    stamp: str


def _local_entry(name: str, found: os.stat_result) -> Entry:
    is_folder = found.st_mode & 0o170000 == 0o040000
    # The change time catches a rewrite that keeps the size and the modification time. It also
    # moves on chmod, so it counts only where a digest can tell that nothing really changed.
    changed = f"-{found.st_ctime_ns}" if found.st_size <= DIGEST_LIMIT else ""
    return Entry(name, is_folder, found.st_size, f"{found.st_size}-{found.st_mtime_ns}{changed}")


DIGEST_LIMIT = 256 << 20  # bytes


def _remote_entry(info: dict[str, Any]) -> Entry:
    names = ("ETag", "etag", "generation", "mtime", "LastModified", "last_modified", "created")
    mark = next((str(info[name]).strip('"') for name in names if info.get(name)), "")
    name, size = posixpath.basename(info["name"].rstrip("/")), info.get("size") or 0
    return Entry(name, info["type"] == "directory", size, f"{size}-{mark}")


class Location:
    """`text` is absolute, since workers have their own current folder; str() hides credentials."""

    def __init__(self, text: str | os.PathLike[str]) -> None:
        text = os.fspath(text).removeprefix("file://")
        self.local = not is_url(text)
        self.text = os.path.abspath(os.path.expanduser(text)) if self.local else text.rstrip("/")
        if re.match(r"s3a?://([^/]*@|[^/]*:.*@)", text):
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

    @contextlib.contextmanager
    def remote(self) -> Iterator[tuple[Any, str]]:
        """The fsspec file system and path. Whatever its client raises becomes an OSError."""
        import fsspec

        try:
            # fsspec would otherwise serve its first listing for ever.
            found = fsspec.core.url_to_fs(self.text, use_listings_cache=False)
        except (ImportError, ValueError) as error:
            hint = "; install cardfair with its s3 extra" if self.text.startswith("s3") else ""
            raise UsageError(redact(f"{self}: {error}{hint}")) from None
        try:
            yield found
        except PipelineError:
            raise
        except Exception as error:
            plain = isinstance(error, FileNotFoundError | FileExistsError | PermissionError)
            kind: type[Exception] = type(error) if plain else OSError
            raise kind(redact(f"{self}: {error}")) from None

    def stat(self) -> Entry | None:
        with contextlib.suppress(FileNotFoundError, NotADirectoryError):
            if self.local:
                return _local_entry(self.name, os.stat(self.text))
            with self.remote() as (system, path):
                return _remote_entry(system.info(path))
        return None

    def entries(self) -> list[Entry]:
        """What the folder holds, by name; nothing if there is no such folder."""
        found = []
        with contextlib.suppress(FileNotFoundError):
            if self.local:
                for item in list(os.scandir(self.text)):
                    try:
                        found.append(_local_entry(item.name, item.stat()))
                    except OSError:
                        if item.is_symlink():  # a broken link, which a reader should hear about
                            found.append(Entry(item.name, False, 0, "broken"))
            else:
                with self.remote() as (system, path):
                    inside = [i for i in system.ls(path, True) if i["name"].rstrip("/") != path]
                found = [_remote_entry(info) for info in inside]
        return sorted(found)

    def open(self) -> Any:
        if self.local:
            return open(self.text, "rb")
        with self.remote() as (system, path):
            return system.open(path, "rb", block_size=8 << 20)

    def read_bytes(self) -> bytes:
        if self.local:
            with open(self.text, "rb", buffering=0) as file:
                return file.read()
        with self.remote() as (system, path):
            return system.cat_file(path)

    def write_bytes(self, data: Any) -> None:
        """Write the file whole or not at all, and durably."""
        from pipeline._atomic import atomic_write

        if self.local:
            with atomic_write(self.text) as file:
                file.write(data)
        else:
            with self.remote() as (system, path):
                system.pipe_file(path, bytes(data))

    def move_to(self, target: "Location") -> None:
        """The target appears whole or not at all. An object store copies, then deletes."""
        if self.local:
            os.replace(self.text, target.text)
        else:
            with self.remote() as (system, path), target.remote() as (_, new_path):
                system.cp_file(path, new_path)
            self.remove()

    def remove(self) -> None:
        with contextlib.suppress(FileNotFoundError):
            if self.local:
                os.unlink(self.text)
            else:
                with self.remote() as (system, path):
                    system.rm_file(path)

    def make_folder(self) -> None:
        if self.local:
            os.makedirs(self.text, exist_ok=True)
        else:
            with self.remote() as (system, path):
                if "s3" not in system.protocol:  # there it would create the bucket
                    system.makedirs(path, exist_ok=True)

    def sync_folder(self) -> None:
        """Make the renames and removals in this folder survive a power cut."""
        if self.local:
            descriptor = os.open(self.text, os.O_RDONLY)
            try:
                os.fsync(descriptor)
            finally:
                os.close(descriptor)
