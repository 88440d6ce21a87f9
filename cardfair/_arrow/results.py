"""Result rows from a table of instances and their answers."""

from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from cardfair._arrow.instances import Instances, instance_ids
from cardfair._arrow.schema import WORD, result_schema
from cardfair._model.batch import ALGORITHM, EQUAL, PACKED, PROOF, Answers, K
from cardfair._model.names import ALGORITHMS, PROOFS, STATUSES, UNPROVEN
from cardfair._model.options import Options
from cardfair._numbers.buffers import from_numpy, lists, strings, words
from cardfair._numbers.shares import imbalances

_STATUSES, _ALGORITHMS, _PROOFS = strings(STATUSES), strings(ALGORITHMS), strings(PROOFS)


class Origin(NamedTuple):
    """Where each row of a table came from."""

    rows: NDArray[np.int64]
    sources: pa.DictionaryArray | None = None


def ratios(value: NDArray[Any], bound: NDArray[Any], proven: NDArray[np.bool_]) -> NDArray[Any]:
    return np.divide(value, bound, out=np.ones(len(value)), where=~proven & (bound > 0))


def result_rows(
    table: pa.Table, origin: Origin, given: Instances, answers: Answers, options: Options
) -> pa.RecordBatch:
    """One row for each that `answers` covers."""
    claims, valid = answers.table, answers.valid()
    (base, value, bound), proven = answers.scores, claims[PROOF] != UNPROVEN
    cause = np.zeros(len(valid), np.int32)
    cause[list(answers.errors)] = range(len(answers.errors))
    errors = strings([*map(str, answers.errors.values()), ""])
    columns = {
        "instance_id": instance_ids(table, origin.sources, origin.rows),
        "source": pa.nulls(len(valid), WORD) if origin.sources is None else origin.sources,
        "row": from_numpy(origin.rows),
        "status": words(np.where(valid, ~proven, STATUSES.index("invalid")), _STATUSES),
        "algorithm": words(claims[ALGORITHM], _ALGORITHMS, valid),
        "n": from_numpy(given.n, given.n >= 0),
        "m": from_numpy(given.m, given.m >= 0),
        "equal_capacity": from_numpy(claims[EQUAL] != 0, valid),
        "k": from_numpy(claims[K], valid & (answers.doubles is None)),
        "base_value": from_numpy(base, valid),
        "value": from_numpy(value, valid),
        "upper_bound": from_numpy(bound, valid),
        "ratio": from_numpy(ratios(value, bound, proven), valid),
        "proof": words(claims[PROOF], _PROOFS, valid & proven),
        "known_optimum": from_numpy(given.known_optimum, given.known_optimum >= 0),
        "assignment": lists(given.batch.flat.size_offsets, answers.assignment, valid),
        "error": errors.take(from_numpy(cause, ~valid)),
        "packed": from_numpy(claims[PACKED], valid),
    }
    if options.balance:
        found = imbalances(given.batch, given.m, answers.assignment, valid)
        columns["imbalance"] = from_numpy(found, valid)
    return pa.RecordBatch.from_pydict(columns, result_schema(options)).slice(0, answers.rows)
