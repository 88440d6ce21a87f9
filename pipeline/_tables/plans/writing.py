"""Write a plan in the format of its target: the whole of it, or nothing."""

import re
import sys
from collections.abc import Iterable, Iterator
from itertools import chain
from typing import BinaryIO

import pyarrow as pa
import pyarrow.parquet as pq

from pipeline._files.atomic import atomic_write
from pipeline._tables.plans.cells import TEXT, as_text
from pipeline._tables.plans.csv_file import csv_lines, write_csv
from pipeline._tables.plans.json_file import write_json_lines
from pipeline._tables.plans.page import Dialect, Page, distinct_names
from pipeline._tables.plans.target import Target
from pipeline._tables.reading.messages import note, printable, quoted, show

_BETWEEN_BREAKS = re.compile(r"[^\t\n]+")


def write_plan(pages: Iterable[Page], target: Target, dialect: Dialect) -> None:
    if target.path is None:
        for lines in csv_lines(pages, dialect):
            _print(lines)
        return
    with atomic_write(target.path) as file:
        if target.ending == "csv":
            write_csv(pages, file, dialect)
        elif target.ending == "tsv":
            write_csv(pages, file, dialect._replace(separator="\t"))
        elif target.is_workbook:
            from pipeline._tables.plans.workbook import write_workbook  # slow to import

            write_workbook(pages, file)
        elif target.ending == "parquet":
            _write_parquet(_distinctly_named(pages), file)
        else:
            write_json_lines(_distinctly_named(pages), file)


def _print(lines: bytes) -> None:
    """A pipe gets the cells as they are, in UTF-8; a terminal must not obey them."""
    if sys.stdout.isatty():
        show(_BETWEEN_BREAKS.sub(lambda found: printable(found[0]), lines.decode()))
    else:
        sys.stdout.buffer.write(lines)
        sys.stdout.buffer.flush()


def _distinctly_named(pages: Iterable[Page]) -> Iterator[Page]:
    for number, page in enumerate(pages):
        header = page.rows.column_names
        names = distinct_names(header)
        if not number and (new := [b for a, b in zip(header, names, strict=True) if a != b]):
            note(
                "this format needs a name of its own for each column, so the plan has "
                + ", ".join(map(quoted, new[:10]))
            )
        yield Page(page.rows.rename_columns(names)) if names != header else page


def _write_parquet(pages: Iterator[Page], file: BinaryIO) -> None:
    tables = (_unmixed(page.rows) for page in pages)
    first = next(tables)
    with pq.ParquetWriter(file, first.schema, write_page_checksum=True) as writer:
        for table in filter(len, chain([first], tables)):
            writer.write_table(table)


def _unmixed(rows: pa.Table) -> pa.Table:
    """A Parquet column has one type, so one that mixes kinds of cell becomes text."""
    for position, field in enumerate(rows.schema):
        if pa.types.is_union(field.type):
            texts = pa.chunked_array(map(as_text, rows.column(position).chunks), TEXT)
            rows = rows.set_column(position, field.name, texts)
    return rows
