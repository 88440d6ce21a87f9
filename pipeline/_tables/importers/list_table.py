"""CSV with one instance a row and lists in cells."""

from collections.abc import Iterator

from pipeline._errors import UsageError
from pipeline._tables.importers.records import Records, fields
from pipeline._tables.importers.request import Instance, Remarks, Request
from pipeline._tables.reading.csv_table import CsvTable
from pipeline._tables.reading.numbers import is_number
from pipeline._tables.reading.source import PADDING, Source

NEEDS_GROUPING = "for a table with one item a row, give --group-by COLUMN or --runs-of N"


def read_list_table(source: Source, request: Request, remarks: Remarks) -> Iterator[Instance]:
    table = CsvTable(source, request.size_column, request.reading)
    found = {field: table.find(column) for field, column in fields(request).items()}
    columns = {field: position for field, position in found.items() if position is not None}
    records = Records(
        source, request, remarks, lambda field: table.numbers(columns.get(field, table.key))
    )
    for chunk in table.chunks(list(columns.values())):
        if is_number(chunk.cells[table.key][0]):
            raise UsageError(
                f"{table.place(chunk.rows[0])}: one size, not a list; {NEEDS_GROUPING}"
            )
        for i, line in enumerate(chunk.rows):
            cells = {field: chunk.cells[column][i] for field, column in columns.items()}
            record = {field: cell for field, cell in cells.items() if cell.strip(PADDING)}
            yield records.instance(record, line)
