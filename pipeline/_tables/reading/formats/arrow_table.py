"""A table whose columns each have one Arrow type."""

import pyarrow as pa

from pipeline._tables.reading.cells.numbers import Numbers
from pipeline._tables.reading.rows.chunk import Chunk
from pipeline._tables.reading.rows.table import Table


class ArrowTable(Table):
    unsettled_point = "read"

    def as_typed(self, chunk: Chunk) -> pa.RecordBatch:
        columns = [chunk.cells[i] for i in range(len(self.header))]
        return pa.record_batch(columns, schema=self.schema())

    def numbers(self, column: int) -> Numbers:
        kind = self.schema().types[column]
        kind = kind.value_type if pa.types.is_dictionary(kind) else kind
        is_text = kind in (pa.string(), pa.large_string(), pa.string_view())
        return super().numbers(column) if is_text else Numbers(".")
