"""Files in an S3 bucket.

s3fs supplies the client and its configuration, but the requests are ours. Its file operations
ask for rights outside a prefix, lose keys with // or ?versionId= in them, and nest layers of
retries that wait many minutes for a silent server.
"""

import contextlib
import os
from collections.abc import Iterator
from typing import Any

from pipeline._errors import UsageError
from pipeline._files import network
from pipeline._files.entry import Entry, file_entry, folder_entry
from pipeline._files.ranged import CHANGED, RangedFile
from pipeline._files.url import Url

try:
    import aiohttp
    import botocore.exceptions as boto
    import fsspec
    from botocore.parsers import ResponseParserError
    from fsspec.asyn import sync
    from s3fs import S3FileSystem
except ImportError as error:
    raise UsageError(f"s3:// needs cardfair's s3 extra: {error}") from None

_CONNECTIONS = 64  # more than the commits in flight, so that the lease never waits for one
_SLOWEST_UPLOAD = 50_000  # bytes a second
_BROKEN_OFF = (
    aiohttp.ClientError,
    boto.ConnectionError,
    boto.HTTPClientError,
    boto.IncompleteReadError,
    ResponseParserError,
    TimeoutError,
)


class _Unknown(PermissionError):
    """A key that may be neither read nor listed, such as `in` where the rights are on `in/*`."""


def _system() -> Any:
    """A client that makes each request once. fsspec keeps one for each configuration."""
    theirs = fsspec.config.conf.get("s3", {}).get("config_kwargs", {})
    defaults = {"max_pool_connections": _CONNECTIONS, "read_timeout": network.SILENCE_SECONDS}
    once = {"retries": {"total_max_attempts": 1}}
    system = S3FileSystem(config_kwargs=defaults | theirs | once)
    system.retries = 1
    return system


async def _send(system: Any, operation: str, arguments: dict[str, Any]) -> dict[str, Any]:
    try:
        reply: dict[str, Any] = await system._call_s3(operation, **system.req_kw, **arguments)
    except (boto.ReadTimeoutError, boto.ConnectTimeoutError):
        raise TimeoutError from None
    except OSError as error:
        if isinstance(error.__cause__, boto.ClientError):
            raise _refusal(error.__cause__.response, arguments) from None
        raise
    if "Body" in reply:
        with contextlib.closing(reply["Body"]) as body:
            reply["Body"] = await body.read()
    return reply


def _refusal(response: dict[str, Any], arguments: dict[str, Any]) -> OSError:
    status, fault = response["ResponseMetadata"]["HTTPStatusCode"], response["Error"]
    message = fault.get("Message") or f"HTTP status {status}"
    if status == 412:
        return OSError(CHANGED) if "IfMatch" in arguments else FileExistsError("it exists")
    # A copy that fails late has already been answered with 200.
    if status == 200 or fault.get("Code") == "RequestTimeout":
        return network.Passing(message)
    return network.status_error(status, message)


def _may_pass(error: Exception) -> bool:
    return isinstance(error, (network.Passing, *_BROKEN_OFF)) and not isinstance(
        error, boto.SSLError
    )


def _upload_seconds(size: int) -> float:
    """The client's own timeout starts only once all is sent, which may be never."""
    return network.SILENCE_SECONDS + size / _SLOWEST_UPLOAD


def _request(url: Url, operation: str, **arguments: Any) -> dict[str, Any]:
    arguments["Bucket"] = url.host
    seconds = _upload_seconds(len(arguments["Body"])) if "Body" in arguments else None

    def attempt() -> dict[str, Any]:
        system = _system()
        return sync(system.loop, _send, system, operation, arguments, timeout=seconds)

    return network.ask(url, attempt, _may_pass)


def _key(url: Url) -> str:
    return url.path[1:]


def _prefix(url: Url) -> str:
    return f"{url.path}/"[1:]


def _about_object(url: Url, operation: str, **arguments: Any) -> dict[str, Any]:
    """To a caller who may list only a prefix, S3 says 403 of a key that is merely missing."""
    try:
        return _request(url, operation, Key=_key(url), **arguments)
    except PermissionError as refusal:
        try:
            first = _request(url, "list_objects_v2", Prefix=_key(url), MaxKeys=1)
        except PermissionError:
            raise _Unknown(refusal) from None
        if any(found["Key"] == _key(url) for found in first.get("Contents", ())):
            raise
        raise FileNotFoundError(f"{url}: there is no such file") from None


def _has_keys_below(url: Url) -> bool:
    return bool(_request(url, "list_objects_v2", Prefix=_prefix(url), MaxKeys=1).get("Contents"))


def stat(url: Url) -> Entry:
    found = None
    if _key(url):
        with contextlib.suppress(FileNotFoundError, _Unknown):
            head = _about_object(url, "head_object")
            found = file_entry(url.name, head["ContentLength"], head.get("ETag"))
    if found and found.size:
        return found
    if _has_keys_below(url) or not url.path:  # some tools mark a folder with an empty file
        return folder_entry(url.name)
    if found is None:
        raise FileNotFoundError(f"{url}: there is no such file or folder")
    return found


def entries(url: Url) -> Iterator[Entry]:
    """Keys with // in them lie in a folder whose name is empty."""
    prefix = _prefix(url)
    place: dict[str, str] = {}
    while True:
        page = _request(url, "list_objects_v2", Prefix=prefix, Delimiter="/", **place)
        for folder in page.get("CommonPrefixes", ()):
            yield folder_entry(folder["Prefix"][len(prefix) : -1])
        for file in page.get("Contents", ()):
            if name := file["Key"][len(prefix) :]:  # else it only marks this folder
                yield file_entry(name, file["Size"], file.get("ETag"))
        if not page.get("IsTruncated"):
            return
        place = {"ContinuationToken": page["NextContinuationToken"]}


def modified(url: Url) -> float:
    return float(_about_object(url, "head_object")["LastModified"].timestamp())


def open_file(url: Url) -> RangedFile:
    head = _about_object(url, "head_object")
    version = {"IfMatch": head["ETag"]} if head.get("ETag") else {}

    def fetch(start: int, stop: int) -> bytes:
        reply = _about_object(url, "get_object", Range=f"bytes={start}-{stop - 1}", **version)
        return bytes(reply["Body"])

    return RangedFile(head["ContentLength"], fetch)


def read_bytes(url: Url, start: int) -> bytes:
    part = {"Range": f"bytes={start}-"} if start else {}
    return bytes(_about_object(url, "get_object", **part)["Body"])


def write_bytes(url: Url, data: Any) -> None:
    _request(url, "put_object", Key=_key(url), Body=bytes(data))


def create(url: Url, data: bytes) -> None:
    _request(url, "put_object", Key=_key(url), Body=data, IfNoneMatch="*")


def upload(url: Url, file: str) -> None:
    """A file of any size, so here s3fs cuts it in parts and repeats those that fail."""
    seconds = _upload_seconds(os.path.getsize(file))
    try:
        S3FileSystem().put_file(file, f"{url.host}{url.path}", timeout=seconds)
    except Exception as error:
        raise network.failure(url, error) from None


def move(url: Url, target: Url) -> None:
    source = {"Bucket": url.host, "Key": _key(url)}
    _request(target, "copy_object", Key=_key(target), CopySource=source)
    remove(url)


def remove(url: Url) -> None:
    _request(url, "delete_object", Key=_key(url))


def make_folder(url: Url) -> None:
    """A bucket has no folders, and is never created."""
