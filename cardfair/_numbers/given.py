"""Make a batch of one from the lists or arrays a caller passes."""

from collections.abc import Mapping, Sized
from typing import Any

import numpy as np
from numpy.typing import NDArray

from cardfair._errors import InvalidInstance
from cardfair._model.batch import DERIVE, Batch, Flat, Number
from cardfair._numbers.float32 import widen
from cardfair._numbers.rational import as_number, check_counts

_EXACT_IN_FLOAT = 2**53


def _column(given: Any, kind: str) -> NDArray[Any]:
    """int64 or float64 where that loses nothing, and otherwise Python numbers."""
    if hasattr(given, "__array__") and not np.ma.is_masked(given):
        array = np.asarray(given)
        if array.ndim != 1:
            raise InvalidInstance(f"not a list: the {kind} array has {array.ndim} dimensions")
        if array.dtype.kind in "iu" and array.max(initial=0) < 2**63:
            return np.ascontiguousarray(array, np.int64)
        if array.dtype.kind == "f" and array.itemsize <= 8:
            return np.ascontiguousarray(array, float) if array.itemsize == 8 else widen(array)
    values = list(given)
    if not (kinds := set(map(type, values))) <= {int, float}:
        values = [as_number(value, kind, index) for index, value in enumerate(values)]
        kinds = set(map(type, values))
    largest = max((abs(value) for value in values if type(value) is int), default=0)
    if kinds <= {int} and largest < 2**63:
        return np.array(values, np.int64)
    return np.array(
        values, float if kinds <= {int, float} and largest <= _EXACT_IN_FLOAT else object
    )


def _sized(given: Any, name: str) -> Any:
    scalar = getattr(given, "ndim", 1) == 0 or not hasattr(given, "__iter__")
    if scalar or isinstance(given, str | bytes | Mapping):
        raise InvalidInstance(f"not a list: {name} must be a list or array of numbers")
    return given if isinstance(given, Sized) else list(given)


def batch_of_one(sizes: Any, capacities: Any, equal: bool | None = None) -> Batch:
    sizes, capacities = _sized(sizes, "sizes"), _sized(capacities, "capacities")
    check_counts(len(sizes), len(capacities))
    columns = _column(sizes, "size"), _column(capacities, "capacity")
    flag = np.array([DERIVE if equal is None else bool(equal)], np.int8)
    if all(column.dtype == np.int64 for column in columns):
        return Batch(Flat.single(*columns), flag)
    if all(
        column.dtype == float or (column.dtype == np.int64 and (column <= _EXACT_IN_FLOAT).all())
        for column in columns
    ):
        return Batch(Flat.single(*(np.asarray(column, float) for column in columns)), flag)
    placeholders = Flat.single(*(np.zeros(len(column), np.int64) for column in columns))
    numbers: tuple[list[Number], list[Number]] = columns[0].tolist(), columns[1].tolist()
    return Batch(placeholders, flag, {0: numbers})
