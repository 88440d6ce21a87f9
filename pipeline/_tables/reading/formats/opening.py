"""Open a table of any kind. Each reader is imported when it is needed, since some are slow to."""

from pipeline._tables.reading.choices import Reading
from pipeline._tables.reading.columns import Column
from pipeline._tables.reading.formats.csv_table import CsvTable
from pipeline._tables.reading.formats.sheets import Sheet
from pipeline._tables.reading.rows.table import Table
from pipeline._tables.reading.source import Source


def open_table(source: Source, key: Column, reading: Reading, sheet: Sheet) -> Table:
    """The table in `source` that has the column `key`."""
    if source.is_workbook:
        from pipeline._tables.reading.formats.workbook import open_sheet

        return open_sheet(source, key, reading, sheet)
    if source.is_json:
        from pipeline._tables.reading.formats.json_table import open_json

        return open_json(source, key, reading, sheet)
    sheet.refuse(source)
    if source.is_parquet:
        from pipeline._tables.reading.formats.parquet_table import ParquetTable

        return ParquetTable(source, key, reading)
    return CsvTable(source, key, reading)
