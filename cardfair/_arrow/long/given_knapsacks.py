"""The knapsacks that a caller passes to `assign`: one set for all groups, or a table of them."""

from collections.abc import Mapping
from datetime import timedelta
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from cardfair._arrow.long.given_columns import DURATION, WORDS, GivenColumns, is_text
from cardfair._arrow.long.given_items import GivenItems
from cardfair._arrow.long.knapsack_sets import (
    TEXT,
    KnapsackRows,
    KnapsackSets,
    knapsack_sets,
    names_or_numbers,
)
from cardfair._arrow.long.ordering import Groups, Positions, list_array, stable_order
from cardfair._errors import InvalidInstance
from cardfair._model.settings import knapsack_count, nearest
from cardfair._numbers.given import is_list
from cardfair._numbers.rational import check_counts

_USUAL = {
    "capacity": ("capacity", "capacities", "budget"),
    "m": ("m",),
    "label": ("label", "labels"),
    "name": ("name", "knapsack"),
}
_MIXED_UNITS = "the sizes and the capacities must both be durations, or neither"


class GivenKnapsacks(NamedTuple):
    sets: KnapsackSets
    by: list[str]  # the items' columns to which the sets' keys belong
    shared: Any = None  # capacities for `solve_table`, which takes more kinds than Arrow holds

    @property
    def words(self) -> set[str]:
        tags = self.sets.knapsacks.tags
        return set() if tags is None else set(tags.flatten().unique().drop_null().to_pylist())

    def set_of(self, groups: Groups, items: GivenItems) -> Positions:
        firsts = groups.firsts
        keys = [items.keys[name].take(firsts) for name in self.by]
        found = self.sets.find(keys, len(firsts))
        for row in firsts[found < 0][:1].tolist():
            raise InvalidInstance(
                f"no knapsacks: the capacities have none for {items.group_at(row)}"
            )
        return found


def given_knapsacks(
    capacities: Any, m: Any, columns: Mapping[str, str], items: GivenItems, allowed: str | None
) -> GivenKnapsacks:
    if not _is_table(capacities):
        if columns:
            raise ValueError("knapsack_columns goes with a table for capacities")
        rows, shared = _shared(capacities, m, items.timed, allowed is not None)
        given = GivenKnapsacks(knapsack_sets(rows, []), [], shared)
    elif m is not None:
        raise ValueError(
            "the table of capacities says how many knapsacks there are; drop knapsacks"
        )
    else:
        given = _from_table(GivenColumns(capacities, "capacities"), columns, items, allowed)
    return given if allowed is None else given._replace(sets=_answering_to_names(given.sets))


def _is_table(given: Any) -> bool:
    if isinstance(given, Mapping):
        return any(map(is_list, given.values()))
    return hasattr(given, "columns") or hasattr(given, "schema")


def _shared(capacities: Any, m: Any, timed: bool, tagged: bool) -> tuple[KnapsackRows, Any]:
    names = None
    shared: Any
    if isinstance(capacities, Mapping):
        names, capacities = pa.array(list(map(str, capacities)), TEXT), list(capacities.values())
    if is_list(capacities):
        listed = capacities.to_pylist() if hasattr(capacities, "to_pylist") else capacities
        shared = [_in_units(capacity, timed) for capacity in listed]
        m = len(shared) if m is None else knapsack_count(m, len(shared))
    elif m is None:
        raise InvalidInstance(
            "no knapsacks: give a list, dict or table of capacities; or knapsacks, with one "
            "capacity or with none for no limit"
        )
    else:
        shared = None if capacities is None else _in_units(capacities, timed)
        m = knapsack_count(m, None)
    check_counts(0, m)
    counts = np.array([m]) if names is None else np.ones(m, np.int64)
    return KnapsackRows(
        None, counts, names, pa.nulls(len(counts), WORDS) if tagged else None
    ), shared


def _in_units(capacity: Any, timed: bool) -> Any:
    if isinstance(capacity, timedelta | np.timedelta64) != timed:
        raise ValueError(_MIXED_UNITS)
    if isinstance(capacity, np.timedelta64):
        return int(capacity.astype("m8[ns]").astype(np.int64))
    return pa.scalar(capacity, DURATION).value if timed else capacity


def _from_table(
    table: GivenColumns, columns: Mapping[str, str], items: GivenItems, allowed: str | None
) -> GivenKnapsacks:
    by = [name for name in items.keys if table.find(name)]
    found = _columns(table, columns, by)
    capacities = table.numbers(found["capacity"])
    if pa.types.is_duration(table.column(found["capacity"]).type) != items.timed:
        raise ValueError(_MIXED_UNITS)
    names = table.column(found["name"]).cast(TEXT) if "name" in found else None
    tags = None
    if allowed is not None:
        tags = table.words(found["label"]) if "label" in found else pa.nulls(len(capacities), WORDS)
        tags = tags if names is None else _with_word(tags, names)
    rows = KnapsackRows(capacities, table.counts(found["m"]) if "m" in found else None, names, tags)
    keys = [_key_like(table.key(name), items.keys[name].type, name) for name in by]
    return GivenKnapsacks(knapsack_sets(rows, keys), by)


def _columns(table: GivenColumns, given: Mapping[str, str], by: list[str]) -> dict[str, str]:
    """The table's columns by our names. Lacking any other, its first of text has the names."""
    for ours in given:
        if ours not in _USUAL:
            raise ValueError(f"unknown key {ours!r} in knapsack_columns{nearest(ours, _USUAL)}")
    found = dict(given)
    taken = set(map(table.find, [*by, *given.values()]))
    texts = [field.name for field in table.table.schema if is_text(field.type)]
    for ours, usual in _USUAL.items():
        candidates = [*map(table.find, usual), *(texts if ours == "name" else ())]
        if ours not in found and (
            free := [name for name in candidates if name and name not in taken]
        ):
            found[ours] = free[0]
            taken.add(free[0])
    if "capacity" not in found:
        raise ValueError(
            f"capacities has no column 'capacity' among {table.table.column_names}; "
            "name it with knapsack_columns={'capacity': ...}"
        )
    return found


def _key_like(key: pa.Array, kind: pa.DataType, name: str) -> pa.Array:
    try:
        return key.cast(kind)
    except (pa.ArrowInvalid, pa.ArrowNotImplementedError):
        raise ValueError(
            f"column {name!r} has type {kind} in the table, but {key.type} in capacities"
        ) from None


def _answering_to_names(sets: KnapsackSets) -> KnapsackSets:
    """An item may ask for a knapsack by whatever the plan calls it."""
    names, tags = sets.knapsacks.names, sets.knapsacks.tags
    assert tags is not None
    called = names_or_numbers(
        pa.nulls(len(tags)) if names is None else names, np.diff(sets.offsets)
    )
    return sets._replace(knapsacks=sets.knapsacks._replace(tags=_with_word(tags, called)))


def _with_word(lists: pa.Array, words: pa.Array) -> pa.Array:
    owners = np.concatenate([pc.list_parent_indices(lists), np.arange(len(lists))])
    flat = pa.concat_arrays([lists.flatten(), words.fill_null("")])
    return list_array(np.bincount(owners), flat.take(stable_order(owners)))
