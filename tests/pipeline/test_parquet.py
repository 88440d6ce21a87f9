"""The assignment column is encoded here, so three independent readers must agree with it."""

import io

import duckdb
import numpy as np
import polars as pl
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

from pipeline._output.parquet import thrift
from pipeline._output.parquet.writer import to_parquet
from tests.pipeline.support import RESULTS


def table_of(*chunks):
    kind = RESULTS.field("assignment").type
    # Each chunk is a slice, since slices keep their parent's buffers.
    assignment = pa.chunked_array([pa.array([[7], *chunk, None], kind)[1:-1] for chunk in chunks])
    rows = range(len(assignment))
    columns = {field.name: pa.nulls(len(rows), field.type) for field in RESULTS}
    columns |= {"row": rows, "assignment": assignment, "error": [f"after {row}" for row in rows]}
    return pa.table(columns, RESULTS)


def assert_reads_back(table, path):
    path.write_bytes(to_parquet(table, {b"key": b"value"}))
    names = ["row", "assignment", "error"]
    expected = table.select(names).to_pylist()
    assert (
        pq.read_table(path, page_checksum_verification=True).select(names).to_pylist() == expected
    )
    assert pl.read_parquet(path).select(names).to_dicts() == expected
    found = duckdb.execute("select row, assignment, error from read_parquet(?)", [str(path)])
    assert [dict(zip(names, row, strict=True)) for row in found.fetchall()] == expected
    assert pq.read_metadata(path).metadata[b"key"] == b"value"


@pytest.mark.parametrize(
    "chunks",
    [
        [[]],
        [[None]],
        [[[]]],
        [[[-1]]],
        [[None, []], [], [[0]], [[], None]],
        [[[0] * 8], [[1] * 9, [-1] * 7]],
        *([[[-1, 0, top]]] for top in (254, 255, 65534, 65535, 2**31 - 1)),
        [[[0, None]]],
        [[[0, -2]]],
    ],
    ids=str,
)
def test_edge_cases(chunks, tmp_path):
    assert_reads_back(table_of(*chunks), tmp_path / "a.parquet")


@pytest.mark.parametrize("seed", range(20))
def test_random_lists(seed, tmp_path):
    rng = np.random.default_rng(seed)
    m, longest, nulls = rng.choice([1, 20, 3000]), rng.choice([2, 40, 900]), rng.choice([0, 0.3])

    def row():
        n = rng.integers(seed % 2, longest)
        return None if rng.random() < nulls else rng.integers(-1, m, n).tolist()

    chunks = [[row() for _ in range(rng.integers(1, 200))] for _ in range(rng.integers(1, 4))]
    assert_reads_back(table_of(*chunks), tmp_path / "a.parquet")


def test_the_footer_accounts_for_every_byte():
    data = to_parquet(table_of([[0, 1, -1]] * 500, [None, []]), {})
    metadata = pq.read_metadata(pa.BufferReader(data))
    group, reached = metadata.row_group(0), 4
    columns = [group.column(index) for index in range(group.num_columns)]
    for column in columns:
        assert (column.dictionary_page_offset or column.data_page_offset) == reached
        reached += column.total_compressed_size
    assert reached + metadata.serialized_size + 8 == len(data)
    assert group.total_byte_size == sum(column.total_uncompressed_size for column in columns)
    assignment = columns[RESULTS.get_field_index("assignment")]
    assert (assignment.compression, assignment.num_values) == ("ZSTD", 1502)


def test_thrift_gives_back_a_footer_of_pyarrow_byte_for_byte():
    columns = {f"c{index}": [-(10**index), None] for index in range(18)} | {"text": ["a" * 300, ""]}
    sink = io.BytesIO()
    pq.write_table(pa.table(columns), sink, sorting_columns=[pq.SortingColumn(0, True)])
    data = sink.getvalue()
    footer = data[-8 - int.from_bytes(data[-8:-4], "little") : -8]
    assert thrift.encode(thrift.decode(io.BytesIO(footer))) == footer
