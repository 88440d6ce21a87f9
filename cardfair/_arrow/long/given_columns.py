"""Read and check the columns of a table that a caller passes to `assign`."""

import logging
from collections.abc import Callable, Mapping, Sequence
from numbers import Number
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.types as kinds

from cardfair._arrow.cells import decoded
from cardfair._arrow.long import roles
from cardfair._arrow.long.knapsack_sets import TEXT, WORDS
from cardfair._arrow.long.ordering import Positions, list_array
from cardfair._arrow.long.texts import key_text, tidied
from cardfair._arrow.streams import in_rows, is_missing, pandas_index, stream_of
from cardfair._errors import InvalidInstance
from cardfair._model.settings import nearest

DURATION = pa.duration("ns")

_note = logging.getLogger("cardfair").warning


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
        return pa.table({str(name): _listed(cells, name) for name, cells in in_rows(table).items()})
    return stream_of(table).read_all()


def _listed(cells: Any, name: object) -> Any:
    is_python = isinstance(cells, list | tuple) or getattr(cells, "dtype", None) == "object"
    if not is_python:
        return cells
    if _is_mixed(cells, name):
        return [None if is_missing(cell) else str(cell) for cell in cells]
    return pa.array(cells, from_pandas=True)


def _is_mixed(column: Any, name: object) -> bool:
    """A column read from a spreadsheet may hold both 1001 and A7."""
    try:
        pa.array(column, from_pandas=True)
    except (pa.ArrowException, OverflowError):
        _note("The column %r mixes types, and becomes text", name)
        return True
    return False


class GivenColumns:
    def __init__(self, table: Any, title: str) -> None:
        self.table: pa.Table = _whole(table)
        self.title, self.header = title, self.table.column_names

    def find(self, *names: Any) -> int | None:
        """The position of the first of these names that the table has, in any letter case."""
        if not all(isinstance(name, str | Number) for name in names):
            raise ValueError(
                f"a column of {self.title} is given by its name, not as a {type(names[0]).__name__}"
            )
        found = roles.matching(list(map(str, names)), self.header)
        found = [i for i in found if self.header[i] in names] or found
        if len(found) > 1:
            raise ValueError(
                f"{self.title} has {len(found)} columns named {self.header[found[0]]!r}"
            )
        return found[0] if found else None

    def require(self, name: Any) -> int:
        if (found := self.find(name)) is None:
            raise ValueError(f"{self.title} has no column {name!r}{nearest(name, self.header)}")
        return found

    def column(self, at: int, rows: int | None = None) -> pa.Array:
        column = self.table.column(at)[:rows]
        if kinds.is_dictionary(kind := column.type):
            column = pa.chunked_array([*map(decoded, column.chunks)] or [[]])
        return (column.cast(TEXT) if is_text(kind) else column).combine_chunks()

    def sample(self, at: int) -> list[str]:
        try:
            return list(key_text(self.column(at, roles.SAMPLE_ROWS)).fill_null("").to_pylist())
        except pa.ArrowException:
            return []

    def note(self, text: str) -> None:
        _note("%s: %s", self.title, text)

    def unread(self, usual: Sequence[str], taken: Sequence[int | None]) -> list[str]:
        """The title of a column with a usual name, if nothing reads it."""
        return [self.header[i] for i in roles.matching(usual, self.header)[:1] if i not in taken]

    def fault(self, at: int, row: int, cause: object) -> InvalidInstance:
        return InvalidInstance(f"{self.title}, row {row}, column {self.header[at]!r}: {cause}")

    def refuse(self, at: int, faults: pa.Array, cause: str) -> None:
        """Raise for the first row at which `faults` is true. `cause` may quote its {cell}."""
        for row in pc.indices_nonzero(faults)[:1].to_pylist():
            raise self.fault(at, row, cause.format(cell=self.column(at)[row].as_py()))

    def filled(self, at: int) -> pa.Array:
        column = self.column(at)
        self.refuse(at, column.is_null(nan_is_null=True), "no value")
        return column

    def key(self, at: int) -> pa.Array:
        column = self.filled(at)
        if isinstance(column, pa.ExtensionArray):
            column = column.storage
            if kinds.is_struct(column.type):  # the intervals of pandas.cut
                ends = (end.cast(pa.string()) for end in column.flatten())
                return pc.binary_join_element_wise(*ends, " to ")
        if kinds.is_nested(column.type):
            raise ValueError(
                f"column {self.header[at]!r} has type {column.type}, which cannot be a key"
            )
        if is_text(column.type):
            column = tidied(column)
            self.refuse(at, pc.equal(column, ""), "no value")
        return pc.add(column, 0.0) if kinds.is_floating(column.type) else column  # -0.0 is 0.0

    def numbers(self, at: int) -> pa.Array:
        """Durations become nanoseconds."""
        column = self.filled(at)
        kind = column.type
        if kinds.is_duration(kind):
            column = column.cast(DURATION).cast(pa.int64())
        elif not len(column):
            return column.cast(pa.int64())
        elif not (kinds.is_integer(kind) or kinds.is_floating(kind) or kinds.is_decimal(kind)):
            if is_text(kind):
                numeric = pc.match_substring_regex(column, r"^ *[-+]?[0-9.]+([eE][-+]?[0-9]+)? *$")
                self.refuse(at, pc.invert(numeric), "{cell!r:.60} is not a number")
            raise self.fault(at, 0, f"the column has type {kind}, but must hold numbers")
        rough = column.cast(pa.float64(), safe=False)
        self.refuse(at, pc.less(rough, 0), "{cell} is negative")
        self.refuse(at, pc.is_inf(rough), "{cell} is infinite")
        return column

    def counts(self, at: int) -> Positions:
        counts = self.numbers(at).cast(pa.float64(), safe=False)
        self.refuse(at, pc.not_equal(counts, pc.floor(counts)), "{cell} is not a whole number")
        self.refuse(at, pc.greater(counts, 2.0**53), "{cell} is too large for a count")
        return np.asarray(counts).astype(np.int64)

    def words(self, at: int, read: Callable[[str], list[str] | None]) -> pa.Array:
        """The words that `read` finds in each cell, or in all the members of a cell's list."""
        column = self.column(at)
        is_listed = kinds.is_nested(column.type)
        lists = column.cast(WORDS) if is_listed else None
        coded = (column.cast(TEXT) if lists is None else lists.flatten()).dictionary_encode()
        owners = np.arange(len(column)) if lists is None else pc.list_parent_indices(lists)
        found: list[list[str] | None] = []
        try:
            for text in coded.dictionary.to_pylist():  # in order of first appearance
                found.append(read(text))
        except InvalidInstance as error:
            first = pc.index(coded.indices, len(found)).as_py()
            raise self.fault(at, np.asarray(owners)[first], error) from None
        words = pa.array(found, WORDS).take(coded.indices)
        if lists is None:
            return words
        rows = np.asarray(owners)[np.asarray(pc.list_parent_indices(words))]
        joined = list_array(np.bincount(rows, minlength=len(lists)), words.flatten())
        return pc.if_else(lists.is_valid(), joined.cast(WORDS), None)
