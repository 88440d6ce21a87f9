"""Recheck one stored part against its inputs."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from cardfair._arrow.instances import column, instances
from cardfair._check import wrong_claims, wrong_values
from cardfair._model.options import Options
from cardfair._numbers.buffers import is_valid, to_numpy
from cardfair._numbers.columns import number_lists
from cardfair._stages import solve_batch
from pipeline._archive.reader import Chunk, Reader, Span
from pipeline._archive.source import Source
from pipeline._output.manifest import Part
from pipeline._output.parts import Damaged, read_whole
from pipeline._summary.counting import count_rows
from pipeline._summary.tally import Tally
from pipeline._worker.job import Job
from pipeline._worker.rows import result_rows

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
    faults = [] if count_rows(table) == footer.tally else ["its rows differ from its own tally"]

    spans, first = [], 0
    places: dict[str, list[tuple[int, int]]] = {}  # by source: (first row, its place in the part)
    for segment in part.segments:
        if segment.source in sources and not part.crashed:
            spans.append(Span(sources[segment.source], segment.start, segment.stop))
            places.setdefault(segment.source, []).append((segment.start, first))
        first += segment.stop - segment.start
    reader = Reader(job.settings.columns)
    compared = 0
    for chunk in reader.chunks(spans):
        slices = []
        for source, start, stop in chunk.spans:
            row, place = max(pair for pair in places[source.name] if pair[0] <= start)
            slices.append(table.slice(place + start - row, (stop or 0) - start))
        stored = pa.concat_tables(slices)
        compared += len(stored)
        for row, fault in _compare(chunk, stored, job.settings.options):
            faults.append(f"{stored['source'][row]}, row {stored['row'][row]}: {fault}")
            if len(faults) >= _FAULTS_A_PART:
                return Rechecked(faults, compared, footer.tally, reader.unreadable)
    return Rechecked(faults, compared, footer.tally, reader.unreadable)


def _differs(ours: pa.Array, theirs: pa.Array) -> NDArray[np.bool_]:
    unequal = pc.not_equal(ours, theirs)
    return np.where(is_valid(unequal), to_numpy(unequal, bool), is_valid(ours) != is_valid(theirs))


def _compare(chunk: Chunk, stored: pa.Table, options: Options) -> Iterator[tuple[int, str]]:
    """Check each packing, and hold each claim beside what the default solver proves."""
    given = instances(chunk.table)
    answers = solve_batch(given.batch, Options())
    fresh = pa.Table.from_batches([result_rows(chunk, given, answers)])
    solved = ~is_valid(column(stored, "error"))
    refused = np.zeros(len(solved), bool)
    if options.method == "paper":
        refused = to_numpy(pc.starts_with(column(stored, "error"), "too large for"), bool) & ~solved

    def where(mask: NDArray[np.bool_], fault: str) -> Iterator[tuple[int, str]]:
        return ((row, fault) for row in np.flatnonzero(mask).tolist())

    yield from where(solved & ~answers.valid(), "it has a result, but the input is invalid")
    yield from where(~solved & ~refused & answers.valid(), "it is marked invalid, but is not")
    solved &= answers.valid()
    for name in ("instance_id", "source", "row", "known_optimum", "n", "m", "equal_capacity", "k"):
        differs = _differs(column(stored, name), column(fresh, name))
        yield from where(differs & (solved | (name in ("source", "row"))), f"its {name} is wrong")

    names = "k", "base_value", "value", "upper_bound"
    k, base, value, bound = (to_numpy(column(stored, name), np.int64) for name in names)
    proven = is_valid(column(stored, "proof"))
    optimal = to_numpy(pc.match_substring(column(stored, "status"), "optimal"), bool)
    ratio = np.where(bound > 0, value / np.maximum(bound, 1), 1.0)
    wrong = wrong_claims(k, base, value, bound, proven) | (optimal != proven)
    wrong |= to_numpy(column(stored, "ratio"), float) != ratio
    yield from where(solved & wrong, "its status, values, ratio and proof contradict each other")
    reached = to_numpy(column(fresh, "value"), np.int64)
    yield from where(solved & (bound < reached), "a packing beats its upper bound")

    packings = number_lists(column(stored, "assignment"))
    lengths, n = np.diff(packings.offsets), np.diff(given.batch.flat.size_offsets)
    yield from where(solved & (lengths != n), "its assignment has the wrong length")
    solved &= lengths == n
    assignment = np.full(n.sum(), -1, np.int32)
    assignment[np.repeat(solved, n)] = packings.numbers.values[np.repeat(solved, lengths)]
    yield from wrong_values(given.batch, np.flatnonzero(solved), assignment, value).items()
