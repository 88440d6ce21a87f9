"""A table with named columns, read a chunk of rows at a time."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple, TypeVar

from pipeline._errors import PipelineError, UsageError
from pipeline._tables.reading.messages import located, quoted
from pipeline._tables.reading.numbers import Numbers, is_number
from pipeline._tables.reading.source import Source, is_undecoded, tidy

T = TypeVar("T")


@dataclass(frozen=True)
class Reading:
    """What the user said about the files; None leaves it to be detected."""

    encoding: str | None = None
    mark: str | None = None
    total_rows: str | None = None


def folded(name: str) -> str:
    """What is left of a column's name when letter case and spacing do not count."""
    return " ".join(tidy(name).casefold().replace("_", " ").split())


@dataclass(frozen=True)
class Column:
    """A column to look for: the one that the user named, or else one of its usual names."""

    flag: str
    usual: tuple[str, ...]
    given: str | None = None

    def named(self, given: str | None) -> "Column":
        return replace(self, given=given)

    @property
    def names(self) -> tuple[str, ...]:
        return self.usual if self.given is None else (self.given,)

    def matches(self, header: Sequence[str]) -> list[int]:
        for name in self.names:
            wanted = folded(name)
            if found := [i for i, cell in enumerate(header) if folded(cell) == wanted]:
                return [i for i in found if header[i] == self.given] or found
        return []

    def missing(self, header: Sequence[str]) -> UsageError:
        found = ", ".join(quoted(tidy(name)) for name in header[:50] if tidy(name))
        message = f"no column {quoted(self.names[0])} among {found}; name one with {self.flag}"
        if any(map(is_undecoded, header)):
            message += ", and if these look wrong, the code page with --encoding"
        elif any(map(is_number, header)):
            message += ", or add a first line that names the columns"
        return UsageError(message)


SIZE = Column("--size-column", ("size", "sizes", "weight"))
CAPACITY = Column("--capacity-column", ("capacity", "capacities", "budget"))
COUNT = Column("--m-column", ("m",))


class Chunk(NamedTuple):
    rows: Sequence[int]  # where each row stands in the file
    cells: dict[int, list[str]]  # by column


class Table(ABC):
    source: Source
    header: list[str]
    key: int  # the column by which the header was found

    @abstractmethod
    def chunks(self, columns: Sequence[int]) -> Iterator[Chunk]: ...

    @abstractmethod
    def numbers(self, column: int) -> Numbers:
        """A reader for the numbers of `column`."""

    @abstractmethod
    def holds_words(self, column: int) -> bool: ...

    @abstractmethod
    def place(self, row: int) -> str: ...

    def cell_place(self, row: int, column: int) -> str:
        return f"{self.place(row)}, column {quoted(tidy(self.header[column]))}"

    def find(self, column: Column) -> int | None:
        """The column's position; None only if it is absent and the user did not name it."""
        return self.require(column) if column.given or column.matches(self.header) else None

    def require(self, column: Column) -> int:
        found = column.matches(self.header)
        if not found:
            raise located(column.missing(self.header), self.source.name)
        if len(found) > 1:
            name = quoted(tidy(self.header[found[0]]))
            raise UsageError(
                f"{self.source.name}: {len(found)} columns are named {name}; rename all but one"
            )
        return found[0]

    def convert(self, chunk: Chunk, column: int, read: Callable[[str], T]) -> list[T]:
        """Apply `read` down a column, naming the cell at which it fails."""
        values: list[T] = []
        try:
            for cell in chunk.cells[column]:
                values.append(read(cell))
        except PipelineError as error:
            raise located(error, self.cell_place(chunk.rows[len(values)], column)) from None
        return values

    def read_numbers(self, chunk: Chunk, column: int, numbers: Numbers) -> list[str]:
        return numbers.read_plain(chunk.cells[column]) or self.convert(chunk, column, numbers.read)

    def read_ids(self, chunk: Chunk, column: int) -> list[str]:
        known: dict[str, str] = {}

        def read(cell: str) -> str:
            if text := known.get(cell) or known.setdefault(cell, self.source.text(cell)):
                return text
            raise PipelineError("no id")

        return self.convert(chunk, column, read)
