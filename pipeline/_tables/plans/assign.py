"""Solve the groups of a user's table, and write it back with a knapsack on every row."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from cardfair import solve_table
from cardfair._interface import (
    Fleet,
    LongTable,
    Options,
    Solved,
    instance_ids,
    note_short_runs,
    ordering,
    solve_groups,
    with_knapsacks,
)
from pipeline._tables.importers.group_knapsacks import long_table
from pipeline._tables.importers.instance import Grouping
from pipeline._tables.importers.number_type import one_column
from pipeline._tables.plans.counts import Counts
from pipeline._tables.plans.loads import Packed, knapsack_sheet
from pipeline._tables.plans.page import Page
from pipeline._tables.plans.target import Target
from pipeline._tables.plans.user_table import UserTable, read_user_table
from pipeline._tables.plans.writing import write_plan
from pipeline._tables.progress import Progress
from pipeline._tables.reading.inputs import Inputs
from pipeline._tables.reading.messages import quoted

_PAGE_ROWS = 1 << 20
_SHEET_PAGE_ROWS = 1 << 14  # a workbook is written a hundred times more slowly


@dataclass
class Assignment:
    tables: Inputs
    files: int
    grouping: Grouping
    settings: dict[str, Any]
    target: Target
    progress: Progress
    _sheets: list[pa.Table] = field(default_factory=list)

    def __post_init__(self) -> None:
        self.counts = Counts(Options(**self.settings))

    def write(self) -> Counts:
        source, target = self.tables.knapsack_source or "the flags", self.target
        knapsacks = self.tables.fleet(lambda parts: one_column(parts, "capacities", source))
        table = read_user_table(self.tables, self.files, self.progress)
        target.check_room(len(table.rows), "items")
        self.progress("Grouping", None)
        long, labels, ids = self._grouped(table, knapsacks)
        target.check_room(int(long.sets.m(long.set_of).sum()), "knapsacks")

        solved = solve_groups(
            long, solve_table, self.settings, lambda group: quoted(ids[group].as_py())
        )
        rows = table.as_shown() if target.ending in ("csv", "tsv") else table.with_numbers()
        formats = table.formats if target.is_workbook else {}
        for column in formats.values():  # in front, so that they are repeated with their rows
            rows = rows.add_column(0, "", column)
        plan = with_knapsacks(rows, long, self._observed(solved, labels), table.item_rows)
        target.check_room(len(plan), "items")
        write_plan(self._pages(plan, list(formats)[::-1]), target, table.dialect)
        self.counts.rows = len(plan)
        return self.counts

    def _grouped(self, table: UserTable, knapsacks: Fleet) -> tuple[LongTable, pa.Table, pa.Array]:
        """The groups, the columns that name each on the second sheet, and their ids."""
        by, runs_of = self.grouping
        files = pa.array(np.repeat(np.arange(self.files), table.items_in_file) if not by else [])
        groups = ordering.group_rows(
            table.keys or ([files] if runs_of else []), len(table.item_rows)
        )
        runs = None
        if runs_of:
            groups, runs = groups.in_runs(runs_of)
            note_short_runs(groups.lengths, runs_of)
        firsts = groups.firsts
        keys = [key.take(firsts) for key in table.keys]
        ids = instance_ids(keys or [pa.array(table.stems).take(files.take(firsts))], runs)
        shown, names = table.shown_keys(firsts), table.key_names
        if runs is not None:
            shown, names = [*shown, pa.array(runs)], [*names, "run"]
        labels = pa.Table.from_arrays(shown, names)
        long = long_table(knapsacks, table.items, groups, keys, ids)
        knapsacks.note_doubts(by)
        return long, labels, ids

    def _observed(self, solved: Iterator[Solved], labels: pa.Table) -> Iterator[Solved]:
        counts = self.counts
        self.progress("Solving", 0.0)
        for some in solved:
            results = some.results
            if self.target.is_workbook:
                groups = labels.slice(counts.solved, len(results))
                goal, unit = counts.options.goal, self.tables.units.name
                self._sheets.append(knapsack_sheet(groups, _packed(some), goal, unit))
            counts.add(results)
            counts.more_may_fit = counts.more_may_fit or _more_may_fit(some)
            self.progress("Solving", some.done)
            yield some

    def _pages(self, plan: pa.Table, formatted: list[int]) -> Iterator[Page]:
        """The first columns of `plan` are the number formats of those that are `formatted`."""
        formats = dict(zip(formatted, plan.columns, strict=False))
        plan = plan.select(range(len(formats), plan.num_columns))
        step = _SHEET_PAGE_ROWS if self.target.is_workbook else _PAGE_ROWS
        for start in range(0, len(plan), step):
            self.progress("Writing", start / len(plan))
            shown = {at: cells.slice(start, step).to_pylist() for at, cells in formats.items()}
            yield Page(plan.slice(start, step), formats=shown)
        for sheet in self._sheets:
            yield Page(plan.slice(0, 0), sheet)


def _packed(solved: Solved) -> Packed:
    archive, (capacities, _, names, _) = solved.archive, solved.part.sets.knapsacks
    members, numbers = solved.part.sets.listed(solved.part.set_of, solved.results["m"].to_numpy())
    return Packed(
        solved.results,
        archive["sizes"].combine_chunks().flatten(),
        archive["values"].combine_chunks().flatten() if "values" in archive.column_names else None,
        pa.array(numbers) if names is None else names.take(members),
        pa.nulls(len(members)) if capacities is None else capacities.take(members),
    )


def _more_may_fit(solved: Solved) -> bool:
    """Whether an item that was left out is small enough for some knapsack of its group."""
    part, capacities = solved.part, solved.part.sets.knapsacks.capacities
    left_out = np.asarray(pc.list_flatten(solved.results["assignment"])) < 0
    if capacities is None or not left_out.any():
        return bool(left_out.any())
    members, lengths = part.sets.members(part.set_of)
    sizes, rooms = (
        np.asarray(numbers.cast(pa.float64(), safe=False))
        for numbers in (pc.list_flatten(solved.archive["sizes"]), capacities.take(members))
    )
    largest = np.maximum.reduceat(rooms, lengths.cumsum() - lengths)
    return bool((left_out & (sizes <= np.repeat(largest, part.item_counts))).any())
