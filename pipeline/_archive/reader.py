"""Read ranges of rows in bounded memory."""

import threading
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

import pyarrow as pa

from pipeline._archive.columns import Unreadable
from pipeline._archive.source import OpenSource, RowGroup, Source, reading

BATCH_WEIGHT = 1 << 19  # numbers solved in one call of the kernels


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

    key: tuple[object, ...]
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


# Each thread keeps the cursor of its last task, so that a worker that gets range after range of
# one huge row group decodes it once, not once a range.
_cursors: dict[int, _Cursor] = {}


def forget_cursors() -> None:
    _cursors.clear()


@dataclass
class Reader:
    """Reads spans, and notes what it learns of their files."""

    renamed: Mapping[str, str]
    only: str | None = None  # read just this column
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
        source = span.source
        with reading():
            opened = OpenSource(source, self.renamed, whole=True)
            if self.digests and span.start == 0:
                self.digest[source.name] = opened.digest()
            source.confirm_unchanged()
            self.rows[source.name] = opened.rows
            stop = opened.rows if span.stop is None else span.stop
            first = 0
            for index, group in enumerate(opened.row_groups()):
                if max(span.start, first) < min(stop, first + group.rows):
                    yield from self._read_group(opened, index, group, first, span.start, stop)
                first += group.rows

    def _read_group(
        self, opened: OpenSource, index: int, group: RowGroup, first: int, start: int, stop: int
    ) -> Iterator[Chunk]:
        source, end = opened.source, first + group.rows
        start, stop = max(start, first), min(stop, end)
        key = (source.location, source.stamp, index, self.only, *opened.layout.stored.values())
        cursor = _cursors.pop(threading.get_ident(), None)
        if cursor is None or cursor.key != key or cursor.position > start:
            rows = max(1, BATCH_WEIGHT * group.rows // group.weight)
            cursor = _Cursor(key, opened.batches(index, rows, self.only), first)
        layout = opened.layout
        if self.only:
            layout = layout._replace(
                stored={o: t for o, t in layout.stored.items() if o == self.only}
            )
        while start < stop:
            batch = cursor.read(start, stop)
            if source.location.local and not opened.in_memory:  # a remote read names its version
                source.confirm_unchanged()
            table = layout.arrange(pa.Table.from_batches([batch]))
            weight = group.weight * len(batch) // group.rows
            yield Chunk(table, [Span(source, start, start + len(batch))], weight)
            start += len(batch)
        if stop < end:
            _cursors[threading.get_ident()] = cursor


def _join(chunks: list[Chunk]) -> Chunk:
    return Chunk(
        pa.concat_tables([chunk.table for chunk in chunks]),
        [span for chunk in chunks for span in chunk.spans],
        sum(chunk.weight for chunk in chunks),
    )
