"""Solve a partition, and stage its part."""

import time

import pyarrow as pa

from cardfair import WrongResult
from cardfair._interface import invalid_row, solve_rows
from pipeline._archive.reader import Chunk, Reader, Span
from pipeline._errors import PipelineError
from pipeline._output.manifest import Segment
from pipeline._output.parts import Damaged, Staged, read_whole, stage
from pipeline._output.schema import part_schema
from pipeline._worker.job import PARTITION_WEIGHT, Job
from pipeline._worker.origin import origin_of
from pipeline._worker.solved import NeedsDigests, Solved

# A partition that turns out longer or heavier than this hands back its other rows, so that they
# spread over the workers, memory stays bounded, and a crash costs little.
_PAUSE_SECONDS = 10.0
_PAUSE_ITEMS = 3 * PARTITION_WEIGHT // 2


def solve_spans(job: Job, spans: list[Span]) -> Solved | NeedsDigests:
    sources = {span.source for span in spans if not span.source.digest}
    if names := {source.name for source in sources if source.has_another_stamp_here()}:
        return NeedsDigests(names)
    reader = Reader(job.settings, digests=True)
    pause_at = time.monotonic() + _PAUSE_SECONDS
    batches, items = [], 0
    segments: list[Segment] = []
    rest: list[Span] = []
    for chunk in reader.chunks(spans):
        try:
            results = solve_rows(chunk.table, origin_of(chunk), job.settings, pause_at)
        except WrongResult as fault:
            place = _segments(chunk, fault._row + 1)[-1]
            raise PipelineError(f"{place.source}, row {place.stop - 1}: {fault}") from None
        batches.append(results.select(part_schema(job.settings).names))
        _extend(segments, _segments(chunk, len(results)))
        items += len(results["assignment"].values)
        if items > _PAUSE_ITEMS or time.monotonic() > pause_at:
            rest = _after(spans, segments[-1], reader)
            break
    staged = None
    if batches:
        table = pa.Table.from_batches(batches).unify_dictionaries()
        staged = stage(table, segments, job.settings.to_json(), job.layout.staging, reader.digest)
    return Solved(staged, rest, reader.rows, reader.digest, reader.unreadable)


def _segments(chunk: Chunk, rows: int) -> list[Segment]:
    """Where the first `rows` rows of a chunk came from."""
    found = []
    for source, start, stop in chunk.spans:
        if count := min(rows, (stop or 0) - start):
            found.append(Segment(source.name, source.version, start, start + count))
        rows -= count
    return found


def _extend(segments: list[Segment], more: list[Segment]) -> None:
    for segment in more:
        if segments and (segments[-1].source, segments[-1].stop) == (segment.source, segment.start):
            segment = segment._replace(start=segments.pop().start)
        segments.append(segment)


def _after(spans: list[Span], last: Segment, reader: Reader) -> list[Span]:
    """What remains of `spans` once the rows up to the end of `last` are done."""
    index = max(
        i for i, s in enumerate(spans) if s.source.name == last.source and s.start < last.stop
    )
    stop = spans[index].stop or reader.rows[last.source]
    remainder = [Span(spans[index].source, last.stop, stop)] if last.stop < stop else []
    return remainder + spans[index + 1 :]


def give_up(job: Job, span: Span, read_id: bool) -> Solved:
    """Stage an invalid row for an instance that kills its worker, without reading its numbers."""
    chunk = Chunk(pa.table({"sizes": pa.nulls(1)}), [span], 1)
    if read_id:
        for found in Reader(job.settings, only="instance_id").chunks([span]):
            if "instance_id" in found.table.schema.names:
                chunk = chunk._replace(table=found.table.select(["instance_id"]))
    error = (
        "killed its worker: it did so every time it was tried, perhaps for lack of memory; "
        "--repair tries again"
    )
    result = invalid_row(chunk.table, origin_of(chunk), job.settings, error)
    table = pa.Table.from_batches([result.select(part_schema(job.settings).names)])
    settings = job.settings.to_json()
    staged = stage(table, _segments(chunk, 1), settings, job.layout.staging, {}, crashed=True)
    return Solved(staged, [], {}, {}, {})


def carry_over(job: Job, name: str, kept: list[Segment]) -> Staged | Damaged:
    """Stage a part with only the `kept` rows of another, solving nothing."""
    try:
        table, footer = read_whole(job.layout.results.join(name))
    except Damaged as fault:
        return fault
    slices, first, wanted = [], 0, set(kept)
    for segment in footer.part.segments:
        if segment in wanted:
            slices.append(table.slice(first, segment.stop - segment.start))
        first += segment.stop - segment.start
    table = pa.concat_tables(slices).combine_chunks().cast(part_schema(job.settings))
    return stage(table, kept, footer.settings, job.layout.staging, footer.digests)
