"""The columns of results."""

import functools

import pyarrow as pa

from cardfair._model.options import Options

# Words are dictionary arrays while results are built, and plain strings to whoever reads them.
WORD = pa.dictionary(pa.int32(), pa.string())


@functools.cache
def result_schema(options: Options) -> pa.Schema:
    score = pa.int64() if options.objective == "count" else pa.float64()
    cost = pa.int64() if options.goal == "fewest" else pa.float64()
    return pa.schema(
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
            ("base_value", score),
            ("value", score),
            ("upper_bound", score),
            ("ratio", pa.float64()),
            ("proof", WORD),
            ("known_optimum", pa.int64()),
            ("assignment", pa.list_(pa.int32())),
            ("error", pa.string()),
            ("packed", pa.int64()),
            *[("imbalance", pa.float64())] * options.balance,
            ("cost", cost),
            ("lower_bound", cost),
            *[("most_packed", pa.int64()), ("unproven", WORD)] * options.plans,
        ]
    )
