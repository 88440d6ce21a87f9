"""Files behind any other fsspec URL. Waiting and asking again are left to its client."""

import contextlib
import posixpath
from collections.abc import Callable, Iterator
from typing import Any

import fsspec

from pipeline._errors import UsageError
from pipeline._files import network
from pipeline._files.credentials import redact
from pipeline._files.entry import Entry, file_entry, folder_entry
from pipeline._files.local import temporary_name
from pipeline._files.ranged import CHANGED, RangedFile
from pipeline._files.url import Url

# What file systems call the thing that changes with a file. A time of creation is not one.
_MARKS = (
    *("ETag", "etag", "generation"),
    *("mtime", "LastModified", "last_modified", "Last-Modified", "modify"),
)
# An upload to one of these appears only when it is complete, and their rename is a copy.
_OBJECT_STORES = {"s3", "gs", "gcs", "abfs"}


def _open(url: Url) -> tuple[Any, str]:
    if url.is_chain:
        return fsspec.core.url_to_fs(url.text, use_listings_cache=False)
    kind = fsspec.get_filesystem_class(url.scheme)  # url_to_fs would cut a name at ::
    # fsspec would serve its first listing for ever. Some clients choke on the option against
    # that, but those belong to one thread, which can safely empty the cache.
    options = {"use_listings_cache": False} if kind.async_impl else {}
    system = kind(**kind._get_kwargs_from_urls(url.text), **options)
    system.invalidate_cache()
    return system, kind._strip_protocol(url.text)


@contextlib.contextmanager
def _file_system(url: Url) -> Iterator[tuple[Any, str]]:
    """The fsspec file system and path. Whatever its client raises becomes an OSError."""
    try:
        try:
            found = _open(url)
        except (ImportError, ValueError) as error:
            raise UsageError(f"{url}: {redact(str(error))}") from None
        yield found
    except (UsageError, MemoryError):
        raise
    except Exception as error:
        raise network.failure(url, error) from None


def _is_object_store(system: Any) -> bool:
    names = system.protocol
    return bool(_OBJECT_STORES.intersection([names] if isinstance(names, str) else names))


def _entry(info: dict[str, Any]) -> Entry:
    name = posixpath.basename(info["name"].rstrip("/"))
    if info["type"] == "directory":
        return folder_entry(name)
    return file_entry(name, info.get("size") or 0, next(filter(None, map(info.get, _MARKS)), ""))


def stat(url: Url) -> Entry:
    with _file_system(url) as (system, path):
        return _entry(system.info(path))


def entries(url: Url) -> list[Entry]:
    with _file_system(url) as (system, path):
        listed = system.ls(path, detail=True)
        below = [info for info in listed if info["name"].strip("/") != path.strip("/")]
        # A folder lists itself if it has a marker, or keys with //, which fsspec cannot enter.
        if len(below) < len(listed) and any(f"{path}//" in key for key in system.find(path)):
            raise OSError("it holds names with // in them, which cannot be listed; rename them")
        return list(map(_entry, below))


def is_prefix(url: Url) -> bool:
    """Whether it lies in a bucket that exists."""
    with _file_system(url) as (system, path):
        return _is_object_store(system) and bool(system.exists(path.partition("/")[0]))


def modified(url: Url) -> float:
    with _file_system(url) as (system, path):
        return float(system.modified(path).timestamp())


def open_file(url: Url) -> RangedFile:
    found = stat(url)

    def fetch(start: int, stop: int) -> bytes:
        with _file_system(url) as (system, path):
            data = bytes(system.cat_file(path, start=start, end=stop))
        if stat(url) != found:
            raise OSError(CHANGED)
        return data

    return RangedFile(found.size, fetch)


def read_bytes(url: Url, start: int) -> bytes:
    with _file_system(url) as (system, path):
        return bytes(system.cat_file(path, start=start or None))


def _write(url: Url, put: Callable[[Any, str], None]) -> None:
    with _file_system(url) as (system, path):
        if _is_object_store(system):
            put(system, path)
            return
        parent = posixpath.dirname(path)
        temporary = posixpath.join(parent, temporary_name())
        system.makedirs(parent, exist_ok=True)
        try:
            put(system, temporary)
            system.mv(temporary, path)
        except BaseException:
            with contextlib.suppress(OSError):
                system.rm_file(temporary)
            raise


def write_bytes(url: Url, data: Any) -> None:
    _write(url, lambda system, path: system.pipe_file(path, bytes(data)))


def upload(url: Url, file: str) -> None:
    _write(url, lambda system, path: system.put_file(file, path))


def create(url: Url, data: bytes) -> None:
    with _file_system(url) as (system, path):
        system.pipe_file(path, data, mode="create")


def move(url: Url, target: Url) -> None:
    with _file_system(url) as (system, path):
        if _is_object_store(system):
            system.cp_file(path, _open(target)[1])
            system.rm_file(path)
        else:
            system.mv(path, _open(target)[1])


def remove(url: Url) -> None:
    with _file_system(url) as (system, path):
        system.rm_file(path)


def make_folder(url: Url) -> None:
    with _file_system(url) as (system, path):
        if not _is_object_store(system):  # there it would create the bucket
            system.makedirs(path, exist_ok=True)
