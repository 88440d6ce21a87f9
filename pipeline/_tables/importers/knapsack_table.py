"""The knapsacks of instances that have none of their own: from flags, or from a second table."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager

from pipeline._errors import UsageError
from pipeline._tables.importers.groups import open_groups
from pipeline._tables.importers.request import Remarks, Request
from pipeline._tables.reading.knapsacks import NO_KNAPSACKS, Knapsacks, joined, knapsack_rows
from pipeline._tables.reading.messages import at, note, quoted
from pipeline._tables.reading.opening import open_table
from pipeline._tables.reading.source import Source
from pipeline._tables.reading.table import Column, Table
from pipeline._wording import counted

Lookup = Callable[[str], Knapsacks]


@contextmanager
def open_knapsacks(request: Request, remarks: Remarks) -> Iterator[Lookup]:
    """A function from an instance's id to its knapsacks."""
    if given := request.knapsacks:
        yield lambda _: given
        return
    if request.knapsack_file is None:
        raise UsageError(NO_KNAPSACKS)
    source = Source(request.knapsack_file, request.reading.encoding)
    table = open_table(source, request.capacity_column, request.reading)
    usual = (*filter(None, [request.group_by]), "instance_id")
    owner = table.find(Column(request.id_column.flag, usual, request.id_column.given))
    if owner is None:
        yield _shared(table, request, usual[0], remarks)
    else:
        with _by_id(table, owner, request) as lookup:
            yield lookup


def _shared(table: Table, request: Request, id_name: str, remarks: Remarks) -> Lookup:
    kinds = [kind for _, rows in knapsack_rows(table, request.m_column, None) for kind in rows]
    with at(table.source.name):
        knapsacks = joined(kinds)
    remark = f"all knapsacks of {table.source.name} are used, as it has no column {quoted(id_name)}"

    def lookup(_: str) -> Knapsacks:
        remarks[remark] += 1
        return knapsacks

    return lookup


@contextmanager
def _by_id(table: Table, owner: int, request: Request) -> Iterator[Lookup]:
    with open_groups() as groups:
        for chunk, rows in knapsack_rows(table, request.m_column, owner):
            words = [f"{capacity}*{'' if m is None else m}" for capacity, m in rows]
            groups.add(table.read_ids(chunk, owner), words)

        def lookup(name: str) -> Knapsacks:
            pairs = (word.split("*") for word in groups[name])
            kinds = [Knapsacks(capacity, int(m) if m else None) for capacity, m in pairs]
            with at(f"{table.source.name}: {quoted(name)}"):
                return joined(kinds)

        yield lookup
        count, example = groups.never_asked_for()
        if count:  # a mistyped id would otherwise cost its instance a knapsack unnoticed
            note(
                f"{table.source.name}: the knapsacks of {counted(count, 'id')} with no items were "
                f"ignored, such as {quoted(example)}"
            )
