"""Turn rows under our column names into a batch for the solver."""

from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from cardfair._arrow.cells import column
from cardfair._arrow.layout import is_text
from cardfair._arrow.restrictions import restrictions
from cardfair._errors import InvalidInstance
from cardfair._model.batch import ANYWHERE, DERIVE, Allowed, Batch, Flat
from cardfair._model.options import MAX_KNAPSACKS
from cardfair._model.settings import Settings
from cardfair._numbers.buffers import from_numpy, is_valid, offsets_of, strings, to_numpy
from cardfair._numbers.columns import (
    Lists,
    Numbers,
    given_numbers,
    number_lists,
    numbers,
    whole_numbers,
)
from cardfair._numbers.rational import check_counts
from cardfair._numbers.text_lists import text_lists
from cardfair._numbers.unlimited import lift_limits

Ints = NDArray[np.int64]


class Instances(NamedTuple):
    """A batch, and what the results repeat of the input. Counts are -1 where unknown."""

    batch: Batch
    n: Ints
    m: Ints  # the batch may hold only the first few of many equal knapsacks
    known_optimum: Ints

    @property
    def final_m(self) -> Ints:
        """A row with as many knapsacks as it takes has those that the batch was cut down to."""
        if self.batch.as_needed is None:
            return self.m
        return np.where(self.batch.as_needed, np.diff(self.batch.flat.capacity_offsets), self.m)


def instances(table: pa.Table, settings: Settings) -> Instances:
    errors: dict[int, str] = {}
    sizes = _lists(table, "sizes", "size", errors)
    for row in np.flatnonzero(~sizes.present).tolist():
        errors[row] = "null sizes: the list is missing"
    n = np.diff(sizes.offsets)
    listed, capacity, m, as_needed = _knapsacks(table, settings, n, errors)
    allowed = restrictions(table, n, m, errors)
    capacities = listed if capacity is None else _repeat(capacity, listed, m, _useful(n, allowed))

    if sizes.numbers.values.dtype != capacities.numbers.values.dtype:
        sizes = sizes._replace(numbers=sizes.numbers.as_floats())
        capacities = capacities._replace(numbers=capacities.numbers.as_floats())
    flat = Flat(sizes.numbers.values, sizes.offsets, capacities.numbers.values, capacities.offsets)
    flags = _flags(column(table, "equal_capacity"), errors)
    batch = Batch(flat, flags, errors=errors, allowed=allowed, as_needed=as_needed)
    for row in {*sizes.long_rows(), *capacities.long_rows()}:
        batch.precise[row] = sizes.exact(row), capacities.exact(row)
    if _has_no_limit(table, settings):
        lift_limits(batch)

    known = whole_numbers(column(table, "known_optimum"))
    if settings.options.objective == "value":
        _add_values(batch, _lists(table, "values", "value", errors))
    elif settings.options.objective == "load":
        batch.value_by_size()
    if batch.values is not None or settings.options.has_cost:  # it is the optimum of counting
        known = np.full(len(n), -1)
    return Instances(batch, np.where(sizes.present, n, -1), m, known)


def _lists(table: pa.Table, name: str, kind: str, errors: dict[int, str]) -> Lists:
    array = column(table, name)
    lists = text_lists(array, kind, errors) if is_text(array.type) else number_lists(array)
    _note_nulls(lists, kind, errors)
    return lists


def _add_values(batch: Batch, values: Lists) -> None:
    n, lengths = np.diff(batch.flat.size_offsets), np.diff(values.offsets)
    matches = values.present & (lengths == n)
    for row in np.flatnonzero(~matches).tolist():
        unequal = f"bad values: {lengths[row]} entries for {n[row]} items"
        batch.errors.setdefault(
            row, unequal if values.present[row] else "null values: the list is missing"
        )
    batch.values = values.numbers.values
    if not matches.all():
        batch.values = np.zeros(n.sum(), batch.values.dtype)
        batch.values[np.repeat(matches, n)] = values.numbers.values[np.repeat(matches, lengths)]
    batch.precise_values = {row: values.exact(row) for row in values.long_rows() if matches[row]}


def _note_nulls(lists: Lists, kind: str, errors: dict[int, str]) -> None:
    rows, firsts = np.unique(lists.rows_of(lists.numbers.nulls), return_index=True)
    for row, index in zip(rows.tolist(), lists.numbers.nulls[firsts].tolist(), strict=True):
        errors.setdefault(row, f"null {kind}: at index {index - lists.offsets[row]}")


