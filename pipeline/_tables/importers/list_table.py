"""CSV or a sheet with one instance a row and lists in cells."""

from collections.abc import Iterator

from pipeline._tables.importers.instance import Instance, Remarks
from pipeline._tables.importers.records import Records, fields
from pipeline._tables.reading.choices import Reading
from pipeline._tables.reading.formats.opening import open_table
from pipeline._tables.reading.formats.sheets import Sheet
from pipeline._tables.reading.source import PADDING, Source


def read_list_table(source: Source, reading: Reading, remarks: Remarks) -> Iterator[Instance]:
    table = open_table(source, reading.size, reading, Sheet("--sheet", reading.sheet))
    found = {
        field: table.find(column) for field, column in fields(reading).items() if field != "sizes"
    }
    columns = {field: position for field, position in found.items() if position is not None}
    columns["sizes"] = table.key
    records = Records(
        source, reading, remarks, lambda field: table.numbers(columns.get(field, table.key))
    )
    for chunk in table.chunks(list(columns.values())):
        texts = map(chunk.texts, columns.values())
        for line, *cells in zip(chunk.lines, *texts, strict=True):
            record = {
                f: cell for f, cell in zip(columns, cells, strict=True) if cell.strip(PADDING)
            }
            yield records.instance(record, table.place, line)
