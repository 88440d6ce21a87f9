"""Result rows from a chunk of input and its answers."""

import numpy as np
import pyarrow as pa

from cardfair._arrow.instances import Instances, instance_ids
from cardfair._model.batch import (
    ALGORITHM,
    BASE_VALUE,
    EQUAL,
    PROOF,
    UPPER_BOUND,
    VALUE,
    Answers,
    K,
)
from cardfair._model.names import ALGORITHMS, PROOFS
from cardfair._numbers.buffers import from_numpy, lists, strings, words
from pipeline._archive.reader import Chunk
from pipeline._output.schema import RESULTS, STATUSES

_STATUSES, _ALGORITHMS, _PROOFS = strings(STATUSES), strings(ALGORITHMS), strings(PROOFS)


def result_rows(chunk: Chunk, given: Instances, answers: Answers) -> pa.RecordBatch:
    """One row for each that `answers` covers."""
    table, valid = answers.table, answers.valid()
    ranges = [np.arange(span.start, span.stop) for span in chunk.spans]
    rows = np.concatenate(ranges)
    names = strings([span.source.name for span in chunk.spans])
    sources = words(np.repeat(np.arange(len(ranges)), list(map(len, ranges))), names)
    value, bound = table[VALUE], table[UPPER_BOUND]
    failed = list(answers.errors)
    cause = np.zeros(len(valid), np.int32)
    cause[failed] = range(len(failed))
    errors = strings([*map(str, answers.errors.values()), ""])
    columns = {
        "instance_id": instance_ids(chunk.table, sources, rows),
        "source": sources,
        "row": from_numpy(rows),
        "status": words(np.where(valid, value != bound, STATUSES.index("invalid")), _STATUSES),
        "algorithm": words(table[ALGORITHM], _ALGORITHMS, valid),
        "n": from_numpy(given.n, given.n >= 0),
        "m": from_numpy(given.m, given.m >= 0),
        "equal_capacity": from_numpy(table[EQUAL] != 0, valid),
        "k": from_numpy(table[K], valid),
        "base_value": from_numpy(table[BASE_VALUE], valid),
        "value": from_numpy(value, valid),
        "upper_bound": from_numpy(bound, valid),
        "ratio": from_numpy(np.where(bound > 0, value / np.maximum(bound, 1), 1.0), valid),
        "proof": words(table[PROOF], _PROOFS, valid & (table[PROOF] >= 0)),
        "known_optimum": from_numpy(given.known_optimum, given.known_optimum >= 0),
        "assignment": lists(given.batch.flat.size_offsets, answers.assignment, valid),
        "error": errors.take(from_numpy(cause, ~valid)),
    }
    return pa.RecordBatch.from_pydict(columns, RESULTS).slice(0, answers.rows)
