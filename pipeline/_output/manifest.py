"""The manifest: the settings of an output, and the inputs behind each part."""

import collections
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from pipeline._summary.tally import Tally


class Segment(NamedTuple):
    """The rows [start, stop) of one version of one input file."""

    source: str
    version: str
    start: int
    stop: int


class Part(NamedTuple):
    size: int
    segments: list[Segment]
    crashed: bool = False  # its one row killed its workers, and is stored as invalid


@dataclass
class Input:
    version: str  # the file's stamp when this content was first seen
    stamp: str  # its stamp when last seen
    rows: int | None = None
    digest: str | None = None


@dataclass
class Manifest:
    settings: dict[str, Any]
    root: str = ""  # the folder from which sources are named
    root_from_output: str | None = None  # the same as a relative path, if both are local
    inputs: dict[str, Input] = field(default_factory=dict)
    parts: dict[str, Part] = field(default_factory=dict)
    tally: Tally | None = field(default_factory=Tally)  # of all parts; None until recounted
    # A change that was decided but may not be finished: parts to delete, and staged ones to move.
    retired: list[str] = field(default_factory=list)
    arriving: dict[str, str] = field(default_factory=dict)
    unreported: int = 0  # invalid rows that no finished run has reported
    unreadable: dict[str, str] = field(default_factory=dict)
    summary: dict[str, int] = field(default_factory=dict)  # CRC-32 by file; empty while stale
    overwriting: str | None = None  # the INPUT of an unfinished --overwrite, which can resume

    def to_json(self) -> dict[str, Any]:
        return vars(self) | {
            "inputs": {name: vars(known) for name, known in self.inputs.items()},
            "parts": {name: part._asdict() for name, part in self.parts.items()},
            "tally": self.tally and self.tally.to_json(),
        }

    @staticmethod
    def from_json(stored: dict[str, Any]) -> "Manifest":
        manifest = Manifest(**stored)
        manifest.inputs = {name: Input(**known) for name, known in stored["inputs"].items()}
        manifest.parts = {name: read_part(**part) for name, part in stored["parts"].items()}
        manifest.tally = None if stored["tally"] is None else Tally.from_json(stored["tally"])
        return manifest

    def covered(self) -> dict[tuple[str, str], list[tuple[int, int]]]:
        """The stored row ranges of each source and version, ascending."""
        ranges: dict[tuple[str, str], list[tuple[int, int]]] = collections.defaultdict(list)
        for part in self.parts.values():
            for source, version, start, stop in part.segments:
                ranges[source, version].append((start, stop))
        for found in ranges.values():
            found.sort()
        return ranges

    def is_current(self, segment: Segment) -> bool:
        known = self.inputs.get(segment.source)
        return known is not None and known.version == segment.version


def read_part(size: int, segments: list[list[Any]], crashed: bool) -> Part:
    return Part(size, [Segment(*segment) for segment in segments], crashed)


def gaps(ranges: list[tuple[int, int]], rows: int) -> list[tuple[int, int]]:
    """What ascending `ranges` leave out of [0, rows)."""
    found, reached = [], 0
    for start, stop in [*ranges, (rows, rows)]:
        if reached < start:
            found.append((reached, start))
        reached = max(reached, stop)
    return found
