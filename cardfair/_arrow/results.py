"""Result rows from a table of instances and their answers."""

import functools
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from cardfair._arrow.instances import Instances, instance_ids
from cardfair._arrow.schema import WORD, result_schema
from cardfair._model.batch import (
    ALGORITHM,
    EQUAL,
    MOST_PACKED,
    OPEN_GOALS,
    PACKED,
    PROOF,
    Answers,
    K,
)
from cardfair._model.names import ALGORITHMS, GOAL_NAMES, PROOFS, STATUSES, UNPROVEN
from cardfair._model.options import Options
from cardfair._numbers.buffers import from_numpy, lists, strings, words
from cardfair._numbers.shares import imbalances

_STATUSES, _ALGORITHMS, _PROOFS = strings(STATUSES), strings(ALGORITHMS), strings(PROOFS)


class Origin(NamedTuple):
    """Where each row of a table came from."""

    rows: NDArray[np.int64]
    sources: pa.DictionaryArray | None = None


def ratios(answers: Answers, options: Options) -> NDArray[np.float64]:
    """The value over its upper bound, or else the lower bound over the cost."""
    low, high = answers.scores[1:]
    if options.has_cost and answers.costs is not None:
        high, low = answers.costs
    unproven = answers.table[PROOF] == UNPROVEN
    return np.divide(low, high, out=np.ones(len(low)), where=unproven & (high > 0))


def imbalances_of(
    given: Instances, assignment: NDArray[np.int32], valid: NDArray[np.bool_], options: Options
) -> NDArray[np.float64]:
    """Under `fewest`, a knapsack that is not in use has no part in an even share."""
    batch, flat = given.batch, given.batch.flat
    if options.goal != "fewest":
        return imbalances(batch, given.m, assignment, valid)
    n, used = np.diff(flat.size_offsets), np.zeros(len(flat.capacities), bool)
    slots = np.repeat(flat.capacity_offsets[:-1], n) + assignment
    used[slots[(assignment >= 0) & np.repeat(valid, n)]] = True
    room = np.where(used, flat.capacities, 0)
    batch = replace(batch, flat=flat._replace(capacities=room), precise={})
    for row, (sizes, capacities) in given.batch.precise.items():
        pairs = zip(capacities, used[flat.knapsacks(row)], strict=False)
        batch.precise[row] = sizes, [capacity if is_used else 0 for capacity, is_used in pairs]
    return imbalances(batch, np.diff(flat.capacity_offsets), assignment, valid)


@functools.cache
def unproven_words(goals: tuple[int, ...]) -> pa.Array:
    """What the column `unproven` says for each number that has a bit for each of the goals."""
    sets = ([g for i, g in enumerate(goals) if bits >> i & 1] for bits in range(1 << len(goals)))
    return strings([",".join(GOAL_NAMES[goal] for goal in some) for some in sets])


def result_rows(
    table: pa.Table, origin: Origin, given: Instances, answers: Answers, options: Options
) -> pa.RecordBatch:
    """One row for each that `answers` covers."""
    claims, valid = answers.table, answers.valid()
    (base, value, bound), proven = answers.scores, claims[PROOF] != UNPROVEN
    cause = np.zeros(len(valid), np.int32)
    cause[list(answers.errors)] = range(len(answers.errors))
    errors = strings([*map(str, answers.errors.values()), ""])
    schema, m = result_schema(options), given.final_m
    has_m = m >= 0 if given.batch.as_needed is None else (m >= 0) & (valid | ~given.batch.as_needed)
    columns = {
        "instance_id": instance_ids(table, origin.sources, origin.rows),
        "source": pa.nulls(len(valid), WORD) if origin.sources is None else origin.sources,
        "row": from_numpy(origin.rows),
        "status": words(np.where(valid, ~proven, STATUSES.index("invalid")), _STATUSES),
        "algorithm": words(claims[ALGORITHM], _ALGORITHMS, valid),
        "n": from_numpy(given.n, given.n >= 0),
        "m": from_numpy(m, has_m),
        "equal_capacity": from_numpy(claims[EQUAL] != 0, valid),
        "k": from_numpy(claims[K], valid & (answers.doubles is None and not options.has_cost)),
        "base_value": from_numpy(base, valid),
        "value": from_numpy(value, valid),
        "upper_bound": from_numpy(bound, valid),
        "ratio": from_numpy(ratios(answers, options), valid),
        "proof": words(claims[PROOF], _PROOFS, valid & proven),
        "known_optimum": from_numpy(given.known_optimum, given.known_optimum >= 0),
        "assignment": lists(given.batch.flat.size_offsets, answers.assignment, valid),
        "error": errors.take(from_numpy(cause, ~valid)),
        "packed": from_numpy(claims[PACKED], valid),
    }
    if options.balance:
        found = imbalances_of(given, answers.assignment, valid, options)
        columns["imbalance"] = from_numpy(found, valid)
    kind = schema.field("cost").type
    columns["cost"] = columns["lower_bound"] = pa.nulls(len(valid), kind)
    if options.has_cost and answers.costs is not None:
        columns["cost"], columns["lower_bound"] = (
            from_numpy(costs, valid).cast(kind, safe=False) for costs in answers.costs
        )
    if options.plans:
        bits = np.sum([(claims[OPEN_GOALS] >> g & 1) << i for i, g in enumerate(options.goals)], 0)
        columns["most_packed"] = from_numpy(claims[MOST_PACKED], valid)
        columns["unproven"] = words(bits, unproven_words(options.goals), valid & (bits > 0))
    return pa.RecordBatch.from_pydict(columns, schema).slice(0, answers.rows)
