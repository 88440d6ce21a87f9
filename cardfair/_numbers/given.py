"""Make a batch of one from the lists, arrays or dicts that a caller passes."""

import logging
from collections.abc import Hashable, Iterable, Mapping, Sequence, Sized
from numbers import Integral
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from cardfair._errors import InvalidInstance
from cardfair._model.batch import ANYWHERE, DERIVE, Allowed, Batch, Flat
from cardfair._model.settings import knapsack_count, nearest
from cardfair._numbers.float32 import widen
from cardfair._numbers.labels import Labels, labels_of, paired
from cardfair._numbers.rational import as_number, check_counts
from cardfair._numbers.unlimited import lift_limits

_EXACT_IN_FLOAT = 2**53
_WHOLE, _PLAIN, _INT64 = {int}, {int, float}, np.dtype(np.int64)
_FLAGS = {flag: np.array([flag], np.int8) for flag in (DERIVE, 0, 1)}

_note = logging.getLogger("cardfair").warning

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
    kinds = set(map(type, values))
    if not kinds <= _PLAIN:
        values = [as_number(value, kind, index) for index, value in enumerate(values)]
        kinds = set(map(type, values))
    if kinds <= _WHOLE:
        try:
            return np.fromiter(values, _INT64, len(values))
        except OverflowError:
            return np.array(values, object)
    if kinds <= _PLAIN and not (
        int in kinds and any(type(v) is int and abs(v) > _EXACT_IN_FLOAT for v in values)
    ):
        return np.array(values, float)
    return np.array(values, object)


def is_list(given: Any) -> bool:
    scalar = getattr(given, "ndim", 1) == 0 or not hasattr(given, "__iter__")
    return not scalar and not isinstance(given, str | bytes)


def _listed(given: Any, name: str) -> tuple[Any, Names]:
    """The entries; and their names, if `given` is a dict or has pairs of a name and a number."""
    if type(given) not in (list, tuple):
        if not is_list(given):
            raise InvalidInstance(f"not a list: {name} must be a list, array or dict of numbers")
        if type(given) is not np.ndarray and isinstance(given, Mapping):
            return list(given.values()), tuple(given)
        if isinstance(given, range) or (hasattr(given, "__array__") and isinstance(given, Sized)):
            return given, None
        given = list(given)
    if given and name != "allowed" and _is_pair(given[0]) and all(map(_is_pair, given)):
        return [number for _, number in given], tuple(label for label, _ in given)
    return given, None


def _is_pair(entry: Any) -> bool:
    return isinstance(entry, tuple | list) and len(entry) == 2 and isinstance(entry[0], str)


def instance(
    sizes: Any,
    capacities: Any,
    knapsacks: Any = None,
    equal: bool | None = None,
    values: Any = None,
    allowed: Any = None,
    fewest: bool = False,
) -> Given:
    """From the arguments of `cardfair.solve`."""
    sizes, items = _listed(sizes, "sizes")
    labels = items
    if items is None and (values is not None or allowed is not None):
        labels = labels_of(sizes)
    if fewest and capacities is None:
        raise InvalidInstance("no capacities: with no limit, one knapsack is always the fewest")
    if as_needed := fewest and knapsacks is None and not is_list(capacities):
        knapsacks = max(len(sizes), 1)
    if knapsacks is None or is_list(capacities):
        if capacities is None:
            raise InvalidInstance("no knapsacks: give capacities, or knapsacks for no limit")
        rooms, names = _listed(capacities, "capacities")
        if names and len(set(names)) < len(names):
            raise InvalidInstance("bad capacities: two knapsacks have one name")
        m = len(rooms) if knapsacks is None else knapsack_count(knapsacks, len(rooms))
    else:
        rooms, names = [0 if capacities is None else capacities], None
        m = knapsack_count(knapsacks, None)
    check_counts(len(sizes), m)
    sizes, rooms = exact_array(sizes, "size"), exact_array(rooms, "capacity")
    batch = _batch(sizes, rooms if len(rooms) == m else rooms.repeat(m), equal)
    if capacities is None:
        lift_limits(batch)
    batch.as_needed = np.ones(1, bool) if as_needed else None
    if values is not None:
        batch.values = exact_array(_by_item(values, "values", len(sizes), labels, items), "value")
        if batch.values.dtype == object:
            batch.precise_values, batch.values = {0: batch.values.tolist()}, np.zeros(len(sizes))
    if allowed is not None:
        if hasattr(allowed, "iloc") and allowed.ndim == 2:
            allowed = _rows_of(allowed, names)
        entries = _by_item(allowed, "allowed", len(sizes), labels, items)
        _note_if_mask(entries, m)
        batch.allowed = _allowed(entries, m, items, names)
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


