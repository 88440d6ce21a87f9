"""A table in a Parquet file, with its values as text."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from urllib.parse import unquote

import pyarrow as pa
import pyarrow.parquet as pq

from pipeline._errors import PipelineError, UsageError
from pipeline._tables.reading.messages import printable, quoted
from pipeline._tables.reading.numbers import Numbers
from pipeline._tables.reading.source import Source
from pipeline._tables.reading.table import Chunk, Column, Reading, Table


class ParquetTable(Table):
    def __init__(self, source: Source, key: Column, reading: Reading) -> None:
        self.source, self._mark = source, reading.mark
        with self._open() as file:
            self._schema = file.schema_arrow
        self._from_folders = _folder_columns(source.path, self._schema.names)
        for name in self._from_folders:
            self._schema = self._schema.append(pa.field(name, pa.string()))
        self.header = self._schema.names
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
            raise PipelineError(f"{self.source.name}: unreadable Parquet: {cause}") from None

    def place(self, row: int) -> str:
        return f"{self.source.name}, row {row}"

    def holds_words(self, column: int) -> bool:
        kind = self._schema.types[column]
        kind = kind.value_type if pa.types.is_dictionary(kind) else kind
        return kind in (pa.string(), pa.large_string(), pa.string_view())

    def numbers(self, column: int) -> Numbers:
        if not self.holds_words(column):
            return Numbers(".")
        return Numbers(
            self._mark,
            column=lambda: (
                cell for chunk in self.chunks([column]) for cell in chunk.cells[column]
            ),
        )

    def chunks(self, columns: Sequence[int]) -> Iterator[Chunk]:
        for column in columns:
            if pa.types.is_nested(self._schema.types[column]):
                raise UsageError(
                    f"{self.source.name}: column {quoted(self.header[column])} holds lists, not "
                    "one value a row; `cardfair run` reads such an archive as it is"
                )
        names, first = list({self.header[i] for i in columns} - set(self._from_folders)), 1
        with self._open() as file:
            for batch in file.iter_batches(50_000, columns=names, use_threads=False):
                cells = {column: self._cells(batch, self.header[column]) for column in columns}
                yield Chunk(range(first, first + len(batch)), cells)
                first += len(batch)

    def _cells(self, batch: pa.RecordBatch, name: str) -> list[str]:
        if name in self._from_folders:
            return [self._from_folders[name]] * len(batch)
        return _as_text(batch[name])


def _folder_columns(path: str, stored: list[str]) -> dict[str, str]:
    """The columns that a partitioned table keeps in its folders' names, such as batch=7/."""
    pairs = (folder.split("=", 1) for folder in Path(path).parent.parts if "=" in folder)
    return {
        unquote(name): "" if value == "__HIVE_DEFAULT_PARTITION__" else unquote(value)
        for name, value in pairs
        if unquote(name) not in stored
    }


def _as_text(values: pa.Array) -> list[str]:
    """Arrow writes a float in its shortest form, so a float32 0.1 stays 0.1."""
    texts = values.cast(pa.string()).to_numpy(zero_copy_only=False).tolist()
    return [text or "" for text in texts] if values.null_count else texts