def _flags(array: pa.Array, errors: dict[int, str]) -> NDArray[np.int8]:
    flags = whole_numbers(array)
    for row in np.flatnonzero(is_valid(array) & ((flags < 0) | (flags > 1))).tolist():
        if (given := array[row].as_py()) == given:  # NaN is how pandas writes a missing flag
            errors.setdefault(row, f"bad equal_capacity: {given} is neither true nor false")
    return np.where(flags > 1, DERIVE, flags).astype(np.int8)


def _has_no_limit(table: pa.Table, settings: Settings) -> bool:
    """Whether there is a number of knapsacks, but no capacity anywhere."""
    names = table.schema.names
    return bool(settings.knapsacks or "m" in names) and not settings.limits(names)


def _knapsacks(
    table: pa.Table, settings: Settings, n: Ints, errors: dict[int, str]
) -> tuple[Lists, Numbers | None, Ints, NDArray[np.bool_] | None]:
    """The rows' lists of capacities; the one capacity of each, if some have no list; their m; and
    which rows get as many knapsacks as it takes, if any may."""
    rows = len(table)
    if settings.capacities:
        shared, m = (
            given_numbers(settings.capacities, "capacity"),
            np.full(rows, len(settings.capacities)),
        )
        return Lists(shared.tiled(rows), offsets_of(m), np.ones(rows, bool)), None, m, None
    listed = _lists(table, "capacities", "capacity", errors)
    if listed.present.all():
        return listed, None, np.diff(listed.offsets), None
    capacity, given_m = column(table, "capacity"), column(table, "m")
    if settings.knapsacks:
        given_m = from_numpy(np.full(rows, settings.knapsacks))
    if settings.capacity is not None or _has_no_limit(table, settings):
        scalars = given_numbers([settings.capacity or 0], "capacity").tiled(rows)
        has_capacity = np.ones(rows, bool)
    else:
        scalars, has_capacity = numbers(capacity), is_valid(capacity)
    m = np.where(listed.present, np.diff(listed.offsets), whole_numbers(given_m))
    as_needed = None
    if settings.options.goal == "fewest":
        no_count = to_numpy(pc.is_null(given_m, nan_is_null=True), bool)  # as pandas writes it
        as_needed = ~listed.present & has_capacity & no_count
        m = np.where(as_needed, np.maximum(n, 1), m)
    for row in np.flatnonzero(~listed.present & ~(has_capacity & _is_countable(m))).tolist():
        errors.setdefault(row, _scalar_fault(has_capacity[row], given_m[row].as_py()))
    return listed, scalars, m, as_needed


def _is_countable(m: Ints) -> NDArray[np.bool_]:
    return (m > 0) & (m <= MAX_KNAPSACKS)


def _useful(n: Ints, allowed: Allowed | None) -> Ints:
    """Beyond this many, more equal knapsacks change nothing, so a huge m allocates nothing."""
    useful = n + 1
    if allowed is not None and len(allowed.knapsacks):
        highest = np.maximum.reduceat(np.append(allowed.knapsacks, 0), allowed.offsets[:-1])
        restricted = allowed.set_of != ANYWHERE
        rows = np.repeat(np.arange(len(n)), n)[restricted]
        np.maximum.at(useful, rows, highest[allowed.set_of[restricted]] + n[rows] + 2)
    return useful


def _scalar_fault(has_capacity: bool, m: float | None) -> str:
    if m is None or not has_capacity:
        return "null capacities: the row has neither a list of them nor both capacity and m"
    if m != m or abs(m) == float("inf") or m != int(m):
        return f"bad m: {m} is not a whole number"
    try:
        check_counts(0, int(m))
    except InvalidInstance as fault:
        return str(fault)
    return f"bad m: {m} has too many digits"


def _repeat(scalars: Numbers, listed: Lists, m: Ints, useful: Ints) -> Lists:
    """Each row's list, or else its one capacity repeated."""
    lengths = np.where(listed.present, m, np.minimum(m, useful) * _is_countable(m))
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
    return Lists(Numbers(values, places[given.nulls], long), offsets, lengths > 0)


def instance_ids(table: pa.Table, sources: pa.Array | None, rows: Ints) -> pa.Array:
    """The ids as text. A row without one is called "source#row", or by its row alone."""
    ids = column(table, "instance_id")
    if isinstance(ids, pa.ExtensionArray):
        ids = pa.array([None if i is None else str(i) for i in ids.to_pylist()], pa.string())
    try:
        ids = ids.cast(pa.string())
    except pa.ArrowInvalid:  # bytes that are not text
        ids = pa.array([None if i is None else i.hex() for i in ids.to_pylist()], pa.string())
    if not ids.null_count:
        return ids
    made_up = from_numpy(rows).cast(pa.string())
    if sources is not None:
        made_up = pc.binary_join_element_wise(sources.cast(pa.string()), made_up, strings(["#"])[0])
    return pc.coalesce(ids, made_up)
