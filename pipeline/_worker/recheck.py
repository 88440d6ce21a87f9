"""Recheck one stored part against its inputs."""

from typing import NamedTuple

import pyarrow as pa

from cardfair._interface import recheck_rows
from pipeline._archive.reader import Reader, Span
from pipeline._archive.source import Source
from pipeline._output.manifest import Part
from pipeline._output.parts import Damaged, read_whole
from pipeline._output.schema import part_schema
from pipeline._summary.counting import count_rows
from pipeline._summary.tally import Tally
from pipeline._worker.job import Job
from pipeline._worker.origin import origin_of

_FAULTS_A_PART = 5


class Rechecked(NamedTuple):
    faults: list[str]
    rows: int = 0  # compared with their inputs
    tally: Tally | None = None
    unreadable: dict[str, str] | None = None


def recheck(job: Job, name: str, part: Part, sources: dict[str, Source]) -> Rechecked:
    """Rows whose source is not in `sources` are checked only against the part's own records."""
    try:
        table, footer = read_whole(job.layout.results.join(name))
    except Damaged as damage:
        return Rechecked([str(damage)])
    rows = sum(segment.stop - segment.start for segment in part.segments)
    if footer.part != part or len(table) != rows:
        return Rechecked(["it does not hold the rows that the manifest lists"])
    if table.schema.names != part_schema(job.settings).names:
        return Rechecked(["it does not have the columns of this output"])
    faults = [] if count_rows(table) == footer.tally else ["its rows differ from its own tally"]

    spans, first = [], 0
    places: dict[str, list[tuple[int, int]]] = {}  # by source: (first row, its place in the part)
    for segment in part.segments:
        if segment.source in sources and not part.crashed:
            spans.append(Span(sources[segment.source], segment.start, segment.stop))
            places.setdefault(segment.source, []).append((segment.start, first))
        first += segment.stop - segment.start
    reader = Reader(job.settings)
    compared = 0
    for chunk in reader.chunks(spans):
        slices = []
        for source, start, stop in chunk.spans:
            row, place = max(pair for pair in places[source.name] if pair[0] <= start)
            slices.append(table.slice(place + start - row, (stop or 0) - start))
        stored = pa.concat_tables(slices)
        compared += len(stored)
        for row, fault in recheck_rows(chunk.table, origin_of(chunk), stored, job.settings):
            faults.append(f"{stored['source'][row]}, row {stored['row'][row]}: {fault}")
            if len(faults) >= _FAULTS_A_PART:
                return Rechecked(faults, compared, footer.tally, reader.unreadable)
    return Rechecked(faults, compared, footer.tally, reader.unreadable)
