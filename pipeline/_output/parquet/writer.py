"""Result rows as the bytes of a Parquet file."""

import pyarrow as pa
import pyarrow.parquet as pq

from pipeline._output.parquet.pages import pages_of
from pipeline._output.parquet.splice import splice
from pipeline._output.schema import RESULTS

_GROUP_ROWS = 1 << 20
_ASSIGNMENT = RESULTS.get_field_index("assignment")
_SCALARS = [name for name in RESULTS.names if name != "assignment"]

WRITER_OPTIONS = {
    "compression": "snappy",
    "use_dictionary": [
        *(name for name in _SCALARS if name not in ("instance_id", "row")),
        "assignment.list.element",
    ],
    "column_encoding": {"row": "DELTA_BINARY_PACKED"},
    "write_statistics": ["instance_id", "row", "k", "ratio"],
    "write_page_checksum": True,
    "write_page_index": False,
    "write_batch_size": 16384,
    "store_schema": False,  # so that dictionary arrays read back as plain strings
}


def to_parquet(table: pa.Table, metadata: dict[bytes, bytes]) -> bytes:
    pages = pages_of(table[_ASSIGNMENT]) if 0 < len(table) <= _GROUP_ROWS else None
    if pages:
        field = RESULTS.field(_ASSIGNMENT)
        table = table.set_column(_ASSIGNMENT, field, pa.nulls(len(table), field.type))
    sink = pa.BufferOutputStream()
    with pq.ParquetWriter(sink, RESULTS, **WRITER_OPTIONS) as writer:
        writer.write_table(table, _GROUP_ROWS)
        writer.add_key_value_metadata(metadata)
    file = sink.getvalue().to_pybytes()
    return splice(file, _ASSIGNMENT, pages) if pages else file