def _by_item(given: Any, name: str, n: int, labels: Labels | None, items: Names) -> Any:
    """A list in the items' order. `labels` are their names, or the index of a Series of sizes."""
    entries, keys = _listed(given, name)
    if keys is not None and len(set(keys)) == len(keys):
        return _by_key(dict(zip(keys, entries, strict=True)), name, n, labels, items)
    if len(entries) != n:
        raise InvalidInstance(f"bad {name}: {len(entries):,} entries for {n:,} items")
    order = paired(labels, keys or labels_of(given), name)
    if order is None:
        return entries
    return entries.iloc[order] if hasattr(entries, "iloc") else [entries[i] for i in order]


def _by_key(given: dict[Any, Any], name: str, n: int, labels: Labels | None, items: Names) -> Any:
    """A dict goes by the items' labels, or else by their indices, and may leave some out."""
    known = labels or range(n)
    if items is None and given.keys() != set(known) and given.keys() <= set(range(n)):
        if any(known[int(key)] != key for key in given.keys() & set(known)):
            _note("The keys of %s were taken for positions, not for the index of the sizes", name)
        known = range(n)
    if unknown := given.keys() - known:
        key = next(key for key in given if key in unknown)
        raise InvalidInstance(f"unknown item: {key!r} in {name}{nearest(key, known)}")
    return [given.get(key) for key in known]


def _rows_of(frame: Any, names: Names) -> Any:
    """A pandas table with a column for each knapsack, as a Series of its rows."""
    order = paired(names, frame.columns.tolist(), "the columns of allowed")
    return (frame if order is None else frame.iloc[:, order]).apply(np.asarray, axis=1)


def _note_if_mask(entries: Any, m: int) -> None:
    """Rows of 0 and 1 are indices, but with one for each knapsack they may be meant as a mask."""

    def may_be_mask(row: Any) -> bool:
        if not isinstance(row, np.ndarray | list | tuple) or len(row) != m:
            return False
        is_plain_list = not isinstance(row, np.ndarray) and list(row) == [0, 1]
        return not is_plain_list and all(not _is_truth(k) and k in (0, 1) for k in row)

    if m > 1 and len(entries) and all(map(may_be_mask, entries)):
        _note("The 0 and 1 in allowed were read as indices of knapsacks; for a mask, give booleans")


def _is_truth(entry: Any) -> bool:
    return isinstance(entry, bool | np.bool_)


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

    # They stay alive, so that an id names one of them. NaN is how pandas writes None.
    entries = [None if type(entry) is float and entry != entry else entry for entry in entries]
    sets: dict[Any, int] = {}  # by id and by content, since items often share a long list
    set_of, offsets, members = [], [0], []
    for item, entry in enumerate(entries):
        if entry is not None and id(entry) not in sets:
            listed = entry.tolist() if isinstance(entry, np.ndarray) else entry
            listed = tuple(listed) if is_list(listed) else (listed,)
            if listed and _is_truth(listed[0]) and all(map(_is_truth, listed)):
                if len(listed) != m:
                    raise InvalidInstance(
                        f"bad allowed: item {item} has {len(listed):,} booleans for {m:,} knapsacks"
                    )
                listed = tuple((names or range(m))[k] for k in range(m) if listed[k])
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
