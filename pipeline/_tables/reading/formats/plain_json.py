"""Read JSON Lines with Arrow, if it would surely read the same as the careful parser.

All the keys must be known before the first row is read, so the parsed blocks wait in a temporary
file.
"""

import tempfile
from collections.abc import Iterator, Sequence

import pyarrow as pa
import pyarrow.compute as pc
from pyarrow import json

from pipeline._tables.reading.cells.exact import every, holds
from pipeline._tables.reading.choices import Reading
from pipeline._tables.reading.columns import Column
from pipeline._tables.reading.formats.arrow_table import ArrowTable
from pipeline._tables.reading.limits import MIB, MOST_COLUMNS, MOST_NESTING
from pipeline._tables.reading.rows.arrow_chunk import ArrowChunk
from pipeline._tables.reading.rows.chunk import Chunk
from pipeline._tables.reading.source import Source

_BLOCK = 2 * MIB
_LINES_INFERRED = 500  # at a time, since each new key costs a column as long as them all
_MOST_CELLS = 1 << 23  # in a block
_PLAIN = (pa.null(), pa.bool_(), pa.int64(), pa.float64(), pa.string())
_TYPES = (*_PLAIN, pa.list_(pa.null()), pa.list_(pa.string()))
_DEEP = rf"(?:[\[{{][^\[{{\n]*){{{MOST_NESTING}}}"
_BEYOND_FLOATS = "[0-9.]{16}|[0-9][eE][-+]?[0-9]{3}"
_EXACT = pa.decimal256(76, 38)


class NotPlain(Exception):
    """The file needs the careful parser."""


class PlainJsonTable(ArrowTable):
    def __init__(self, source: Source, key: Column, reading: Reading) -> None:
        super().__init__(source, reading)
        self._schema, self._spool = pa.schema([]), tempfile.TemporaryFile()  # noqa: SIM115
        self._blocks: list[tuple[Sequence[int], pa.Schema, int, int]] = []
        line = 1
        try:
            with source.open() as file:
                while block := file.read(_BLOCK) + file.readline():
                    line = self._add(block.removesuffix("\n"), line)
            for number, (_, schema, _, _) in enumerate(self._blocks):
                if schema != self._schema:  # an integer may be too long to become a float
                    self._columns(number)
        except (pa.ArrowException, UnicodeError):
            raise NotPlain from None
        self.header = self._schema.names
        self.key = self.require(key)

    def place(self, line: int) -> str:
        return self.source.place(line)

    def schema(self) -> pa.Schema:
        return self._schema

    def chunks(self, wanted: Sequence[int]) -> Iterator[Chunk]:
        for number, (lines, *_) in enumerate(self._blocks):
            cells = dict(enumerate(self._columns(number)))
            yield ArrowChunk(self, lines, cells, (number + 1) / len(self._blocks))

    def _columns(self, number: int) -> list[pa.Array]:
        lines, schema, start, length = self._blocks[number]
        self._spool.seek(start)
        stored = pa.ipc.read_record_batch(self._spool.read(length), schema).columns
        stored += [pa.nulls(len(lines))] * (len(self._schema) - len(schema))
        return [cells.cast(kind) for cells, kind in zip(stored, self._schema.types, strict=True)]

    def _add(self, block: str, first: int) -> int:
        """Keep the records of a block. Returns the number of the line after it."""
        data, count = block.encode(), block.count("\n") + 1
        lines: Sequence[int] = range(first, first + count)
        records = block.count("\n{") + block.startswith("{")
        if records < count:
            lines = [n for n, text in enumerate(block.split("\n"), first) if text.strip()]
        nested = "[" in block or block.count("{") > records
        if len(lines) != records or len(block) > 2 * _BLOCK or (nested and holds(data, _DEEP)):
            raise NotPlain
        if records:
            try:
                rows = _parsed(data, self._schema, "error")
            except pa.ArrowInvalid:
                self._widen(data.split(b"\n"))
                rows = _parsed(data, self._schema, "error")
            if not len(self._schema) or len(rows) != records or not _is_exact(rows, data):
                raise NotPlain
            rows.validate(full=True)
            stored = rows.to_batches()[0].serialize()
            self._blocks.append(
                (lines, self._schema, self._spool.tell(), self._spool.write(stored))
            )
        return first + count

    def _widen(self, lines: list[bytes]) -> None:
        for start in range(0, len(lines), _LINES_INFERRED):
            found = _parsed(
                b"\n".join([b"{}", *lines[start : start + _LINES_INFERRED]]), None, "infer"
            )
            fields = [
                f.with_type(pa.string()) if pa.types.is_timestamp(f.type) else f
                for f in found.schema
            ]
            self._schema = pa.unify_schemas(
                [self._schema, pa.schema(fields)], promote_options="permissive"
            )
            too_wide = len(self._schema) > min(MOST_COLUMNS, _MOST_CELLS // len(lines))
            if too_wide or any(kind not in _TYPES for kind in self._schema.types):
                raise NotPlain


def _parsed(data: bytes, schema: pa.Schema | None, other_keys: str) -> pa.Table:
    return json.read_json(
        pa.BufferReader(data),
        json.ReadOptions(use_threads=False, block_size=len(data) + 1),
        json.ParseOptions(explicit_schema=schema, unexpected_field_behavior=other_keys),
    )


def _is_exact(rows: pa.Table, data: bytes) -> bool:
    """Whether each float's shortest form is the number that was written."""
    floats = [field.name for field in rows.schema if field.type == pa.float64()]
    if not all(every(pc.is_finite(rows[name].drop_null())) for name in floats):
        return False
    if not floats or not holds(data, _BEYOND_FLOATS):
        return True
    written = _parsed(data, pa.schema(dict.fromkeys(floats, _EXACT)), "ignore")
    return all(rows[name].cast(pa.string()).cast(_EXACT).equals(written[name]) for name in floats)
