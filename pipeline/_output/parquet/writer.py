"""Result rows as the bytes of a Parquet file."""

import pyarrow as pa
import pyarrow.parquet as pq

from pipeline._output.parquet.pages import pages_of
from pipeline._output.parquet.splice import splice

_GROUP_ROWS = 1 << 20
_WORDS = ["source", "status", "algorithm", "proof", "error", "unproven"]
_COUNTS = ["n", "m", "k", "base_value", "value", "upper_bound", "known_optimum", "packed"]
_COUNTS += ["most_packed"]

WRITER_OPTIONS = {
    "compression": "snappy",
    "use_dictionary": [*_WORDS, *_COUNTS, "ratio", "assignment.list.element"],
    "column_encoding": {"row": "DELTA_BINARY_PACKED"},
    "write_statistics": ["instance_id", "row", "k", "ratio"],
    "write_page_checksum": True,
    "write_page_index": False,
    "write_batch_size": 16384,
    "store_schema": False,  # so that dictionary arrays read back as plain strings
}


def to_parquet(table: pa.Table, metadata: dict[bytes, bytes]) -> bytes:
    place = table.schema.get_field_index("assignment")
    pages = pages_of(table[place]) if 0 < len(table) <= _GROUP_ROWS else None
    if pages:
        field = table.field(place)
        table = table.set_column(place, field, pa.nulls(len(table), field.type))
    sink = pa.BufferOutputStream()
    with pq.ParquetWriter(sink, table.schema, **WRITER_OPTIONS) as writer:
        writer.write_table(table, _GROUP_ROWS)
        writer.add_key_value_metadata(metadata)
    file = sink.getvalue().to_pybytes()
    return splice(file, place, pages) if pages else file
