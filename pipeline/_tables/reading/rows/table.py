"""A table with columns, read a chunk of rows at a time."""

from abc import ABC, abstractmethod
from collections.abc import Collection, Iterator, Sequence
from typing import TYPE_CHECKING, Any

from cardfair._interface import folded, roles
from pipeline._errors import PipelineError, UsageError
from pipeline._tables.reading.cells.numbers import Numbers, Unsettled
from pipeline._tables.reading.choices import Reading
from pipeline._tables.reading.columns import Column
from pipeline._tables.reading.messages import listed, located, quoted
from pipeline._tables.reading.rows.chunk import Chunk
from pipeline._tables.reading.source import Source, tidy

if TYPE_CHECKING:
    import pyarrow as pa


class Table(ABC):
    header: list[str]
    key: int  # the column by which the header was found
    sheet: str | None = None
    has_header = True
    titles = 0  # the rows above the header that hold something
    separator = ","
    is_text = False
    may_have_totals = True
    unsettled_point: Unsettled = "say"

    def __init__(self, source: Source, reading: Reading) -> None:
        self.source, self.reading = source, reading
        self.name = source.name
        self._first: Chunk | None = None

    @abstractmethod
    def chunks(self, wanted: Sequence[int]) -> Iterator[Chunk]:
        """None is empty. They hold the `wanted` columns, or all if there may be totals."""

    @abstractmethod
    def place(self, line: int) -> str: ...

    @abstractmethod
    def schema(self) -> "pa.Schema": ...

    @abstractmethod
    def as_typed(self, chunk: Chunk) -> "pa.RecordBatch":
        """The rows of a chunk that has all the columns."""

    def number_formats(self, chunk: Chunk) -> dict[int, list[str | None]]:
        """How a workbook shows the cells of a chunk, for the columns that have any format."""
        return {}

    def as_texts(self, cells: list[Any]) -> list[str]:
        return cells

    def sample(self, column: int) -> list[str]:
        """The first cells of a column."""
        if self._first is None or column not in self._first.cells:
            if (first := next(self.chunks([column]), None)) is None:
                return []
            self._first = first.take(range(min(len(first), roles.SAMPLE_ROWS)))
        return self._first.texts(column)

    def numbers(self, column: int) -> Numbers:
        """A reader for the numbers of `column`."""
        return Numbers(
            self.reading.mark,
            unsettled_point=self.unsettled_point,
            column=lambda: (cell for c in self.chunks([column]) for cell in c.texts(column)),
        )

    def title(self, column: int) -> str:
        name = tidy(self.header[column]) if self.has_header else ""
        return f"column {quoted(name) if name else column + 1}"

    def cell_place(self, line: int, column: int) -> str:
        return f"{self.place(line)}, {self.title(column)}"

    def find(self, column: Column) -> int | None:
        """The column's position; None only if it is absent and the user did not name it."""
        return self.require(column) if column.given or column.matches(self.header) else None

    def name_column(
        self, name: Column, taken: Collection[int | None], keys: Sequence[int], *, say: bool = True
    ) -> int | None:
        """The column that the user named, or else the likeliest."""

        def sample(column: int) -> list[str]:
            try:
                return self.sample(column)
            except PipelineError:
                return []

        if name.given is not None:
            return self.require(name)
        found = roles.name_column(self.header, sample, name.usual, taken, keys)
        if say and found is not None and folded(self.header[found]) not in name.usual:
            self.source.note(roles.guessed_names(self.title(found), name.flag), self.name)
        return found

    def unread(self, column: Column, taken: Collection[int | None]) -> list[str]:
        """The title of a column with a usual name, if nothing reads it."""
        return [self.header[i] for i in column.matches(self.header)[:1] if i not in taken]

    def require(self, column: Column) -> int:
        found, position = column.matches(self.header), column.position
        if position is not None and 0 <= position < len(self.header):
            if not found or found == [position]:
                return position
            if not self.reading.header:
                raise UsageError(
                    f"{self.name}: {column.flag} {column.given} could be a name or a position; "
                    f"give --header yes for the column of that name, or {column.flag} "
                    f"{quoted(tidy(self.header[position]))} for the one at that position"
                )
        if not found:
            raise located(column.missing(self.header), self.name)
        if len(found) > 1:
            names = list(dict.fromkeys(tidy(self.header[i]) for i in found))
            raise UsageError(
                f"{self.name}: {len(found)} columns are named {listed(names)}; rename all but one, "
                f"or give {column.flag} its position, such as {found[0] + 1}"
            )
        return found[0]
