"""Send each file that holds whole instances to the reader of its format."""

from collections.abc import Iterator

from pipeline._errors import PipelineError, UsageError
from pipeline._tables.importers.benchmarks import read_benchmark
from pipeline._tables.importers.detect import detect
from pipeline._tables.importers.instance import Instance, Remarks
from pipeline._tables.importers.json_lines import read_json
from pipeline._tables.importers.list_table import read_list_table
from pipeline._tables.importers.records import NEEDS_GROUPING
from pipeline._tables.reading.choices import Reading
from pipeline._tables.reading.formats.sheets import Sheet
from pipeline._tables.reading.messages import Notes, printable
from pipeline._tables.reading.source import Source


def read_instances(
    files: list[str], layout: str | None, reading: Reading, remarks: Remarks
) -> Iterator[Instance]:
    """`layout` is the format of all the files, or None to detect each one's."""
    notes, empty = Notes(), True
    for path in files:
        source = Source(path, reading.encoding, notes)
        found = layout or detect(source)
        for instance in _read(source, found, reading, remarks, detected=not layout):
            if not layout and not source.is_workbook:
                remarks[f"the format was detected as {found}"] += 1
            empty = False
            yield instance
    if empty:
        others = ", nor in the other files" if len(files) > 1 else ""
        raise PipelineError(f"{printable(files[0])}: no instances in it{others}")


def _read(
    source: Source, layout: str, reading: Reading, remarks: Remarks, *, detected: bool
) -> Iterator[Instance]:
    if source.is_parquet:
        raise UsageError(
            f"{source.name} is Parquet: `cardfair run` reads an archive as it is; {NEEDS_GROUPING}"
        )
    if layout == "long":
        raise UsageError(f"{source.name}: {NEEDS_GROUPING}")
    for flag, given in {
        "--knapsack-file": reading.knapsack_file,
        "--knapsack-sheet": reading.knapsack_sheet,
        "--quantity-column": reading.quantity,
        "--label-column": reading.label,
    }.items():
        if given:
            raise UsageError(f"{source.name}: {NEEDS_GROUPING}; only such tables take {flag}")
    if layout == "csv" or source.is_workbook:
        return read_list_table(source, reading, remarks)
    Sheet("--sheet", reading.sheet).refuse(source)
    if layout == "jsonl":
        return read_json(source, reading, remarks)
    return read_benchmark(source, layout, reading, remarks, detected=detected)
