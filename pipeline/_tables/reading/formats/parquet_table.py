"""A table in a Parquet file."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from urllib.parse import unquote

import pyarrow as pa
import pyarrow.parquet as pq

from cardfair._interface import roles
from pipeline._errors import PipelineError
from pipeline._tables.reading.choices import Reading
from pipeline._tables.reading.columns import Column
from pipeline._tables.reading.formats.arrow_table import ArrowTable
from pipeline._tables.reading.limits import MOST_COLUMNS, check_count
from pipeline._tables.reading.messages import at, printable
from pipeline._tables.reading.rows.arrow_chunk import ArrowChunk
from pipeline._tables.reading.rows.chunk import Chunk
from pipeline._tables.reading.source import Source

_CHUNK_ROWS = 1 << 18
_CHUNK_BYTES = 1 << 25


class ParquetTable(ArrowTable):
    may_have_totals = False

    def __init__(self, source: Source, key: Column, reading: Reading) -> None:
        super().__init__(source, reading)
        with self._open() as file:
            self._stored = file.schema_arrow
        with at(self.name):
            check_count(len(self._stored), MOST_COLUMNS, "columns")
        self._from_folders = _folder_columns(source.path, self._stored.names)
        self.header = [*self._stored.names, *self._from_folders]
        self.key = self.require(key)

    @contextmanager
    def _open(self) -> Iterator[pq.ParquetFile]:
        try:
            with pq.ParquetFile(
                self.source.path,
                pre_buffer=False,
                buffer_size=1 << 20,
                page_checksum_verification=True,
            ) as file:
                yield file
        except (pa.ArrowException, OSError, UnicodeError) as error:
            cause = printable(str(error).strip())
            raise PipelineError(f"{self.name}: unreadable Parquet: {cause}") from None

    def place(self, line: int) -> str:
        return f"{self.name}, row {line}"

    def schema(self) -> pa.Schema:
        return pa.schema([*self._stored, *((name, pa.string()) for name in self._from_folders)])

    def sample(self, column: int) -> list[str]:
        first = next(self._chunks([column], roles.SAMPLE_ROWS), None)
        return first.texts(column) if first else []

    def chunks(self, wanted: Sequence[int]) -> Iterator[Chunk]:
        return self._chunks(wanted, _CHUNK_ROWS)

    def _chunks(self, wanted: Sequence[int], most: int) -> Iterator[Chunk]:
        stored = self._stored.names
        names, read = list(dict.fromkeys(stored[i] for i in wanted if i < len(stored))), 0
        with self._open() as file:
            facts = file.metadata
            size = sum(facts.row_group(i).total_byte_size for i in range(facts.num_row_groups))
            rows = min(most, max(1, _CHUNK_BYTES * facts.num_rows // max(size, 1)))
            for batch in file.iter_batches(rows, columns=names, use_threads=False):
                cells = {column: self._cells(batch, column) for column in wanted}
                lines, read = range(read + 1, read + 1 + len(batch)), read + len(batch)
                if lines:
                    yield ArrowChunk(self, lines, cells, read / max(facts.num_rows, read))

    def _cells(self, batch: pa.RecordBatch, column: int) -> pa.Array:
        name = self.header[column]
        if name in self._from_folders:
            return pa.repeat(self._from_folders[name], len(batch))
        namesakes = batch.schema.get_all_field_indices(name)
        values = batch.column(namesakes[self.header[:column].count(name)])
        values.validate(full=True)  # text that is not UTF-8 would fail far from here
        return values


def _folder_columns(path: str, stored: list[str]) -> dict[str, str]:
    """The columns that a partitioned table keeps in its folders' names, such as batch=7/."""
    pairs = (folder.split("=", 1) for folder in Path(path).parent.parts if "=" in folder)
    return {
        unquote(name): "" if value == "__HIVE_DEFAULT_PARTITION__" else unquote(value)
        for name, value in pairs
        if unquote(name) not in stored
    }
