"""Files in an S3 bucket."""

import contextlib
import mimetypes
import os
from collections.abc import Iterator
from typing import Any

from pipeline._files.entry import Entry, file_entry, folder_entry
from pipeline._files.ranged import RangedFile, bytes_from
from pipeline._files.s3_client import request
from pipeline._files.url import Url

_PART_BYTES = 32 << 20  # of an upload, unless that would make too many
_MOST_PARTS = 10_000


class _Unknown(PermissionError):
    """A key that may be neither read nor listed, such as `in` where the rights are on `in/*`."""


def _key(url: Url) -> str:
    return url.path[1:]


def _prefix(url: Url) -> str:
    return f"{url.path}/"[1:]


def _listing(url: Url, prefix: str, **arguments: Any) -> Iterator[dict[str, Any]]:
    """The keys that start with `prefix`, each with its "Key", and folders, each with its "Prefix".

    Every listing goes through here. A page may be empty and yet not the last, as when S3 met only
    delete markers, so only a page that says it is the last shows that there is no more.
    """
    tokens = set()
    while True:
        try:
            page = request(url, "list_objects_v2", Prefix=prefix, **arguments)
        except FileNotFoundError as error:  # a missing bucket is not an empty one
            raise OSError(str(error)) from None
        found = [*page.get("Contents", ()), *page.get("CommonPrefixes", ())]
        names = (item.get("Key") or item.get("Prefix", "") for item in found)
        # botocore reads any XML, such as a proxy's page, as a listing with nothing in it.
        if "IsTruncated" not in page or not all(name.startswith(prefix) for name in names):
            raise OSError(f"{url}: the server's answer is not a listing of it")
        yield from found
        if not page["IsTruncated"]:
            return
        token = arguments["ContinuationToken"] = page.get("NextContinuationToken")
        if not token or token in tokens:
            raise OSError(f"{url}: the server cuts the listing short, and gives no way to go on")
        tokens.add(token)


def _first_key(url: Url, prefix: str) -> str | None:
    return next((found["Key"] for found in _listing(url, prefix, MaxKeys=1)), None)


def _about_object(url: Url, operation: str, **arguments: Any) -> dict[str, Any]:
    """To a caller who may list only a prefix, S3 says 403 of a key that is merely missing."""
    with contextlib.suppress(PermissionError):
        return request(url, operation, Key=_key(url), **arguments)
    try:
        exists = _first_key(url, _key(url)) == _key(url)
    except PermissionError as refusal:  # which, unlike that of a HEAD, gives a reason
        raise _Unknown(refusal) from None
    if not exists:
        raise FileNotFoundError(f"{url}: there is no such file")
    # It may have arrived just now, or the listing may have led to new credentials.
    return request(url, operation, Key=_key(url), **arguments)


def stat(url: Url) -> Entry:
    found = None
    if _key(url):
        with contextlib.suppress(FileNotFoundError, _Unknown):
            head = _about_object(url, "head_object")
            found = file_entry(url.name, head["ContentLength"], head.get("ETag"))
    if found and found.size:
        return found
    if _first_key(url, _prefix(url)) or not url.path:  # some tools mark one with an empty file
        return folder_entry(url.name)
    if found is None:
        raise FileNotFoundError(f"{url}: there is no such file or folder")
    return found


def entries(url: Url) -> Iterator[Entry]:
    """Keys with // in them lie in a folder whose name is empty."""
    prefix = _prefix(url)
    for found in _listing(url, prefix, Delimiter="/"):
        if "Prefix" in found:
            yield folder_entry(found["Prefix"][len(prefix) : -1])
        elif name := found["Key"][len(prefix) :]:  # else it only marks this folder
            yield file_entry(name, found["Size"], found.get("ETag"))


def modified(url: Url) -> float:
    return float(_about_object(url, "head_object")["LastModified"].timestamp())


def open_file(url: Url) -> RangedFile:
    head = _about_object(url, "head_object")
    version = {"IfMatch": head["ETag"]} if head.get("ETag") else {}

    def fetch(start: int, stop: int) -> bytes:
        reply = _about_object(url, "get_object", Range=f"bytes={start}-{stop - 1}", **version)
        return bytes_from(start, reply["Body"], reply.get("ContentRange"))

    return RangedFile(head["ContentLength"], fetch)


def read_bytes(url: Url, start: int) -> bytes:
    part = {"Range": f"bytes={start}-"} if start else {}
    reply = _about_object(url, "get_object", **part)
    data = bytes_from(start, reply["Body"], sent := reply.get("ContentRange"))
    if not sent or sent.endswith(f"/{start + len(data)}"):
        return data
    with open_file(url) as file:  # the server caps its ranges
        file.seek(start)
        return file.readall()


def write_bytes(url: Url, data: Any) -> None:
    request(url, "put_object", Key=_key(url), Body=bytes(data))


def create(url: Url, data: bytes) -> None:
    request(url, "put_object", Key=_key(url), Body=data, IfNoneMatch="*")


def upload(url: Url, file: str) -> None:
    """A file of any size. A large one goes in parts, so that a failure costs only one."""
    size, key = os.path.getsize(file), {"Key": _key(url)}
    kind = {"ContentType": guess} if (guess := mimetypes.guess_type(url.name)[0]) else {}
    with open(file, "rb") as content:
        if size <= _PART_BYTES:
            request(url, "put_object", Body=content.read(), **key, **kind)
            return
        key["UploadId"] = request(url, "create_multipart_upload", **key, **kind)["UploadId"]
        parts: list[dict[str, Any]] = []
        try:
            while body := content.read(max(_PART_BYTES, size // _MOST_PARTS + 1)):
                part = {"PartNumber": len(parts) + 1}
                reply = request(url, "upload_part", Body=body, **key, **part)
                parts.append(part | {"ETag": reply["ETag"]})
            request(url, "complete_multipart_upload", MultipartUpload={"Parts": parts}, **key)
        except BaseException:
            with contextlib.suppress(OSError):
                request(url, "abort_multipart_upload", **key)
            raise


def move(url: Url, target: Url) -> None:
    source = {"Bucket": url.host, "Key": _key(url)}
    request(target, "copy_object", Key=_key(target), CopySource=source)
    remove(url)


def remove(url: Url) -> None:
    request(url, "delete_object", Key=_key(url))


def make_folder(url: Url) -> None:
    """A bucket has no folders, and is never created."""
