"""Files behind an fsspec URL."""

import contextlib
import posixpath
from collections.abc import Iterator
from typing import Any

from pipeline._errors import UsageError
from pipeline._files.credentials import redact
from pipeline._files.entry import Entry

_MARKS = ("ETag", "etag", "generation", "mtime", "LastModified", "last_modified", "created")


@contextlib.contextmanager
def _file_system(url: str) -> Iterator[tuple[Any, str]]:
    """The fsspec file system and path. Whatever its client raises becomes an OSError."""
    import fsspec

    try:
        try:
            # fsspec would otherwise serve its first listing for ever.
            found = fsspec.core.url_to_fs(url, use_listings_cache=False)
        except (ImportError, ValueError) as error:
            hint = "; install cardfair with its s3 extra" if url.startswith("s3") else ""
            raise UsageError(redact(f"{url}: {error}{hint}")) from None
        yield found
    except UsageError:
        raise
    except Exception as error:
        plain = isinstance(error, FileNotFoundError | FileExistsError | PermissionError)
        kind: type[Exception] = type(error) if plain else OSError
        raise kind(redact(f"{url}: {error}")) from None


def _entry(info: dict[str, Any]) -> Entry:
    mark = next((str(info[name]).strip('"') for name in _MARKS if info.get(name)), "")
    name, size = posixpath.basename(info["name"].rstrip("/")), info.get("size") or 0
    return Entry(name, info["type"] == "directory", size, f"{size}-{mark}")


def stat(url: str) -> Entry:
    with _file_system(url) as (system, path):
        return _entry(system.info(path))


def entries(url: str) -> list[Entry]:
    with _file_system(url) as (system, path):
        return [_entry(info) for info in system.ls(path, True) if info["name"].rstrip("/") != path]


def open_file(url: str) -> Any:
    with _file_system(url) as (system, path):
        return system.open(path, "rb", block_size=8 << 20)


def read_bytes(url: str, start: int) -> bytes:
    with _file_system(url) as (system, path):
        return bytes(system.cat_file(path, start=start or None))


def write_bytes(url: str, data: Any) -> None:
    with _file_system(url) as (system, path):
        system.pipe_file(path, bytes(data))


def move(url: str, target: str) -> None:
    with _file_system(url) as (system, path):
        system.cp_file(path, target)
        system.rm_file(path)


def remove(url: str) -> None:
    with _file_system(url) as (system, path):
        system.rm_file(path)


def make_folder(url: str) -> None:
    with _file_system(url) as (system, path):
        if "s3" not in system.protocol:  # there it would create the bucket
            system.makedirs(path, exist_ok=True)


def sync_folder(url: str) -> None:
    """What an object store has acknowledged is already durable."""


def create(url: str, data: bytes) -> None:
    """Write a new file, or raise FileExistsError. On S3 this is one conditional put."""
    with _file_system(url) as (system, path):
        system.pipe_file(path, data, mode="create")


def modified(url: str) -> float:
    """When the file was written, by the store's clock."""
    with _file_system(url) as (system, path):
        return float(system.modified(path).timestamp())
