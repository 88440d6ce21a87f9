"""Some rows of a table, and the reading of their columns one cell at a time."""

import re
from collections.abc import Callable, Mapping, Sequence
from typing import Any, Protocol, TypeVar

from pipeline._errors import PipelineError
from pipeline._tables.reading.cells.amounts import Amounts
from pipeline._tables.reading.messages import located
from pipeline._tables.reading.source import PADDING, Source

T = TypeVar("T")
# A list from a Chunk, or an array from an ArrowChunk, which has the same meaning.
Values = Any

NO_KEY = "no id: the cell is empty, so the row is in no group"


class Origin(Protocol):
    """The table that a chunk is from."""

    source: Source

    def as_texts(self, cells: list[Any]) -> list[str]: ...

    def cell_place(self, line: int, column: int) -> str: ...


class Chunk:
    def __init__(
        self, table: Origin, lines: Sequence[int], cells: Mapping[int, Any], done: float
    ) -> None:
        self.table = table
        self.lines = lines  # where each row stands in the file
        self.cells = cells  # by column, as stored
        self.done = done  # the share of the file that has been read
        self._texts: dict[int, list[str]] = {}

    def __len__(self) -> int:
        return len(self.lines)

    def texts(self, column: int) -> list[str]:
        if column not in self._texts:
            self._texts[column] = self.table.as_texts(self.cells[column])
        return self._texts[column]

    def blanks(self, column: int) -> list[int]:
        """The rows in which a column is empty."""
        return [row for row, text in enumerate(self.texts(column)) if not text.strip(PADDING)]

    def mentions(self, column: int, words: str) -> list[int]:
        """The rows in which a column holds a pattern of lower-case words, in any letter case."""
        texts = self.texts(column)
        if not re.search(words, "\n".join(texts).lower()):
            return []
        return [row for row, text in enumerate(texts) if re.search(words, text.lower())]

    def take(self, rows: Sequence[int]) -> "Chunk":
        cells = {column: [values[i] for i in rows] for column, values in self.cells.items()}
        return Chunk(self.table, [self.lines[i] for i in rows], cells, self.done)

    def without(self, rows: set[int]) -> "Chunk":
        return self.take([i for i in range(len(self)) if i not in rows]) if rows else self

    def failure(self, error: PipelineError, row: int, column: int) -> PipelineError:
        return located(error, self.table.cell_place(self.lines[row], column))

    def convert(self, column: int, read: Callable[[str], T]) -> list[T]:
        """Apply `read` down a column, naming the cell at which it fails."""
        values: list[T] = []
        try:
            for cell in self.texts(column):
                values.append(read(cell))
        except PipelineError as error:
            raise self.failure(error, len(values), column) from None
        return values

    def amounts(self, column: int, amounts: Amounts) -> Values:
        return amounts.read_plain(self.texts(column)) or self.convert(column, amounts.read)

    def counts(self, column: int, read: Callable[[str], int]) -> Values:
        return self.convert(column, read)

    def words(self, column: int, read: Callable[[str], list[str] | None]) -> Values:
        return self.convert(column, read)

    def names(self, column: int) -> Values:
        return self.convert(column, self.table.source.text)

    def keys(self, column: int) -> Values:
        keys = self.names(column)
        if "" in keys:
            raise self.failure(PipelineError(NO_KEY), keys.index(""), column)
        return keys


def as_list(values: Values) -> list[Any]:
    return values if isinstance(values, list) else values.to_pylist()
