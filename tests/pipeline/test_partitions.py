"""However the rows are cut, each is solved once."""

import random

import pyarrow.parquet as pq
import pytest

from pipeline._archive import batches
from pipeline._archive.reader import Reader, Span
from pipeline._archive.source import Source
from pipeline._driver.partition import Piece, partitions
from pipeline._files.location import Location
from pipeline._output.layout import Layout
from pipeline._worker import solve
from pipeline._worker.job import Job
from pipeline._workflows.settings import Settings
from tests.pipeline.support import write


def rows_of(spans):
    return [(span.source, row) for span in spans for row in range(span.start, span.stop)]


@pytest.mark.parametrize("compiled", [True, False])
def test_partitions_hold_every_row_once_in_order(compiled):
    rng = random.Random(0)
    for _ in range(100):
        rows = [rng.choice([1, 5, 900]) for _ in range(rng.randint(1, 8))]
        pieces = [Piece(Span(i, 0, n), n * rng.choice([20, 10**5])) for i, n in enumerate(rows)]
        cut = list(partitions(pieces, rng.randint(1, 9), compiled))
        assert all(rows_of(partition.spans) for partition in cut)
        assert rows_of(s for p in cut for s in p.spans) == rows_of(p.span for p in pieces)


@pytest.mark.parametrize(("rows", "compiled"), [(1_000_000, True), (8, False)])
def test_one_row_group_spreads_over_all_workers(rows, compiled):
    assert len(list(partitions([Piece(Span("a", 0, rows), 90 * rows)], 8, compiled))) >= 8


def test_a_slow_partition_hands_back_exactly_its_other_rows(tmp_path, monkeypatch):
    monkeypatch.setattr(solve, "_PAUSE_SECONDS", 0)
    spans = []
    for name in "ab":
        table = {"sizes": [[1, 2]] * 3, "capacities": [[3]] * 3}
        location = Location(write(tmp_path / name, table))
        found = location.stat()
        spans.append(Span(Source(name, found.stamp, location, found.stamp, found.size)))
    job = Job(Layout(Location(tmp_path / "out")), Settings.of({"method": "paper"}))
    job.layout.staging.make_folder()
    seen = []
    while spans:
        solved = solve.solve_spans(job, spans)
        seen += [(s.source, s.start, s.stop) for s in solved.staged.part.segments]
        spans = solved.rest
    assert seen == [(name, row, row + 1) for name in "ab" for row in range(3)]


def test_a_footer_is_parsed_once_however_many_ranges_are_read(tmp_path, monkeypatch):
    table = {"sizes": [[row] for row in range(60)], "capacities": [[3]] * 60}
    location = Location(write(tmp_path / "a", table, row_group_size=7))
    found = location.stat()
    source = Source("a", found.stamp, location, found.stamp, found.size)
    opened, parquet_file = [], pq.ParquetFile
    monkeypatch.setattr(
        pq, "ParquetFile", lambda *given, **more: opened.append(1) or parquet_file(*given, **more)
    )
    for start, stop in [(0, 3), (3, 20), (30, 31), (22, 29), (29, 60)]:
        chunks = Reader(Settings()).chunks([Span(source, start, stop)])
        sizes = [size for chunk in chunks for size in chunk.table["sizes"].to_pylist()]
        assert sizes == [[row] for row in range(start, stop)]
    assert len(opened) == 1


@pytest.mark.parametrize("before", [0, 1500, 3000])
def test_huge_rows_side_by_side_are_not_decoded_all_at_once(tmp_path, monkeypatch, before):
    for name, value in {"BATCH_WEIGHT": 10_000, "_HARMLESS": 80_000, "_READ_WEIGHT": 200}.items():
        monkeypatch.setattr(batches, name, value)
    monkeypatch.setattr("pipeline._archive.reader.BATCH_WEIGHT", 10_000)
    sizes = [[row] * 5 for row in range(3000)]
    sizes[before:before] = [[1] * 10_000] * 20
    location = Location(write(tmp_path / "a", {"sizes": sizes, "capacities": [[3]] * len(sizes)}))
    found = location.stat()
    source = Source("a", found.stamp, location, found.stamp, found.size)
    read = [chunk.table["sizes"].to_pylist() for chunk in Reader(Settings()).chunks([Span(source)])]
    assert [row for rows in read for row in rows] == sizes
    assert max(sum(map(len, rows)) for rows in read) < 50_000
