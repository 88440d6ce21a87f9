"""Read the items or the knapsacks of one instance from a table, with their names."""

from typing import NamedTuple

from pipeline._errors import PipelineError
from pipeline._tables.reading.knapsacks import joined, knapsack_rows
from pipeline._tables.reading.messages import at
from pipeline._tables.reading.table import Column, Table

ITEM_NAME = Column("--name-column", ("name", "item", "job", "label", "id"))
KNAPSACK_NAME = Column("--knapsack-name-column", ("name", "knapsack", "node", "label", "id"))


class Named(NamedTuple):
    numbers: list[str]
    names: list[str] | None = None


def read_items(table: Table, name: Column) -> Named:
    label, numbers = _name_column(table, name), table.numbers(table.key)
    sizes, names = [], []
    for chunk in table.chunks([table.key] if label is None else [table.key, label]):
        sizes += table.read_numbers(chunk, table.key, numbers)
        if label is not None:
            names += table.convert(chunk, label, table.source.text)
    if not sizes:
        raise PipelineError(f"{table.source.name}: no rows below the header")
    return Named(sizes, names or None)


def read_knapsacks(table: Table, count: Column, name: Column) -> Named:
    label = _name_column(table, name)
    kinds, labels = [], []
    for chunk, rows in knapsack_rows(table, count, label):
        kinds += rows
        if label is not None:
            labels += table.convert(chunk, label, table.source.text)
    with at(table.source.name):
        capacities = joined(kinds).listed().split()
    names = []
    for text, kind in zip(labels, kinds, strict=False):
        names += [text] if kind.m in (None, 1) else [f"{text} {i + 1}" for i in range(kind.m or 0)]
    return Named(capacities, names or None)


def _name_column(table: Table, name: Column) -> int | None:
    """The named column, or one with a usual name, or the first that holds words."""
    if (found := table.find(name)) is not None:
        return found
    others = (column for column in range(len(table.header)) if column != table.key)
    return next(filter(table.holds_words, others), None)
