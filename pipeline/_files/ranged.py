"""A remote file that is read in ranges, all of one version."""

import collections
import io
import re
from collections.abc import Callable
from typing import Any

CHANGED = "it changed while it was being read; it may still be being written"
_MOST_AHEAD = 4 << 20  # bytes
_WINDOWS = 12  # Parquet's columns are read side by side, and each needs its own


def bytes_from(start: int, body: bytes, content_range: str | None) -> bytes:
    """What a reply holds of the file from `start` on. Without a Content-Range it holds all of it.

    A server may send another range than the one asked for (RFC 9110, 15.3.7).
    """
    sent = re.match(r"(?i)bytes[ =](\d+)-", content_range or "bytes 0-")
    if not sent or int(sent[1]) > start:
        raise OSError(f"asked for the bytes from {start} on, the server sent {content_range!r}")
    return body[start - int(sent[1]) :]


class RangedFile(io.RawIOBase):
    """`fetch(start, stop)` gives some bytes from `start` on, or raises if the file has changed."""

    def __init__(self, size: int, fetch: Callable[[int, int], bytes]) -> None:
        self._size, self._fetch = size, fetch
        self._position = 0
        self._windows: collections.deque[tuple[int, bytes]] = collections.deque(maxlen=_WINDOWS)

    def readable(self) -> bool:
        return True

    def seekable(self) -> bool:
        return True

    def seek(self, offset: int, whence: int = io.SEEK_SET) -> int:
        self._position = offset + (0, self._position, self._size)[whence]
        return self._position

    def readall(self) -> bytes:
        return self.read(max(0, self._size - self._position))

    def readinto(self, buffer: Any) -> int:
        """Fills `buffer` unless the file ends; pyarrow takes a short read for the end."""
        first, stop = self._position, min(self._position + len(buffer), self._size)
        while self._position < stop:
            piece = self._from_here(stop - self._position)
            done = self._position - first
            buffer[done : done + len(piece)] = piece
            self._position += len(piece)
        return self._position - first

    def _from_here(self, wanted: int) -> memoryview:
        start = self._position
        for first, window in self._windows:
            if first <= start < first + len(window):
                return memoryview(window)[start - first :][:wanted]
        stop = min(start + max(wanted, min(16 * wanted, _MOST_AHEAD)), self._size)
        window = self._fetch(start, stop)
        if not window:
            raise OSError(f"the server sends nothing from byte {start} on, of {self._size}")
        self._windows.append((start, window))
        return memoryview(window)[:wanted]
