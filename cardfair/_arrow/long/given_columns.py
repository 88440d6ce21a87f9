"""Read and check the columns of a table that a caller passes to `assign`."""

import logging
import re
from collections.abc import Collection, Mapping
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.types as kinds

from cardfair._arrow.cells import decoded
from cardfair._arrow.long.knapsack_sets import TEXT
from cardfair._arrow.long.ordering import Positions
from cardfair._arrow.streams import pandas_index, stream_of
from cardfair._errors import InvalidInstance
from cardfair._model.settings import nearest

DURATION = pa.duration("ns")
WORDS = pa.large_list(TEXT)
_BETWEEN_WORDS = re.compile(r"[,;|\n]")


def is_text(kind: pa.DataType) -> bool:
    kind = kind.value_type if kinds.is_dictionary(kind) else kind
    return kind in (pa.string(), TEXT, pa.string_view())


def _whole(table: Any) -> pa.Table:
    """A pandas index comes along as a column, unless it only counts the rows."""
    if isinstance(table, pa.Table):
        return table
    if (index := pandas_index(table)) is not None:
        objects = (name for name, kind in table.dtypes.items() if kind == "object")
        if mixed := [name for name in objects if _is_mixed(table[name], name)]:
            table = table.astype(dict.fromkeys(mixed, "string"))
        return pa.Table.from_pandas(table, preserve_index=any(index.names) or None)
    if isinstance(table, Mapping):
        return pa.table({str(name): _listed(cells, name) for name, cells in table.items()})
    return stream_of(table).read_all()


def _listed(cells: Any, name: object) -> Any:
    if isinstance(cells, list | tuple) and _is_mixed(cells, name):
        return [None if cell is None else str(cell) for cell in cells]
    return cells


def _is_mixed(column: Any, name: object) -> bool:
    """A column read from a spreadsheet may hold both 1001 and A7."""
    try:
        pa.array(column, from_pandas=True)
    except (pa.ArrowException, OverflowError):
        logging.getLogger("cardfair").warning("The column %r mixes types, and becomes text", name)
        return True
    return False


class GivenColumns:
    def __init__(self, table: Any, title: str) -> None:
        self.table: pa.Table = _whole(table)
        self.title = title

    def find(self, name: str) -> str | None:
        """The table's spelling of a name, whose letter case matters only if it must."""
        names = self.table.column_names
        found = [theirs for theirs in names if theirs == name]
        found = found or [n for n in names if n.strip().casefold() == str(name).casefold()]
        if len(found) > 1:
            raise ValueError(f"{self.title} has {len(found)} columns named {name!r}")
        return found[0] if found else None

    def column(self, name: str) -> pa.Array:
        if (found := self.find(name)) is None:
            hint = nearest(name, self.table.column_names)
            raise ValueError(f"{self.title} has no column {name!r}{hint}")
        column = self.table[found]
        if kinds.is_dictionary(kind := column.type):
            column = pa.chunked_array([*map(decoded, column.chunks)] or [[]])
        return (column.cast(TEXT) if is_text(kind) else column).combine_chunks()

    def refuse(self, name: str, faults: pa.Array, cause: str) -> None:
        """Raise for the first row at which `faults` is true. `cause` may quote its {cell}."""
        for row in pc.indices_nonzero(faults)[:1].to_pylist():
            said = cause.format(cell=self.column(name)[row].as_py())
            raise InvalidInstance(f"{self.title}, row {row}, column {name!r}: {said}")

    def filled(self, name: str) -> pa.Array:
        column = self.column(name)
        self.refuse(name, column.is_null(nan_is_null=True), "no value")
        return column

    def key(self, name: str) -> pa.Array:
        column = self.filled(name)
        if isinstance(column, pa.ExtensionArray):
            column = column.storage
            if kinds.is_struct(column.type):  # the intervals of pandas.cut
                ends = (end.cast(pa.string()) for end in column.flatten())
                return pc.binary_join_element_wise(*ends, " to ")
        if kinds.is_nested(column.type):
            raise ValueError(f"column {name!r} has type {column.type}, which cannot be a key")
        return pc.add(column, 0.0) if kinds.is_floating(column.type) else column  # -0.0 is 0.0

    def numbers(self, name: str) -> pa.Array:
        """Durations become nanoseconds."""
        column = self.filled(name)
        kind = column.type
        if kinds.is_duration(kind):
            column = column.cast(DURATION).cast(pa.int64())
        elif not len(column):
            return column.cast(pa.int64())
        elif not (kinds.is_integer(kind) or kinds.is_floating(kind) or kinds.is_decimal(kind)):
            raise ValueError(f"column {name!r} has type {kind}, but must hold numbers")
        rough = column.cast(pa.float64(), safe=False)
        self.refuse(name, pc.less(rough, 0), "{cell} is negative")
        self.refuse(name, pc.is_inf(rough), "{cell} is infinite")
        return column

    def counts(self, name: str) -> Positions:
        counts = self.numbers(name).cast(pa.float64(), safe=False)
        self.refuse(name, pc.not_equal(counts, pc.floor(counts)), "{cell} is not a whole number")
        self.refuse(name, pc.greater(counts, 2.0**53), "{cell} is too large for a count")
        return np.asarray(counts).astype(np.int64)

    def words(self, name: str, whole: Collection[str] = ()) -> pa.Array:
        """Lists of text. A blank cell is null, and a cell that is among `whole` is one word."""
        column = self.column(name)
        if kinds.is_nested(column.type):
            return column.cast(WORDS)
        cells = column.cast(TEXT).dictionary_encode()
        texts = [text.strip() for text in cells.dictionary.to_pylist()]
        split = [[text] if text in whole else _split(text) for text in texts]
        return pa.array(split, WORDS).take(cells.indices)


def _split(text: str) -> list[str] | None:
    return [word for word in map(str.strip, _BETWEEN_WORDS.split(text)) if word] or None
