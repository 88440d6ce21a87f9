"""Where a plan goes and in which format, which the ending of its name decides."""

from pathlib import PurePosixPath
from typing import NamedTuple

from pipeline._errors import UsageError
from pipeline._files.credentials import redact
from pipeline._tables.reading.messages import printable

ENDINGS = ("csv", "tsv", "parquet", "jsonl", "ndjson", "xlsx")
SHEET_ROWS = 1_048_576


class Target(NamedTuple):
    path: str | None  # None is standard output
    ending: str

    @property
    def is_workbook(self) -> bool:
        return self.ending == "xlsx"

    def __str__(self) -> str:
        return "standard output" if self.path is None else shown_path(self.path)

    def check_room(self, rows: int, of: str) -> None:
        """Refuse more rows than fit below the header of a sheet."""
        if self.is_workbook and rows >= SHEET_ROWS:
            raise UsageError(
                f"{self}: the plan has {rows:,} rows of {of}, but a sheet holds "
                f"{SHEET_ROWS - 1:,} below its header; write .csv, .parquet or .jsonl"
            )


def plan_target(path: str | None) -> Target:
    if path is None or path == "-":
        return Target(None, "csv")
    name = path.partition("?")[0] if "://" in path else path
    ending = PurePosixPath(name).suffix.lower().removeprefix(".")
    if ending not in ENDINGS:
        raise UsageError(
            f"{shown_path(path)}: a plan's name must end in .csv, .tsv, .parquet, .jsonl or .xlsx, "
            "which chooses its format"
        )
    return Target(path, ending)


def shown_path(path: str) -> str:
    """A path or URL for a message, without its secrets."""
    return printable(redact(path).partition("?")[0] if "://" in path else path)
