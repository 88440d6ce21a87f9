"""Open one file of an archive."""

import contextlib
import hashlib
from collections.abc import Iterable, Iterator
from typing import NamedTuple

import pyarrow as pa
import pyarrow.parquet as pq

from cardfair._interface import Layout, Settings
from pipeline._archive.columns import Unreadable, layout_of
from pipeline._errors import PipelineError
from pipeline._files.location import DIGEST_LIMIT, Location, redact

SMALL = 1 << 20  # bytes; a smaller file is read in one request


class Source(NamedTuple):
    """One version of one input file."""

    name: str
    version: str
    location: Location
    stamp: str
    size: int

    def confirm_unchanged(self) -> None:
        found = self.location.stat()
        if found is None:
            raise Unreadable("it has gone")
        if found.stamp != self.stamp:
            raise Unreadable("it changed while it was being read; it may still be being written")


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


def digest_of(location: Location, size: int) -> str | None:
    """What tells a touched or copied file from a changed one. An object store's stamp does."""
    if not location.local or size > DIGEST_LIMIT:
        return None
    with location.open() as file:
        return hashlib.file_digest(file, "sha256").hexdigest()[:32]


def _numbers_in(column: pq.ColumnChunkMetaData) -> int:
    """A list that was stored as text has about four characters a number."""
    as_text = column.total_uncompressed_size // 4 if column.physical_type == "BYTE_ARRAY" else 0
    return int(max(column.num_values, as_text))


class OpenSource:
    def __init__(
        self, source: Source, settings: Settings, whole: bool = False, names: bool = False
    ) -> None:
        """With `whole`, a small file is fetched at once and not just its footer."""
        self.source, self._row_weight = source, settings.row_weight
        self._content = source.location.read_bytes() if whole and source.size < SMALL else None
        if self._content is not None:
            stream = pa.BufferReader(self._content)
        else:
            stream = (
                pa.OSFile(source.location.text) if source.location.local else source.location.open()
            )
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
            self.layout = layout_of(self.file.schema_arrow, source.location.text, settings, names)

    @property
    def in_memory(self) -> bool:
        return self._content is not None

    def digest(self) -> str | None:
        if self._content is not None and self.source.location.local:
            return hashlib.sha256(self._content).hexdigest()[:32]
        return digest_of(self.source.location, self.source.size)

    def row_groups(self) -> list[RowGroup]:
        groups, lists = [], self._leaves(("sizes", "capacities", "allowed_knapsacks"))
        for index in range(self.metadata.num_row_groups):
            group = self.metadata.row_group(index)
            most = max((_numbers_in(group.column(leaf)) for leaf in lists), default=0)
            groups.append(RowGroup(group.num_rows, most + self._row_weight * group.num_rows))
        return groups

    def batches(self, group: int, rows: int, only: str | None = None) -> Iterator[pa.RecordBatch]:
        """One row group, `rows` at a time: the columns we use, or `only` one of them."""
        leaves = self._leaves([only] if only else self.layout.stored)
        return self.file.reader.iter_batches(rows, [group], leaves, use_threads=False)

    def _leaves(self, ours: Iterable[str]) -> list[int]:
        names = {self.layout.stored.get(name) for name in ours}
        return [i for i, path in enumerate(self.file.reader.column_paths) if path[0] in names]
