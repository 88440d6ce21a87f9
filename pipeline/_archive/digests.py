"""Know a file by its content, where its stamp says too much or too little."""

import hashlib
import tempfile
from typing import IO

from pipeline._files.entry import Entry, file_entry
from pipeline._files.location import Location
from pipeline._files.ranged import CHANGED

_BY_CONTENT = "sha256:"  # starts the mark of a file whose store gives none
_BLOCK = 4 << 20


def digest_of_bytes(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()[:32]


def _read_through(location: Location, copy: IO[bytes] | None = None) -> tuple[int, str]:
    """The file's size and digest."""
    size, digest = 0, hashlib.sha256()
    with location.open() as file:
        while block := file.read(_BLOCK):
            size += len(block)
            digest.update(block)
            if copy:
                copy.write(block)
    return size, digest.hexdigest()[:32]


def digest_in(stamp: str) -> str | None:
    """The digest of a file that is stamped by its content."""
    return stamp.partition(f"-{_BY_CONTENT}")[2] or None


def digest_of(location: Location, stamp: str) -> str:
    return digest_in(stamp) or _read_through(location)[1]


def marked(location: Location, found: Entry) -> Entry:
    """`found`, with a stamp that can be trusted. If the store gives none, this reads the file."""
    if found.has_mark:
        return found
    size, digest = _read_through(location)
    return file_entry(found.name, size, _BY_CONTENT + digest)


def checked_copy(location: Location, digest: str) -> IO[bytes]:
    """Ranges of a file that has no mark could be of two versions, so it is fetched whole."""
    copy = tempfile.TemporaryFile()  # noqa: SIM115
    if _read_through(location, copy)[1] != digest:
        copy.close()
        raise OSError(CHANGED)
    return copy
