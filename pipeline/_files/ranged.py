"""A remote file that is read in ranges, all of one version."""

import collections
import io
from collections.abc import Callable
from typing import Any

CHANGED = "it changed while it was being read; it may still be being written"
_MOST_AHEAD = 4 << 20  # bytes
_WINDOWS = 12  # Parquet's columns are read side by side, and each needs its own


class RangedFile(io.RawIOBase):
    """`fetch(start, stop)` gives those bytes, or raises if the file has changed."""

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
        if len(window) != stop - start:
            raise OSError(CHANGED)
        self._windows.append((start, window))
        return memoryview(window)[:wanted]
