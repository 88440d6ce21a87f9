"""Solve tables of instances. `solve_table` and the workers run this same code."""

import math
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
import pyarrow as pa

from cardfair._arrow.cells import column
from cardfair._arrow.instances import instances
from cardfair._arrow.layout import LISTS, find_layout, matching
from cardfair._arrow.pieces import pieces, threads_for
from cardfair._arrow.results import Origin, result_rows
from cardfair._arrow.schema import WORD, result_schema
from cardfair._arrow.streams import as_batches, pandas_index
from cardfair._errors import InvalidInstance
from cardfair._kernels.threads import map_on_threads
from cardfair._model.settings import COLUMNS, Settings
from cardfair._numbers.given import exact_array, is_list
from cardfair._numbers.rational import rationals
from cardfair._stages import solve_batch

_ROLES = dict.fromkeys(COLUMNS, "number") | dict.fromkeys(LISTS, "list") | {"instance_id": "text"}
_ROLES |= dict.fromkeys(("sizes", "capacities", "values"), "numbers")


def solve_rows(
    table: pa.Table, origin: Origin, settings: Settings, pause_at: float = math.inf
) -> pa.RecordBatch:
    """The results of rows under our column names; only the first few, once `pause_at` passes."""
    given = instances(table, settings)
    answers = solve_batch(given.batch, settings.options, pause_at)
    return result_rows(table, origin, given, answers, settings.options)


def invalid_row(table: pa.Table, origin: Origin, settings: Settings, error: str) -> pa.RecordBatch:
    """The result of one row that is not to be solved. Only its id is read."""
    table = pa.table({"instance_id": column(table, "instance_id"), "sizes": pa.nulls(1)})
    given = instances(table, settings)
    answers = solve_batch(given.batch, settings.options)
    answers.errors[0] = InvalidInstance(error)
    return result_rows(table, origin, given, answers, settings.options)


def shared_capacities(capacities: Any) -> tuple[Any, tuple[Any, ...] | None]:
    """The argument as one capacity or as a list. A bad number would make every row invalid."""
    if capacities is None:
        return None, None
    listed = capacities.values() if isinstance(capacities, Mapping) else capacities
    numbers = exact_array(listed if is_list(listed) else [listed], "capacity").tolist()
    rationals(numbers, "capacity")
    return (None, tuple(numbers)) if is_list(listed) else (numbers[0], None)


def solve_whole(table: Any, settings: Settings) -> pa.Table:
    schema = result_schema(settings.options)
    plain = [
        f.with_type(pa.string()) if f.type == WORD else f for f in schema if f.name != "source"
    ]
    schema, threads = pa.schema(plain), threads_for(settings.options)

    def solve(piece: tuple[int, pa.Table]) -> pa.RecordBatch:
        first, rows = piece
        origin = Origin(np.arange(first, first + len(rows)))
        return solve_rows(rows, origin, settings).select(schema.names).cast(schema)

    cut = pieces(_arranged(table, settings), settings, threads)
    return pa.Table.from_batches(map_on_threads(solve, cut, threads), schema)


def _arranged(table: Any, settings: Settings) -> Iterator[pa.Table]:
    def roles(names: list[str]) -> dict[str, str]:
        unread = ["item_names", *["values"] * (settings.options.objective != "value")]
        wanted = {ours: settings.columns.get(ours, ours) for ours in COLUMNS if ours not in unread}
        found = ((ours, matching(theirs, names)) for ours, theirs in wanted.items())
        return {name: _ROLES[ours] for ours, matches in found for name in matches}

    table = _with_index(table, settings.columns.get("instance_id", "instance_id"))
    for count, rows in enumerate(as_batches(table, roles, settings.row_weight)):
        if not len(rows) and not rows.num_columns:
            return
        layout = find_layout(rows.schema, settings, _advice, {})
        if not count:
            layout.note_unused()
        if len(rows):
            yield layout.arrange(rows)


def _with_index(table: Any, name: str) -> Any:
    """A pandas index stands in for missing ids. The default one gives what no id would."""
    index = pandas_index(table)
    if index is None or matching(name, list(map(str, table.columns))):
        return table
    counts_rows = getattr(index, "start", None) == 0 and index.step == 1
    if name != index.name and (counts_rows or name != "instance_id"):
        return table
    if index.nlevels > 1:
        return table.assign(**{name: ["/".join(map(str, key)) for key in index]})
    # In Arrow a month or a duration would be its count of ticks.
    return table.assign(**{name: index.to_series().astype("string").array})


def _advice(ours: str) -> str:
    shared = ", or give all rows capacities= or knapsacks=" * (ours in ("capacities", "m"))
    return f"Name it with columns={{{ours!r}: ...}}{shared}"
