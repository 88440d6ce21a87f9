"""The column `allowed_knapsacks` as sets of indices."""

import functools
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from cardfair._arrow.cells import column, decoded, parsed_list
from cardfair._arrow.layout import is_list, is_text
from cardfair._arrow.names import names_of
from cardfair._model.batch import ANYWHERE, Allowed
from cardfair._model.settings import nearest
from cardfair._numbers.buffers import from_numpy, is_valid, offsets_of, to_numpy
from cardfair._numbers.columns import whole_numbers
from cardfair._numbers.text_lists import as_text

Ints = NDArray[np.int64]
_MOST_NAMED = 10_000_000


def restrictions(table: pa.Table, n: Ints, m: Ints, errors: dict[int, str]) -> Allowed | None:
    """None if nothing is restricted. Adds the rows that name no knapsack of theirs to `errors`."""
    lists = column(table, "allowed_knapsacks")
    if lists.null_count == len(lists):
        return None
    counts = np.where(m > _MOST_NAMED, 0, np.maximum(m, 0))
    if is_text(lists.type):
        lists = _from_text(lists, table, counts, errors)
    present, lengths = is_valid(lists), _lengths(lists)
    for row in np.flatnonzero(present & (lengths != n)).tolist():
        errors.setdefault(row, f"bad allowed_knapsacks: {lengths[row]} entries for {n[row]} items")
    present = present & (lengths == n)
    entries = decoded((lists if present.all() else lists.filter(from_numpy(present))).flatten())
    items = np.flatnonzero(np.repeat(present, n))[is_valid(entries)]
    if not len(items):
        return None
    rows = np.repeat(np.arange(len(n)), n)[items]

    entries = entries.drop_null() if entries.null_count else entries
    firsts, numbers = _shared(entries, rows)
    if len(firsts) < len(entries):
        entries = entries.take(from_numpy(firsts))
    listed = is_list(entries.type)  # or else each item names one knapsack
    members = decoded(entries.flatten()) if listed else entries
    offsets = offsets_of(_lengths(entries)) if listed else np.arange(len(entries) + 1)
    member_rows = np.repeat(rows[firsts].astype(np.int32), np.diff(offsets))
    if is_text(members.type):
        names = names_of(table, "knapsack_names", counts)
        knapsacks, found = _by_name(as_text(members), member_rows, names, counts)
        unknown, offsets = found == 0, offsets_of(found)[offsets]
    else:
        knapsacks = whole_numbers(members)
        unknown = (knapsacks < 0) | (knapsacks >= m[member_rows])

    faulty, places = np.unique(member_rows[unknown], return_index=True)
    for row, place in zip(faulty.tolist(), np.flatnonzero(unknown)[places].tolist(), strict=True):
        member = members[place].as_py()
        fault = f"unknown knapsack: {member!r:.60}; they are numbered 0 to {m[row] - 1}"
        if is_text(members.type):
            fault = _unknown_name(member, names[counts[:row].sum() :][: counts[row]].to_pylist())
        errors.setdefault(row, fault)
    set_of = np.full(n.sum(), ANYWHERE, np.int32)
    set_of[items] = numbers
    return Allowed(set_of, offsets, knapsacks.astype(np.int32))


def _lengths(lists: pa.Array) -> Ints:
    return to_numpy(pc.list_value_length(lists).cast(pa.int64()), np.int64) * is_valid(lists)


def _shared(entries: pa.Array, rows: Ints) -> tuple[Ints, Ints]:
    """One entry of each set, and each entry's set. In a list view, a row's items can share one."""
    if not (pa.types.is_list_view(entries.type) or pa.types.is_large_list_view(entries.type)):
        return np.arange(len(entries)), np.arange(len(entries))
    keys = rows, to_numpy(entries.offsets.cast(pa.int64()), np.int64), _lengths(entries)
    order = np.lexsort(keys[::-1])
    new = np.append(True, np.any([np.diff(key[order]) != 0 for key in keys], axis=0))
    numbers = np.empty(len(entries), np.int64)
    numbers[order] = np.cumsum(new) - 1
    return order[new], numbers


def _by_name(members: pa.Array, rows: Any, names: pa.Array, m: Ints) -> tuple[Ints, Ints]:
    """The indices of the knapsacks that have the members' names, and how many each name has."""
    vocabulary = pc.unique(names.drop_null())

    def keys(texts: pa.Array, owners: Any) -> Ints:
        codes = pc.index_in(texts, vocabulary)
        known = np.int64(len(vocabulary)) * owners + to_numpy(codes, np.int32)
        return np.where(is_valid(codes), known, -1)

    theirs, wanted = keys(names, np.repeat(np.arange(len(m)), m)), keys(members, rows)
    order = np.argsort(theirs, kind="stable")
    first, end = (np.searchsorted(theirs[order], wanted, side) for side in ("left", "right"))
    found = np.where(wanted >= 0, end - first, 0)
    places = np.repeat(first - np.cumsum(found) + found, found) + np.arange(found.sum())
    return order[places] - np.repeat((np.cumsum(m) - m)[rows], found), found


def _unknown_name(name: str, names: list[str | None]) -> str:
    hint = nearest(name, list(filter(None, names))) or "; the row has no knapsack_names"
    return f"unknown knapsack: {name!r:.60}{hint}"


def _from_text(texts: pa.Array, table: pa.Table, counts: Ints, errors: dict[int, str]) -> pa.Array:
    """As lists of indices, since one row may use names and the next indices."""
    names = functools.cache(lambda: names_of(table, "knapsack_names", counts))
    starts, rows = offsets_of(counts), list[Any]()
    for row, text in enumerate(as_text(texts).to_pylist()):
        rows.append(None)
        if text is None:
            continue
        entries = parsed_list(text)
        sets = [e if e is None or isinstance(e, list | tuple) else [e] for e in entries or ()]
        members = [k for s in sets for k in s or ()]
        usable = all(type(k) is str or (type(k) is int and abs(k) < 2**62) for k in members)
        if entries is None or not usable:
            errors.setdefault(row, f"bad allowed_knapsacks: {text!r:.40} is not a list of lists")
            continue
        words = [k for k in members if type(k) is str]
        own = names()[starts[row] : starts[row + 1]].to_pylist() if words else []
        having: dict[Any, list[int]] = {}
        for index, name in enumerate(own):
            having.setdefault(name, []).append(index)
        if unknown := [word for word in words if word not in having]:
            errors.setdefault(row, _unknown_name(unknown[0], own))
        else:
            rows[-1] = [s and [index for k in s for index in having.get(k, [k])] for s in sets]
    return pa.array(rows, pa.list_(pa.list_(pa.int64())))
