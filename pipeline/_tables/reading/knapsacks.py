"""The knapsacks of one instance, and a table of them."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from pipeline._errors import PipelineError
from pipeline._tables.reading.table import Chunk, Column, Table

# The most knapsacks that are written out one by one from a capacity and a count.
MOST_LISTED = 10_000_000
NO_KNAPSACKS = "no knapsacks: give --knapsacks and --capacity, --capacities, or --knapsack-file"


class Knapsacks(NamedTuple):
    capacities: str  # plain numbers between single spaces
    m: int | None = None  # if given, there is one capacity, which m knapsacks have

    def listed(self) -> str:
        if self.m is None:
            return self.capacities
        _check_listable(self.m)
        return " ".join([self.capacities] * self.m)


def _check_listable(m: int) -> None:
    if m > MOST_LISTED:
        raise PipelineError(f"{m:,} knapsacks are too many to list; the limit is {MOST_LISTED:,}")


def joined(kinds: Sequence[Knapsacks]) -> Knapsacks:
    """The knapsacks of several rows, together."""
    if sum(kind.m != 0 for kind in kinds) == 0:
        raise PipelineError("no knapsacks")
    if len(kinds) == 1:
        return kinds[0]
    _check_listable(sum(kind.m or 0 for kind in kinds))
    return Knapsacks(" ".join(kind.listed() for kind in kinds if kind.m != 0))


def knapsack_rows(
    table: Table, count: Column, label: int | None
) -> Iterator[tuple[Chunk, list[Knapsacks]]]:
    """Each row is one knapsack, or m alike. The chunks also hold the column `label`."""
    m = table.find(count)
    capacities, counts = table.numbers(table.key), table.numbers(table.key if m is None else m)
    for chunk in table.chunks([i for i in (table.key, m, label) if i is not None]):
        values = table.read_numbers(chunk, table.key, capacities)
        if m is None:
            yield chunk, [Knapsacks(value) for value in values]
        else:
            yield chunk, list(map(Knapsacks, values, table.convert(chunk, m, counts.count)))
