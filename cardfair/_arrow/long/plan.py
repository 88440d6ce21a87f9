"""Solve the groups of a long table, and put each row's knapsack beside it."""

import logging
from collections.abc import Callable, Iterable, Iterator
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from cardfair._arrow.long.ordering import Positions
from cardfair._arrow.long.table import LongTable
from cardfair._errors import InvalidInstance
from cardfair._numbers.buffers import from_numpy, to_numpy

# Items and knapsacks for each thread of a call, so that a call is short and its copies are small.
_WEIGHT, _EXACT_WEIGHT = 1 << 18, 1 << 10
_LEFT_OUT = 2**32 - 1  # sorts after every knapsack

_note = logging.getLogger("cardfair").warning

GroupAt = Callable[[int], str]  # names a group, given by its number, for an error


class Solved(NamedTuple):
    part: LongTable
    archive: pa.Table
    results: pa.Table
    done: float  # the share of all rows that is solved with these


def solve_groups(
    table: LongTable,
    solve_table: Callable[..., pa.Table],
    settings: dict[str, Any],
    group_at: GroupAt,
) -> Iterator[Solved]:
    """`settings` are for `solve_table`, and may hold the capacities that all groups share."""
    groups = 0
    weight = _EXACT_WEIGHT if settings.get("improve") == "exact" else _WEIGHT * pa.cpu_count()
    for part in table.parts(weight):
        archive = part.archive()
        shared = table.sets.knapsacks.capacities is None and not table.sets.as_needed
        m = archive["m"][0].as_py() if shared else None
        results = solve_table(archive, knapsacks=m, **settings)
        for group in pc.indices_nonzero(results["error"].is_valid())[:1].to_pylist():
            raise InvalidInstance(f"{group_at(groups + group)}: {results['error'][group].as_py()}")
        groups += len(part)
        yield Solved(part, archive, results, table.groups.offsets[groups] / len(table.groups.rows))


def with_knapsacks(
    rows: pa.Table, table: LongTable, solved: Iterable[Solved], only: Positions | None = None
) -> pa.Table:
    """`rows` with a column of knapsacks. If `table` has `only` some of them, the others get none.

    A row with a quantity stands once for each knapsack that gets some of its copies, and once more
    if some are left out. A further column then counts them.
    """
    placed: Iterable[tuple[Positions, Positions]] = map(_holders, solved)
    if only is not None and len(only) < len(rows):
        placed = ((only[item_rows], holders) for item_rows, holders in placed)
    if table.items.quantities is None:
        holders = np.full(len(rows), -1)
        for item_rows, item_holders in placed:
            holders[item_rows] = item_holders
        return _appended(rows, "knapsack", _labels(holders, table))

    sources, holders, copies = _shares(placed, len(rows))
    if parted := len(sources) > len(rows):
        rows = pa.table([_taken(column, sources) for column in rows.columns], schema=rows.schema)
    rows = _appended(rows, "knapsack", _labels(holders, table))
    rows = _appended(rows, "copies", from_numpy(copies))
    if parted:
        _note(
            "a row whose copies part ways is repeated for each knapsack, and for those left out; "
            f"the column {rows.column_names[-1]!r} says how many each line stands for"
        )
    return rows


def _holders(solved: Solved) -> tuple[Positions, Positions]:
    """Each item's row, and its knapsack as an index for `_labels`, or -1."""
    part = solved.part
    assignment = solved.results["assignment"].combine_chunks().flatten()
    holders = to_numpy(assignment, np.int32).astype(np.int64)
    if part.sets.knapsacks.names is not None:
        holders += np.repeat(part.sets.offsets[part.set_of], part.item_counts) * (holders >= 0)
    return part.row_of_item, holders


def _labels(holders: Positions, table: LongTable) -> pa.Array:
    names = table.sets.knapsacks.names
    if names is None:
        return from_numpy(holders + 1, holders >= 0)
    # A column of plain strings holds 2 GiB in one piece.
    pieces = np.array_split(holders, 1 + len(holders) // _WEIGHT)
    taken = (names.take(from_numpy(np.maximum(piece, 0), piece >= 0)) for piece in pieces)
    return pa.chunked_array([piece.cast(pa.string()) for piece in taken])


def _shares(
    placed: Iterable[tuple[Positions, Positions]], rows: int
) -> tuple[Positions, Positions, Positions]:
    """The distinct pairs of a row and a knapsack, in order, and how many items each has."""
    found, empty = [], np.ones(rows, bool)
    for item_rows, holders in placed:
        found.append(np.unique(item_rows << 32 | holders & _LEFT_OUT, return_counts=True))
        empty[item_rows] = False
    found.append((np.flatnonzero(empty) << 32 | _LEFT_OUT, np.zeros(empty.sum(), np.int64)))
    pairs, copies = map(np.concatenate, zip(*found, strict=True))
    order = np.argsort(pairs)
    holders = pairs[order] & _LEFT_OUT
    return pairs[order] >> 32, np.where(holders == _LEFT_OUT, -1, holders), copies[order]


def _taken(column: pa.ChunkedArray, rows: Positions) -> pa.ChunkedArray | pa.Array:
    try:
        return column.take(rows)
    except pa.ArrowNotImplementedError:  # Polars' text has no take, but any type can be sliced
        ones = np.ones_like(rows)
        return pa.LargeListViewArray.from_arrays(rows, ones, column.combine_chunks()).flatten()


def _appended(rows: pa.Table, name: str, column: pa.Array) -> pa.Table:
    """Under `name`, or `name_2` and so on where the user has that. SQL ignores letter case."""
    taken = {theirs.strip().casefold() for theirs in rows.column_names}
    fresh, copy = name, 1
    while fresh in taken:
        copy += 1
        fresh = f"{name}_{copy}"
    if fresh != name:
        _note(f"the table has a column {name!r}, which was kept; the new one is {fresh!r}")
    return rows.append_column(fresh, column)
