"""Turn rows under our column names into a batch for the solver."""

from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from cardfair._errors import InvalidInstance
from cardfair._model.batch import DERIVE, Batch, Flat
from cardfair._model.options import MAX_KNAPSACKS
from cardfair._numbers.buffers import from_numpy, is_valid, strings
from cardfair._numbers.columns import Lists, Numbers, number_lists, numbers, offsets_of
from cardfair._numbers.rational import check_counts


class Instances(NamedTuple):
    """A batch, and what the results repeat of the input. Counts are -1 where unknown."""

    batch: Batch
    n: NDArray[np.int64]
    m: NDArray[np.int64]
    known_optimum: NDArray[np.int64]


def column(table: pa.Table, name: str) -> pa.Array:
    if name not in table.schema.names:
        return pa.nulls(len(table))
    chunks = table[name]
    array = chunks.chunk(0) if chunks.num_chunks == 1 else chunks.combine_chunks()
    return array.dictionary_decode() if pa.types.is_dictionary(array.type) else array


def instances(table: pa.Table) -> Instances:
    errors: dict[int, str] = {}
    sizes = number_lists(column(table, "sizes"))
    for row in np.flatnonzero(~sizes.present).tolist():
        errors[row] = "null sizes: the list is missing"
    _note_nulls(sizes, "size", errors)
    n = np.diff(sizes.offsets)
    capacities, m = _capacities(table, n, errors)

    if sizes.numbers.values.dtype != capacities.numbers.values.dtype:
        sizes = sizes._replace(numbers=sizes.numbers.as_floats())
        capacities = capacities._replace(numbers=capacities.numbers.as_floats())
    flat = Flat(sizes.numbers.values, sizes.offsets, capacities.numbers.values, capacities.offsets)
    batch = Batch(flat, _flags(column(table, "equal_capacity"), errors), errors=errors)
    for lists in (sizes, capacities):
        for row in np.unique(lists.rows_of(list(lists.numbers.long))).tolist():
            batch.precise[row] = sizes.exact(row), capacities.exact(row)
    known = _counts(column(table, "known_optimum"))
    return Instances(batch, np.where(sizes.present, n, -1), m, known)


def _note_nulls(lists: Lists, kind: str, errors: dict[int, str]) -> None:
    rows, firsts = np.unique(lists.rows_of(lists.numbers.nulls), return_index=True)
    for row, index in zip(rows.tolist(), lists.numbers.nulls[firsts].tolist(), strict=True):
        errors.setdefault(row, f"null {kind}: at index {index - lists.offsets[row]}")


def _counts(array: pa.Array) -> NDArray[np.int64]:
    """Whole numbers from 0 up, and -1 for anything else."""
    found = numbers(array)
    values = found.values
    whole = (values >= 0) & (values < 2**63) & (values == np.floor(values)) & is_valid(array)
    whole[list(found.long)] = False
    return np.where(whole, values, -1).astype(np.int64)


def _flags(array: pa.Array, errors: dict[int, str]) -> NDArray[np.int8]:
    flags = _counts(array)
    for row in np.flatnonzero(is_valid(array) & ((flags < 0) | (flags > 1))).tolist():
        if (given := array[row].as_py()) == given:  # NaN is how pandas writes a missing flag
            errors.setdefault(row, f"bad equal_capacity: {given} is neither true nor false")
    return np.where(flags > 1, DERIVE, flags).astype(np.int8)


def _capacities(
    table: pa.Table, n: NDArray[np.int64], errors: dict[int, str]
) -> tuple[Lists, NDArray[np.int64]]:
    """Each row's list of capacities, or else its `capacity` repeated; and its m."""
    listed = number_lists(column(table, "capacities"))
    _note_nulls(listed, "capacity", errors)
    lengths = np.diff(listed.offsets)
    if listed.present.all():
        return listed, lengths
    capacity, given_m = column(table, "capacity"), column(table, "m")
    m = np.where(listed.present, lengths, _counts(given_m))
    usable = is_valid(capacity) & (m > 0) & (m <= MAX_KNAPSACKS)
    for row in np.flatnonzero(~listed.present & ~usable).tolist():
        errors.setdefault(row, _scalar_fault(capacity[row].as_py(), given_m[row].as_py()))
    # Beyond n + 1, more equal knapsacks change nothing, so a huge m allocates nothing.
    lengths = np.where(listed.present, lengths, np.minimum(m, n + 1) * usable)
    repeated = _repeat(numbers(capacity), listed, lengths)
    return Lists(repeated, offsets_of(lengths), listed.present | usable), m


def _scalar_fault(capacity: object, m: float | None) -> str:
    if m is None or capacity is None:
        return "null capacities: the row has neither a list of them nor both capacity and m"
    if m != m or abs(m) == float("inf") or m != int(m):
        return f"bad m: {m} is not a whole number"
    try:
        check_counts(0, int(m))
    except InvalidInstance as fault:
        return str(fault)
    return f"bad m: {m} has too many digits"


def _repeat(scalars: Numbers, listed: Lists, lengths: NDArray[np.int64]) -> Numbers:
    given = listed.numbers
    if len(given.values) and given.values.dtype != scalars.values.dtype:
        scalars, given = scalars.as_floats(), given.as_floats()
    values = np.repeat(scalars.values, lengths)
    places = np.flatnonzero(np.repeat(listed.present, lengths))
    values[places] = given.values
    offsets = offsets_of(lengths)
    long = {int(places[index]): value for index, value in given.long.items()}
    for row, value in scalars.long.items():
        if not listed.present[row]:
            long.update(dict.fromkeys(range(offsets[row], offsets[row + 1]), value))
    return Numbers(values, places[given.nulls], long)


def instance_ids(table: pa.Table, sources: pa.Array, rows: NDArray[np.int64]) -> pa.Array:
    """The ids as text. A row without one is called "source#row"."""
    ids = column(table, "instance_id")
    if isinstance(ids, pa.ExtensionArray):
        ids = pa.array([None if i is None else str(i) for i in ids.to_pylist()], pa.string())
    try:
        ids = ids.cast(pa.string())
    except pa.ArrowInvalid:  # bytes that are not text
        ids = pa.array([None if i is None else i.hex() for i in ids.to_pylist()], pa.string())
    if not ids.null_count:
        return ids
    parts = sources.cast(pa.string()), from_numpy(rows).cast(pa.string()), strings(["#"])[0]
    return pc.coalesce(ids, pc.binary_join_element_wise(*parts))
