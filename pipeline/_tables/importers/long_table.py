"""Tables with one item a row, grouped by an id or cut into runs."""

from collections.abc import Iterable, Iterator

from pipeline._tables.importers.groups import open_groups
from pipeline._tables.importers.knapsack_table import open_knapsacks
from pipeline._tables.importers.request import Instance, Remarks, Request
from pipeline._tables.reading.opening import open_table
from pipeline._tables.reading.source import Source
from pipeline._tables.reading.table import Column, Table
from pipeline._wording import counted


def read_long_tables(
    sources: Iterable[Source], request: Request, remarks: Remarks
) -> Iterator[Instance]:
    tables = (open_table(source, request.size_column, request.reading) for source in sources)
    if request.group_by is not None:
        items = _grouped(tables, Column("--group-by", (), request.group_by))
    else:
        items = (run for table in tables for run in _runs(table, request.runs_of or 1, remarks))
    with open_knapsacks(request, remarks) as knapsacks:
        for name, sizes in items:
            yield Instance(name, sizes, knapsacks(name))


def _grouped(tables: Iterable[Table], by: Column) -> Iterator[tuple[str, str]]:
    """An id gathers its rows from all the tables, wherever they stand."""
    with open_groups() as groups:
        for table in tables:
            owner, numbers = table.require(by), table.numbers(table.key)
            for chunk in table.chunks([table.key, owner]):
                sizes = table.read_numbers(chunk, table.key, numbers)
                groups.add(table.read_ids(chunk, owner), sizes)
        yield from groups


def _runs(table: Table, length: int, remarks: Remarks) -> Iterator[tuple[str, str]]:
    numbers, stem = table.numbers(table.key), table.source.stem
    sizes: list[str] = []
    done = 0
    for chunk in table.chunks([table.key]):
        sizes += table.read_numbers(chunk, table.key, numbers)
        whole = len(sizes) - len(sizes) % length
        for start in range(0, whole, length):
            done += 1
            yield f"{stem}-{done}", " ".join(sizes[start : start + length])
        del sizes[:whole]
    if sizes:
        short = f"the last run has only {counted(len(sizes), 'row')} of {length:,}"
        remarks[f"{short}, and is kept as a smaller instance"] += 1
        yield f"{stem}-{done + 1}", " ".join(sizes)
