"""A table whose cells each have a type of their own, as in workbooks and JSON."""

import datetime as dt
import json
from abc import abstractmethod
from collections.abc import Iterator, Sequence
from decimal import Decimal
from functools import cached_property
from itertools import islice
from typing import TYPE_CHECKING, Any

from pipeline._tables.reading.cells.durations import as_clock, as_duration
from pipeline._tables.reading.cells.numbers import Number
from pipeline._tables.reading.formats.number_formats import Percentage, as_shown
from pipeline._tables.reading.rows.chunk import Chunk
from pipeline._tables.reading.rows.table import Table

if TYPE_CHECKING:
    import pyarrow as pa

_CHUNK_CELLS = 1 << 16
_NOISE_DIGITS = 12


class TypedTable(Table):
    length: int  # of the file, in the lines that `records` gives

    @abstractmethod
    def records(self) -> Iterator[tuple[int, list[Any]]]:
        """The rows of data with their lines, each as wide as the header."""

    def chunks(self, wanted: Sequence[int]) -> Iterator[Chunk]:
        records, width = self.records(), len(self.header)
        while some := list(islice(records, 1 + _CHUNK_CELLS // width)):
            cells = {i: [row[i] for _, row in some] for i in range(width)}
            yield Chunk(self, [line for line, _ in some], cells, some[-1][0] / self.length)

    def as_texts(self, cells: list[Any]) -> list[str]:
        return [cell if isinstance(cell, str) else as_text(cell) for cell in cells]

    @cached_property
    def _schema(self) -> "pa.Schema":
        from pipeline._tables.reading.formats.typed_columns import schema_of

        return schema_of(self)

    def schema(self) -> "pa.Schema":
        return self._schema

    def as_typed(self, chunk: Chunk) -> "pa.RecordBatch":
        from pipeline._tables.reading.formats.typed_columns import as_batch

        return as_batch(chunk, self.schema())


def as_text(cell: object) -> str:
    match cell:
        case str():
            return cell
        case None:
            return ""
        case bool():
            return "true" if cell else "false"
        case Percentage():
            return Number(as_shown(repr(cell), "%"))
        case int() | float():
            return _as_number(cell)
        case dt.time() | dt.timedelta():
            return as_clock(Decimal(as_duration(cell) // dt.timedelta.resolution).scaleb(-6))
        case dt.date():
            return str(cell).removesuffix(" 00:00:00")
    return _as_json(cell)


def _as_number(value: float) -> Number:
    """A formula's 3.3000000000000003 is the 3.3 that its sheet shows."""
    if abs(value) < 2**53 and value == int(value):
        return Number(int(value))
    shown = f"{value:.15g}"
    return Number(shown if shown == f"{value:.{_NOISE_DIGITS}g}" else repr(value))


def _as_json(cell: object) -> str:
    if isinstance(cell, list):
        return f"[{', '.join(map(_as_json, cell))}]"
    if isinstance(cell, tuple):
        return "{" + ", ".join(f"{_as_json(key)}: {_as_json(value)}" for key, value in cell) + "}"
    return cell if isinstance(cell, Number) else json.dumps(cell, ensure_ascii=False)
