"""The columns of a result part."""

import pyarrow as pa

STATUSES = ("optimal", "approximate", "invalid")

# Words are dictionary arrays while a part is built, and plain strings to whoever reads it.
WORD = pa.dictionary(pa.int32(), pa.string())

RESULTS = pa.schema(
    [
        ("instance_id", pa.string()),
        ("source", WORD),
        ("row", pa.int64()),
        ("status", WORD),
        ("algorithm", WORD),
        ("n", pa.int64()),
        ("m", pa.int64()),
        ("equal_capacity", pa.bool_()),
        ("k", pa.int64()),
        ("base_value", pa.int64()),
        ("value", pa.int64()),
        ("upper_bound", pa.int64()),
        ("ratio", pa.float64()),
        ("proof", WORD),
        ("known_optimum", pa.int64()),
        ("assignment", pa.list_(pa.int32())),
        ("error", pa.string()),
    ]
)
