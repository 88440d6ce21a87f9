"""Rows held as Arrow arrays. Plain columns are read whole, and others a distinct cell at a time."""

import json
from collections.abc import Callable, Sequence
from decimal import Decimal

import pyarrow as pa
import pyarrow.compute as pc

from cardfair._interface import texts as arrow_texts
from pipeline._errors import PipelineError
from pipeline._tables.reading.cells.amounts import Amounts
from pipeline._tables.reading.cells.durations import as_clock
from pipeline._tables.reading.cells.exact import every, holds, read_whole_column
from pipeline._tables.reading.limits import LONGEST_TEXT
from pipeline._tables.reading.messages import printable
from pipeline._tables.reading.rows.chunk import NO_KEY, Chunk

_TICKS = {"s": 0, "ms": -3, "us": -6, "ns": -9}


class ArrowChunk(Chunk):
    def texts(self, column: int) -> list[str]:
        texts: list[str] = self._strings(column, self._array(column)).to_pylist()
        return texts

    def blanks(self, column: int) -> list[int]:
        cells = self._array(column)
        blank = cells.is_null()
        if cells.type == pa.string():
            blank = pc.equal(arrow_texts.tidied(cells), "").fill_null(True)
        return list(pc.indices_nonzero(blank).to_pylist())

    def mentions(self, column: int, words: str) -> list[int]:
        cells, pattern = self._array(column), f"(?i){words}"
        if cells.type != pa.string() or not holds(bytes(cells.buffers()[2] or b""), pattern):
            return []
        return list(pc.indices_nonzero(pc.match_substring_regex(cells, pattern)).to_pylist())

    def take(self, rows: Sequence[int]) -> Chunk:
        picks = pa.array(rows, pa.int64())
        cells = {column: values.take(picks) for column, values in self.cells.items()}
        return ArrowChunk(self.table, [self.lines[i] for i in rows], cells, self.done)

    def amounts(self, column: int, amounts: Amounts) -> pa.Array:
        values = self._array(column)
        if amounts.takes_plain:
            if not (pa.types.is_integer(values.type) or values.type == pa.float64()):
                values = pc.ascii_trim(self._strings(column, values), " ")
            if (plain := read_whole_column(values, amounts.numbers)) is not None:
                return plain
        return self._by_distinct(column, amounts.read, pa.string())

    def counts(self, column: int, read: Callable[[str], int]) -> pa.Array:
        return self._by_distinct(column, read, pa.int64())

    def words(self, column: int, read: Callable[[str], list[str] | None]) -> pa.Array:
        return self._by_distinct(column, read, pa.list_(pa.string()))

    def names(self, column: int) -> pa.Array:
        texts = self._strings(column, self._array(column))
        if every(pc.less_equal(pc.binary_length(texts), LONGEST_TEXT)):
            return arrow_texts.tidied(texts)
        return self._by_distinct(column, self.table.source.text, pa.string())

    def keys(self, column: int) -> pa.Array:
        values = self._array(column)
        if pa.types.is_signed_integer(values.type) and not values.null_count:
            return values.cast(pa.int64())
        keys = self.names(column)
        if (row := pc.index(pc.binary_length(keys), 0).as_py()) >= 0:
            raise self.failure(PipelineError(NO_KEY), row, column)
        return keys

    def _array(self, column: int) -> pa.Array:
        values = self.cells[column]
        values = values.dictionary_decode() if pa.types.is_dictionary(values.type) else values
        return values.storage if isinstance(values, pa.ExtensionArray) else values

    def _strings(self, column: int, values: pa.Array) -> pa.Array:
        try:
            return _as_strings(values).fill_null("")
        except pa.ArrowException as error:
            cause = PipelineError(f"cannot be read as text: {printable(str(error))}")
            raise self.failure(cause, 0, column) from None

    def _by_distinct(self, column: int, read: Callable[[str], object], to: pa.DataType) -> pa.Array:
        coded = self._strings(column, self._array(column)).dictionary_encode()
        values: list[object] = []
        try:
            for cell in coded.dictionary.to_pylist():  # in order of first appearance
                values.append(read(cell))
        except PipelineError as error:
            row = pc.index(coded.indices, len(values)).as_py()
            raise self.failure(error, row, column) from None
        return pa.array(values, to).take(coded.indices)


def as_clocks(durations: pa.Array) -> pa.Array:
    coded, places = durations.cast(pa.int64()).dictionary_encode(), _TICKS[durations.type.unit]
    clocks = [as_clock(Decimal(tick).scaleb(places)) for tick in coded.dictionary.to_pylist()]
    return pa.array(clocks, pa.string()).take(coded.indices)


def _as_strings(values: pa.Array) -> pa.Array:
    """As a text file would have them. A float takes its shortest form, so float32 0.1 is 0.1."""
    kind = values.type
    if pa.types.is_nested(kind):
        cells = values.to_pylist()
        return pa.array([None if v is None else json.dumps(v, default=str) for v in cells], "utf8")
    if kind == pa.binary(16):  # a UUID
        return pa.array([cell and cell.hex() for cell in values.to_pylist()], pa.string())
    if pa.types.is_duration(kind):
        return as_clocks(values)
    if pa.types.is_timestamp(kind):
        values = arrow_texts.key_text(values)
    return values.cast(pa.string())
