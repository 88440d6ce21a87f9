"""Send each file to the reader of its format."""

from collections.abc import Iterator
from pathlib import Path

from pipeline._errors import PipelineError, UsageError
from pipeline._tables.importers.benchmarks import read_benchmark
from pipeline._tables.importers.detect import detect
from pipeline._tables.importers.json_lines import read_json_lines
from pipeline._tables.importers.list_table import NEEDS_GROUPING, read_list_table
from pipeline._tables.importers.long_table import read_long_tables
from pipeline._tables.importers.request import Instance, Remarks, Request
from pipeline._tables.reading.messages import printable
from pipeline._tables.reading.source import Source

_RECORD_READERS = {"jsonl": read_json_lines, "csv": read_list_table}


def input_files(paths: list[str]) -> list[str]:
    """A folder stands for the files below it, less Spark's markers and notes for people."""
    files = []
    for path in paths:
        below = _data_files(Path(path)) if Path(path).is_dir() else [path]
        if not below:
            raise UsageError(f"{printable(path)}: the folder holds no files")
        files += below
    return files


def _data_files(folder: Path) -> list[str]:
    return [
        str(path)
        for path in sorted(folder.rglob("*"))
        if path.is_file()
        and not any(p[0] in "._" for p in path.relative_to(folder).parts)
        and path.stem.upper() not in ("README", "LICENSE", "LICENCE")
    ]


def read_instances(files: list[str], request: Request, remarks: Remarks) -> Iterator[Instance]:
    instances = _read_all(files, request, remarks)
    if (first := next(instances, None)) is None:
        others = ", nor in the other files" if len(files) > 1 else ""
        raise PipelineError(f"{printable(files[0])}: no instances in it{others}")
    yield first
    yield from instances


def _read_all(files: list[str], request: Request, remarks: Remarks) -> Iterator[Instance]:
    sources = (Source(path, request.reading.encoding) for path in files)
    if request.is_long:
        yield from read_long_tables(sources, request, remarks)
        return
    for source in sources:
        layout = request.format or detect(source)
        for instance in _read(source, layout, request, remarks):
            if not request.format:
                remarks[f"the format was detected as {layout}"] += 1
            yield instance


def _read(source: Source, layout: str, request: Request, remarks: Remarks) -> Iterator[Instance]:
    if source.is_parquet:
        raise UsageError(
            f"{source.name} is Parquet: `cardfair run` reads an archive as it is; {NEEDS_GROUPING}"
        )
    if request.knapsack_file or layout == "long":
        raise UsageError(f"{source.name}: {NEEDS_GROUPING}; only such tables take --knapsack-file")
    if layout in _RECORD_READERS:
        return _RECORD_READERS[layout](source, request, remarks)
    return read_benchmark(source, layout, request, remarks)
