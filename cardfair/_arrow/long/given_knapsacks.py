"""The knapsacks that a caller passes to `assign`: one set for all groups, or a table of them."""

from collections.abc import Mapping
from contextlib import suppress
from datetime import timedelta
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa

from cardfair._arrow.long import roles
from cardfair._arrow.long.fleet import Fleet, instance_ids
from cardfair._arrow.long.given_columns import DURATION, GivenColumns, is_text
from cardfair._arrow.long.given_items import GivenItems
from cardfair._arrow.long.knapsack_sets import TEXT, WORDS, KnapsackRows
from cardfair._arrow.long.ordering import Groups, Positions
from cardfair._arrow.long.texts import key_text, tidied
from cardfair._arrow.long.words import folded, quoted, read_words
from cardfair._errors import InvalidInstance
from cardfair._model.settings import knapsack_count, nearest
from cardfair._numbers.given import is_list
from cardfair._numbers.rational import check_counts

_USUAL = {"capacity": roles.CAPACITY, "m": roles.COUNT, "label": roles.LABEL, "name": ()}
_BY_GROUP = "To give each group its own, use a table with the columns of `by` and `capacity`"
_MIXED_UNITS = "the sizes and the capacities must both be durations, or neither"


class GivenKnapsacks(NamedTuple):
    fleet: Fleet
    shared: Any = None  # capacities for `solve_table`, which takes more kinds than Arrow holds

    def set_of(self, items: GivenItems, groups: Groups, runs: Positions | None) -> Positions:
        firsts = groups.firsts
        keys = [key.take(firsts) for key in items.keys]
        found = self.fleet.set_of(
            keys, len(firsts), lambda: instance_ids(keys, runs), lambda g: items.group_at(firsts[g])
        )
        self.fleet.note_doubts(items.by)
        return found


def given_knapsacks(
    capacities: Any,
    m: Any,
    columns: Mapping[str, str],
    items: GivenItems,
    restricted: bool,
    goal: str,
) -> GivenKnapsacks:
    if not _is_table(capacities):
        if columns:
            raise ValueError("knapsack_columns goes with a table for capacities")
        is_one = not (capacities is None or isinstance(capacities, Mapping) or is_list(capacities))
        as_needed = goal == "fewest" and is_one and m is None
        if as_needed and restricted:
            raise ValueError("allowed names knapsacks, so give their number with knapsacks")
        rows, shared = _shared(capacities, 1 if as_needed else m, items.timed, restricted)
        if rows.names is not None and len(items.keys) == 1:
            groups = set(key_text(items.keys[0].unique()).to_pylist())
            if groups and groups <= set(rows.names.to_pylist()):
                items.note(f"each group gets a knapsack for every key of capacities. {_BY_GROUP}")
        return GivenKnapsacks(Fleet(rows, as_needed=as_needed), shared)
    if m is not None:
        raise ValueError(
            "the table of capacities says how many knapsacks there are; drop knapsacks"
        )
    if isinstance(capacities, Mapping):
        wanted = [str(columns["capacity"])] if "capacity" in columns else roles.CAPACITY
        if not roles.matching(wanted, list(map(str, capacities))):
            raise ValueError(
                f"capacities has no column {wanted[0]!r} among {list(capacities)!r:.200}. A dict "
                "of lists is a table with one knapsack a row, not the capacities of each group. "
                f"{_BY_GROUP}, or name its capacities with knapsack_columns={{'capacity': ...}}"
            )
    table = GivenColumns(capacities, "capacities")
    return GivenKnapsacks(_from_table(table, columns, items, restricted))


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
    table: GivenColumns, columns: Mapping[str, str], items: GivenItems, restricted: bool
) -> Fleet:
    shared = {i: at for i, name in enumerate(items.by) if (at := table.find(name)) is not None}
    ids = table.find(*roles.INSTANCE_ID) if items.by and not shared else None
    key_columns = [*shared.values()] if ids is None else [ids]
    found = _columns(table, columns, key_columns)
    capacities = table.numbers(found["capacity"])
    if pa.types.is_duration(table.column(found["capacity"]).type) != items.timed:
        raise ValueError(_MIXED_UNITS)
    counts = table.counts(found["m"]) if "m" in found else None
    names = tidied(table.column(found["name"]).cast(TEXT)) if "name" in found else None
    labels = pa.nulls(len(capacities), WORDS) if restricted else None
    if restricted and "label" in found:
        listed = pa.types.is_nested(table.column(found["label"]).type)
        labels = table.words(found["label"], (lambda label: [label]) if listed else read_words)
    rows = KnapsackRows(capacities, counts, names, labels)
    if ids is not None:
        return Fleet(rows, [table.key(ids)], None, table.title)
    keys = [_key_like(table.key(at), items.keys[i].type) for i, at in shared.items()]
    return Fleet(rows, keys, list(shared), table.title)


def _columns(table: GivenColumns, given: Mapping[str, str], keys: list[int]) -> dict[str, int]:
    """The table's columns by our names."""
    for ours in given:
        if ours not in _USUAL:
            raise ValueError(f"unknown key {ours!r} in knapsack_columns{nearest(ours, _USUAL)}")
    found = {ours: table.require(theirs) for ours, theirs in given.items()}
    for ours, usual in _USUAL.items():
        at = None if ours in found else table.find(*usual)
        if at is not None and at not in (*keys, *found.values()):
            found[ours] = at
    if "capacity" not in found:
        raise ValueError(
            f"capacities has no column 'capacity' among {table.header}; "
            "name it with knapsack_columns={'capacity': ...}"
        )
    taken = [at for ours, at in found.items() if ours != "label" or ours in given]
    usual = roles.KNAPSACK_NAME
    if "name" not in found and (
        (at := roles.name_column(table.header, table.sample, usual, taken, keys)) is not None
    ):
        found["name"] = at
        if folded(title := table.header[at]) not in usual:
            table.note(roles.guessed_names(f"column {quoted(title)}", "knapsack_columns"))
    for title in () if "m" in found else table.unread(roles.QUANTITY, [*taken, *keys]):
        table.note(roles.unread_counts(title, "knapsack", "knapsack_columns['m'] ="))
    return found


def _key_like(key: pa.Array, kind: pa.DataType) -> pa.Array:
    """In the type of the items' key if it can be, so that equal values are written alike."""
    with suppress(pa.ArrowException):
        return key if is_text(kind) else key.cast(kind)
    return key
