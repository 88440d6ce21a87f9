"""Read ranges of rows in bounded memory."""

import bisect
import contextlib
import itertools
import threading
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

import pyarrow as pa

from cardfair._interface import BATCH_WEIGHT, Settings
from pipeline._archive.batches import batches, weight_of
from pipeline._archive.columns import Unreadable
from pipeline._archive.source import OpenSource, Source, reading


class Span(NamedTuple):
    """The rows [start, stop) of a file. With no stop, up to its end."""

    source: Source
    start: int = 0
    stop: int | None = None


class Chunk(NamedTuple):
    """Rows under our column names, and where they came from."""

    table: pa.Table
    spans: list[Span]
    weight: int


@dataclass
class _Cursor:
    """A place in a row group. pyarrow cannot seek there; it can only read on."""

    group: int
    batches: Iterator[pa.RecordBatch]
    position: int
    held: pa.RecordBatch | None = None

    def read(self, start: int, stop: int) -> pa.RecordBatch:
        """Some rows from `start` on, ending at `stop` at the latest."""
        while self.held is None or self.position + len(self.held) <= start:
            self.position += 0 if self.held is None else len(self.held)
            self.held = next(self.batches, None)
            if self.held is None:
                raise Unreadable("it has fewer rows than its footer says")
        return self.held.slice(start - self.position, stop - start)


class _OpenFile:
    """A file with its footer parsed, and the place that reading has reached."""

    def __init__(self, source: Source, settings: Settings, only: str | None, names: bool) -> None:
        self.key = source, settings, only, names
        self.opened = OpenSource(source, settings, whole=True, names=names)
        self._only, self._layout = only, self.opened.layout
        if only:
            stored = {ours: theirs for ours, theirs in self._layout.stored.items() if ours == only}
            self._layout = self._layout._replace(stored=stored)
        self._groups = self.opened.row_groups()
        self._firsts = [0, *itertools.accumulate(group.rows for group in self._groups)]
        self._cursor: _Cursor | None = None

    def read(self, start: int, stop: int) -> Chunk:
        """Some rows from `start` on, ending at `stop` at the latest."""
        index = bisect.bisect_right(self._firsts, start) - 1
        group, source = self._groups[index], self.opened.source
        cursor = self._cursor
        if cursor is None or cursor.group != index or cursor.position > start:
            decoded = batches(self.opened, index, group, self._only)
            cursor = self._cursor = _Cursor(index, decoded, self._firsts[index])
        batch = cursor.read(start, stop)
        if source.location.local and not self.opened.in_memory:  # a remote read names its version
            source.confirm_unchanged()
        if start + len(batch) == self._firsts[index + 1]:
            self._cursor = None
        table = self._layout.arrange(batch)
        weight = max(group.weight * len(batch) // group.rows, weight_of(batch))
        return Chunk(table, [Span(source, start, start + len(batch))], weight)


# Each thread keeps its last file open. So a worker that gets range after range parses a long footer
# once, and decodes one huge row group once, not once a range.
_open_files: dict[int, _OpenFile] = {}


def note_unused_columns(source: Source, settings: Settings) -> None:
    with contextlib.suppress(Unreadable), reading():
        OpenSource(source, settings).layout.note_unused()


def forget_cursors() -> None:
    _open_files.clear()


@dataclass
class Reader:
    """Reads spans, and notes what it learns of their files."""

    settings: Settings
    only: str | None = None  # read just this column
    names: bool = False  # read the names of items and knapsacks too
    digests: bool = False
    rows: dict[str, int] = field(default_factory=dict)
    digest: dict[str, str | None] = field(default_factory=dict)
    unreadable: dict[str, str] = field(default_factory=dict)

    def chunks(self, spans: Iterable[Span]) -> Iterator[Chunk]:
        """The spans' rows in order. Small files of one schema are joined into one chunk."""
        waiting: list[Chunk] = []
        weight = 0
        for span in spans:
            try:
                for chunk in self._read(span):
                    if waiting and not chunk.table.schema.equals(waiting[0].table.schema):
                        yield _join(waiting)
                        waiting, weight = [], 0
                    waiting.append(chunk)
                    weight += chunk.weight
                    if weight >= BATCH_WEIGHT // 2:
                        yield _join(waiting)
                        waiting, weight = [], 0
            except Unreadable as fault:
                self.unreadable[span.source.name] = str(fault)
        if waiting:
            yield _join(waiting)

    def _read(self, span: Span) -> Iterator[Chunk]:
        with reading():
            source, start = span.source.as_seen_here(), span.start
            file = _open_files.pop(threading.get_ident(), None)
            if file is None or file.key != (source, self.settings, self.only, self.names):
                file = _OpenFile(source, self.settings, self.only, self.names)
            if self.digests and start == 0:
                self.digest[source.name] = file.opened.digest()
            source.confirm_unchanged()
            rows = self.rows[source.name] = file.opened.rows
            stop = rows if span.stop is None else min(span.stop, rows)
            while start < stop:
                chunk = file.read(start, stop)
                start += len(chunk.table)
                yield chunk
            if stop < rows:
                _open_files[threading.get_ident()] = file


def _join(chunks: list[Chunk]) -> Chunk:
    return Chunk(
        pa.concat_tables([chunk.table for chunk in chunks]),
        [span for chunk in chunks for span in chunk.spans],
        sum(chunk.weight for chunk in chunks),
    )
