"""Open one file of an archive."""

import contextlib
import functools
import socket
from collections.abc import Iterable, Iterator
from typing import Any, NamedTuple

import pyarrow as pa
import pyarrow.parquet as pq

from cardfair._interface import Layout, Settings
from pipeline._archive.columns import Unreadable, layout_of
from pipeline._archive.digests import checked_copy, digest_in, digest_of, digest_of_bytes
from pipeline._errors import PipelineError
from pipeline._files.location import DIGEST_LIMIT, Location, redact
from pipeline._files.ranged import CHANGED

BYTES_A_NUMBER = 4  # about, in a list that was stored as text
SMALL = 1 << 20  # bytes; a smaller file is read in one request


class Source(NamedTuple):
    """One version of one input file."""

    name: str
    version: str
    location: Location
    stamp: str
    size: int
    digest: str | None = None  # by which a worker knows its own copy, whose stamp is another

    def has_another_stamp_here(self) -> bool:
        try:
            return self.location.local and _stamp_of(self.location) != self.stamp
        except OSError:  # reading it will tell
            return False

    def with_digest(self) -> "Source":
        """For the driver, whose file is the one that counts."""
        with reading():
            self.confirm_unchanged()
            digest = digest_of(self.location, self.stamp)
            self.confirm_unchanged()
        return self._replace(digest=digest)

    def as_seen_here(self) -> "Source":
        """With the stamp of this host's copy, if that has the same content."""
        if not (self.digest and self.has_another_stamp_here()):
            return self
        if (stamp := _stamp_of(self.location)) is None:
            raise Unreadable(f"it has gone, or {socket.gethostname()} has no copy of it")
        if _digest_of_copy(self.location, stamp) != self.digest:
            raise Unreadable(
                f"{socket.gethostname()} has other content for it than the driver found; "
                "its copy is out of date, or the file has just changed"
            )
        return self._replace(stamp=stamp)

    def confirm_unchanged(self) -> None:
        if digest_in(self.stamp):  # which was compared when the file was opened
            return
        found = self.location.stat()
        if found is None:
            raise Unreadable("it has gone")
        if found.stamp != self.stamp:
            raise Unreadable(CHANGED)


def _stamp_of(location: Location) -> str | None:
    return found.stamp if (found := location.stat()) else None


_digest_of_copy = functools.lru_cache(maxsize=1024)(digest_of)


class RowGroup(NamedTuple):
    rows: int
    weight: int  # about how many numbers it holds


@contextlib.contextmanager
def reading() -> Iterator[None]:
    """Whatever goes wrong with a file's bytes becomes Unreadable."""
    try:
        yield
    except (MemoryError, Unreadable, PipelineError):
        raise
    except Exception as error:  # pyarrow, and each file system's client, has its own kinds
        raise Unreadable(" ".join(redact(str(error) or repr(error)).split())) from None


def _open(source: Source) -> Any:
    if source.location.local:
        return pa.OSFile(source.location.text)
    if digest := digest_in(source.stamp):
        return checked_copy(source.location, digest)
    return source.location.open()


def _numbers_in(column: pq.ColumnChunkMetaData) -> int:
    text = column.total_uncompressed_size if column.physical_type == "BYTE_ARRAY" else 0
    return int(max(column.num_values, text // BYTES_A_NUMBER))


class OpenSource:
    def __init__(
        self, source: Source, settings: Settings, whole: bool = False, names: bool = False
    ) -> None:
        """With `whole`, a small file is fetched at once and not just its footer."""
        self.source, self.row_weight = source, settings.row_weight
        whole = whole and source.size < SMALL and not digest_in(source.stamp)
        self._content = source.location.read_bytes() if whole else None
        stream = _open(source) if self._content is None else pa.BufferReader(self._content)
        # Without pre_buffer=False and a buffer size, a whole row group is held in memory.
        self.file = pq.ParquetFile(
            stream,
            pre_buffer=False,
            buffer_size=0 if self._content else 1 << 18,
            page_checksum_verification=True,
        )
        self.metadata = self.file.metadata
        self.rows: int = self.metadata.num_rows
        self.layout = Layout({}, {})
        if self.rows:
            self.layout = layout_of(self.file.schema_arrow, str(source.location), settings, names)

    @property
    def in_memory(self) -> bool:
        return self._content is not None

    def digest(self) -> str | None:
        """What tells a touched or copied file from a changed one. A server's mark does."""
        source = self.source
        if source.digest:
            return source.digest
        if not source.location.local or source.size > DIGEST_LIMIT:
            return digest_in(source.stamp)
        if self._content is None:
            return digest_of(source.location, source.stamp)
        return digest_of_bytes(self._content)

    def row_groups(self) -> list[RowGroup]:
        groups, lists = [], self._leaves(("sizes", "capacities", "allowed_knapsacks"))
        for index in range(self.metadata.num_row_groups):
            group = self.metadata.row_group(index)
            most = max((_numbers_in(group.column(leaf)) for leaf in lists), default=0)
            groups.append(RowGroup(group.num_rows, most + self.row_weight * group.num_rows))
        return groups

    def batches(self, group: int, rows: int, only: str | None = None) -> Iterator[pa.RecordBatch]:
        """One row group, `rows` at a time: the columns we use, or `only` one of them."""
        leaves = self._leaves([only] if only else self.layout.stored)
        return self.file.reader.iter_batches(rows, [group], leaves, use_threads=False)

    def _leaves(self, ours: Iterable[str]) -> list[int]:
        names = {self.layout.stored.get(name) for name in ours}
        return [i for i, path in enumerate(self.file.reader.column_paths) if path[0] in names]
