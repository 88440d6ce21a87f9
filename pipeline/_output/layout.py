"""The names in an output folder, and the version of what they hold."""

import json
import re
from typing import Any

from pipeline._errors import UsageError
from pipeline._files.location import Location
from pipeline._workflows.settings import FORMAT_VERSION

STATE = "_cardfair"
SUMMARY_FILES = ("summary.parquet", "report.html", "summary.json")
EMPTY_PART = "part-empty.parquet"  # stands in while there are no rows, so readers see the columns
PART_NAME = re.compile(r"part-[0-9a-f]{16}-\d{12}-(?P<checksum>[0-9a-f]{8})\.parquet")


class Layout:
    def __init__(self, output: Location) -> None:
        self.output = output
        self.results = output.join("results")
        self.state = output.join(STATE)
        self.manifest = self.state.join("manifest.json")
        self.staging = self.state.join("staging")
        self.damaged = self.state.join("damaged")
        self.runs = self.state.join("runs")
        self.logs = self.state.join("logs")
        self.locks = self.state.join("locks")

    def require(self) -> None:
        if self.state.stat() is None:
            raise UsageError(f"{self.output} is not the output of a cardfair run")


def encode(record: dict[str, Any], version: int = 1) -> bytes:
    """Locks and run records are still of version 1, so that every release reads them."""
    return json.dumps({"format_version": version, **record}, separators=(",", ":")).encode()


def decode(data: bytes, origin: object) -> dict[str, Any]:
    """A stored record. Raises ValueError if it is damaged."""
    record = json.loads(data)
    if not isinstance(record, dict) or not isinstance(record.get("format_version"), int):
        raise ValueError("it has no format version")
    if (version := record.pop("format_version")) > FORMAT_VERSION:
        raise UsageError(
            f"{origin} has format version {version}, and this cardfair reads up to "
            f"{FORMAT_VERSION}; upgrade cardfair"
        )
    return record
