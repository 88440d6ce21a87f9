"""Make a batch of one from the lists, arrays or dicts that a caller passes."""

from collections.abc import Hashable, Iterable, Mapping, Sequence, Sized
from numbers import Integral
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from cardfair._errors import InvalidInstance
from cardfair._model.batch import ANYWHERE, DERIVE, Allowed, Batch, Flat
from cardfair._model.settings import knapsack_count, nearest
from cardfair._numbers.float32 import widen
from cardfair._numbers.rational import as_number, check_counts
from cardfair._numbers.unlimited import lift_limits

_EXACT_IN_FLOAT = 2**53
_FLAGS = {flag: np.array([flag], np.int8) for flag in (DERIVE, 0, 1)}

Names = Sequence[Hashable] | None


class Given(NamedTuple):
    batch: Batch
    sizes: NDArray[Any]  # each number of the kind that it came as
    items: Names
    knapsacks: Names


def exact_array(given: Any, kind: str) -> NDArray[Any]:
    """int64 or float64 where that loses nothing, and otherwise Python numbers."""
    if hasattr(given, "__array__") and (type(given) is np.ndarray or not np.ma.is_masked(given)):
        array = np.asarray(given)
        if array.ndim != 1:
            raise InvalidInstance(f"not a list: the {kind} array has {array.ndim} dimensions")
        if array.dtype.kind == "i" or (array.dtype.kind == "u" and array.max(initial=0) < 2**63):
            return np.ascontiguousarray(array, np.int64)
        if array.dtype.kind == "f" and array.itemsize <= 8:
            return np.ascontiguousarray(array, float) if array.itemsize == 8 else widen(array)
    values = given if type(given) is list else list(given)
    if not (kinds := set(map(type, values))) <= {int, float}:
        values = [as_number(value, kind, index) for index, value in enumerate(values)]
        kinds = set(map(type, values))
    if kinds <= {int}:
        try:
            return np.fromiter(values, np.int64, len(values))
        except OverflowError:
            return np.array(values, object)
    if kinds <= {int, float} and not (
        int in kinds and any(type(v) is int and abs(v) > _EXACT_IN_FLOAT for v in values)
    ):
        return np.array(values, float)
    return np.array(values, object)


def is_list(given: Any) -> bool:
    scalar = getattr(given, "ndim", 1) == 0 or not hasattr(given, "__iter__")
    return not scalar and not isinstance(given, str | bytes)


def _listed(given: Any, name: str) -> tuple[Any, Names]:
    if type(given) in (list, tuple):
        return given, None
    if not is_list(given):
        raise InvalidInstance(f"not a list: {name} must be a list, array or dict of numbers")
    if type(given) is not np.ndarray and isinstance(given, Mapping):
        return list(given.values()), tuple(given)
    return given if isinstance(given, Sized) else list(given), None


def instance(
    sizes: Any,
    capacities: Any,
    knapsacks: Any = None,
    equal: bool | None = None,
    values: Any = None,
    allowed: Any = None,
) -> Given:
    """From the arguments of `cardfair.solve`."""
    sizes, items = _listed(sizes, "sizes")
    if knapsacks is None or is_list(capacities):
        if capacities is None:
            raise InvalidInstance("no knapsacks: give capacities, or knapsacks for no limit")
        rooms, names = _listed(capacities, "capacities")
        m = len(rooms) if knapsacks is None else knapsack_count(knapsacks, len(rooms))
    else:
        rooms, names = [0 if capacities is None else capacities], None
        m = knapsack_count(knapsacks, None)
    check_counts(len(sizes), m)
    sizes, rooms = exact_array(sizes, "size"), exact_array(rooms, "capacity")
    batch = _batch(sizes, rooms if len(rooms) == m else rooms.repeat(m), equal)
    if capacities is None:
        lift_limits(batch)
    if values is not None:
        batch.values = exact_array(_by_item(values, "values", len(sizes), items), "value")
        if batch.values.dtype == object:
            batch.precise_values, batch.values = {0: batch.values.tolist()}, np.zeros(len(sizes))
    if allowed is not None:
        batch.allowed = _allowed(_by_item(allowed, "allowed", len(sizes), items), m, items, names)
    return Given(batch, sizes, items, names)


def _batch(sizes: NDArray[Any], capacities: NDArray[Any], equal: bool | None) -> Batch:
    flag, columns = _FLAGS[DERIVE if equal is None else bool(equal)], (sizes, capacities)
    if sizes.dtype.kind == capacities.dtype.kind == "i":
        return Batch(Flat.single(*columns), flag)
    if all(
        column.dtype == float or (column.dtype == np.int64 and (column <= _EXACT_IN_FLOAT).all())
        for column in columns
    ):
        return Batch(Flat.single(*(np.asarray(column, float) for column in columns)), flag)
    placeholders = Flat.single(*(np.zeros(len(column), np.int64) for column in columns))
    return Batch(placeholders, flag, {0: (sizes.tolist(), capacities.tolist())})


def _by_item(given: Any, name: str, n: int, items: Names) -> Any:
    """A list in the items' order. A dict goes by their names or indices, and may leave some out."""
    entries, keys = _listed(given, name)
    if keys is not None:
        known = dict.fromkeys(items or range(n))
        for key in keys:
            if key not in known:
                raise InvalidInstance(f"unknown item: {key!r} in {name}{nearest(key, known)}")
        return [given.get(key) for key in known]
    if len(entries) != n:
        raise InvalidInstance(f"bad {name}: {len(entries):,} entries for {n:,} items")
    return entries


def _allowed(entries: Iterable[Any], m: int, items: Names, names: Names) -> Allowed:
    places = {name: place for place, name in enumerate(names or ())}

    def place_of(knapsack: Any, item: int) -> int:
        if isinstance(knapsack, Hashable) and knapsack in places:
            return places[knapsack]
        index = isinstance(knapsack, Integral) and not isinstance(knapsack, bool)
        if index and 0 <= knapsack < m:
            return int(knapsack)
        hint = nearest(knapsack, places) if places else f"; they are numbered 0 to {m - 1}"
        owner = items[item] if items else item
        raise InvalidInstance(f"unknown knapsack: {knapsack!r}, allowed for item {owner!r}{hint}")

    entries = list(entries)  # they stay alive, so that an id names one of them
    sets: dict[Any, int] = {}  # by id and by content, since items often share a long list
    set_of, offsets, members = [], [0], []
    for item, entry in enumerate(entries):
        if entry is not None and id(entry) not in sets:
            listed = entry.tolist() if isinstance(entry, np.ndarray) else entry
            listed = tuple(listed) if is_list(listed) else (listed,)
            try:
                number = sets.get(listed)
            except TypeError:
                number = None
            if number is None:
                members += [place_of(knapsack, item) for knapsack in listed]
                number = sets[listed] = len(offsets) - 1
                offsets.append(len(members))
            sets[id(entry)] = number
        set_of.append(ANYWHERE if entry is None else sets[id(entry)])
    return Allowed(np.array(set_of, np.int32), np.array(offsets), np.array(members, np.int32))
