"""What an importer is given, and what it gives back."""

from collections import Counter
from dataclasses import dataclass, field
from typing import NamedTuple

from pipeline._tables.reading.knapsacks import Knapsacks
from pipeline._tables.reading.table import CAPACITY, COUNT, SIZE, Column, Reading

FORMATS = ("orlib", "bpp", "csp", "esicup", "mkp", "jsonl", "csv", "long")
ID = Column("--id-column", ("instance_id", "id", "instance", "name"))


@dataclass(frozen=True)
class Request:
    format: str | None = None
    reading: Reading = field(default_factory=Reading)
    id_column: Column = ID
    size_column: Column = SIZE
    capacity_column: Column = CAPACITY
    m_column: Column = COUNT
    group_by: str | None = None
    runs_of: int | None = None
    m: int | None = None
    capacity: str | None = None
    knapsacks: Knapsacks | None = None  # when the flags give them in full
    knapsack_file: str | None = None

    @property
    def is_long(self) -> bool:
        return self.group_by is not None or self.runs_of is not None


class Instance(NamedTuple):
    id: str
    sizes: str  # plain numbers between single spaces
    knapsacks: Knapsacks
    equal_capacity: bool | None = None
    known_optimum: int | None = None


# The choices that were made for the user, each with the number of instances that it touched.
Remarks = Counter[str]
