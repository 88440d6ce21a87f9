"""Open a table of either kind."""

from pipeline._tables.reading.csv_table import CsvTable
from pipeline._tables.reading.source import Source
from pipeline._tables.reading.table import Column, Reading, Table


def open_table(source: Source, key: Column, reading: Reading) -> Table:
    """The table in `source`, which must have the column `key`."""
    if not source.is_parquet:
        return CsvTable(source, key, reading)
    from pipeline._tables.reading.parquet_table import ParquetTable  # pyarrow is slow to import

    return ParquetTable(source, key, reading)
