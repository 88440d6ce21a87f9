"""Open the items and the knapsacks of a command together, so that their units and names agree."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import cached_property
from typing import TYPE_CHECKING

from cardfair._interface import Tags
from pipeline._errors import UsageError
from pipeline._tables.reading.batches import KnapsackBatch
from pipeline._tables.reading.cells.units import Sample, Units
from pipeline._tables.reading.choices import Reading
from pipeline._tables.reading.columns import GROUP, Column
from pipeline._tables.reading.formats.json_text import refuse_too_many_records
from pipeline._tables.reading.formats.opening import open_table
from pipeline._tables.reading.formats.sheets import Sheet
from pipeline._tables.reading.items import ItemTable
from pipeline._tables.reading.knapsacks import KnapsackTable, from_flags
from pipeline._tables.reading.messages import Notes
from pipeline._tables.reading.rows.table import Table
from pipeline._tables.reading.source import Source

if TYPE_CHECKING:
    from cardfair._interface import Fleet
    from pipeline._tables.reading.fleet import Joined

NO_KNAPSACKS = "no knapsacks: give --knapsacks and --capacity, --capacities, or --knapsack-file"


class Inputs:
    """`keys` are the columns that group the items. `listed` are sizes that stand in for files.

    With `single`, all the knapsacks belong to one instance, whatever ids they have. With `runs`,
    the items will be cut into runs.
    """

    def __init__(
        self,
        files: Sequence[str],
        reading: Reading,
        keys: Sequence[str] = (),
        *,
        listed: Sequence[str] | None = None,
        single: bool = False,
        runs: bool = False,
    ) -> None:
        self._files, self._reading, self._keys = files, reading, keys
        self.listed, self._is_one_instance = listed, not (keys or runs)
        self._notes = Notes()
        self._sources: dict[str, Source] = {}  # a pipe can be read only once
        self._first = self._open_items(files[0]) if files else None
        self.as_needed = reading.as_needed
        self.unlimited = bool(reading.m) and not (reading.capacity_of_each or reading.capacities)
        table = self._open_knapsacks()
        self._knapsacks = table and KnapsackTable(table, None if single else self._key_names())
        self.knapsack_source = table.name if table else None
        in_flags = reading.capacities or [*filter(None, [reading.capacity_of_each])]
        capacities = _sample(table) if table else Sample(in_flags) if in_flags else None
        sizes = self._first_sizes() if listed is None else Sample(listed)
        self.units = Units(sizes, capacities, binary=reading.binary_units)

    def items(self) -> Iterator[ItemTable]:
        """A table for each file."""
        for position, path in enumerate(self._files):
            table = self._open_items(path) if position or not self._first else self._first
            scale = self.units.sizes_under(table.header[table.key], table.name)
            yield ItemTable(table, self._keys, scale, self._tags)

    def knapsack_rows(self) -> Iterator[KnapsackBatch]:
        if self._knapsacks:
            return self._knapsacks.read(self.units.capacities)
        return iter([from_flags(self._reading, self.units.capacities)])

    def fleet(self, joined: "Joined | None" = None) -> "Fleet":
        from pipeline._tables.reading.fleet import fleet_of  # which loads Arrow

        shared = self._knapsacks.shared_keys if self._knapsacks else ()
        return fleet_of(self.knapsack_rows(), shared, self.knapsack_source, joined, self.as_needed)

    @cached_property
    def _tags(self) -> Tags | None:
        return self.fleet().sets.tags() if self._reading.allowed else None

    def _source(self, path: str) -> Source:
        if path not in self._sources:
            self._sources[path] = Source(path, self._reading.encoding, self._notes)
        return self._sources[path]

    def _open(self, path: str, key: Column, sheet: Sheet) -> Table:
        source, reading = self._source(path), self._reading
        if key is reading.capacity and reading.separator:
            with suppress(UsageError):
                return open_table(source, key, reading, sheet)
            reading = replace(reading, separator=None)  # it was meant for the items
        return open_table(source, key, reading, sheet)

    def _open_items(self, path: str) -> Table:
        reading = self._reading
        shared = reading.knapsack_file in (None, path)
        sheet = Sheet("--sheet", reading.sheet, reading.knapsack_sheet if shared else None)
        if self._is_one_instance:
            refuse_too_many_records(self._source(path))
        return self._open(path, reading.size, sheet)

    def _open_knapsacks(self) -> Table | None:
        reading, first = self._reading, self._first
        sheet = Sheet("--knapsack-sheet", reading.knapsack_sheet)
        if reading.knapsack_file is not None:
            return self._open(reading.knapsack_file, reading.capacity, sheet)
        if self.unlimited and not reading.needs_count:
            raise UsageError("--goal fewest needs --capacity: with no limit, one knapsack will do")
        if reading.as_needed and reading.allowed:
            raise UsageError("--allowed-column names knapsacks, so give --knapsacks as well")
        if reading.m or reading.capacities or reading.as_needed:
            return None
        if reading.capacity_of_each:
            raise UsageError(f"{NO_KNAPSACKS}; or --goal fewest, for as many as it takes")
        if first is None:
            raise UsageError(NO_KNAPSACKS)
        if reading.knapsack_sheet is not None:
            return self._open(self._files[0], reading.capacity, sheet)
        if first.sheet is None:
            raise UsageError(NO_KNAPSACKS)
        try:
            other = sheet._replace(taken=first.sheet, by_name=True)
            return self._open(self._files[0], reading.capacity, other)
        except UsageError:
            raise UsageError(f"{NO_KNAPSACKS}, or name their sheet with {sheet.flag}") from None

    def _key_names(self) -> list[str | None]:
        if (table := self._first) is None:
            return []
        columns = [table.require(GROUP.named(key)) for key in self._keys]
        return [table.header[column] if table.has_header else None for column in columns]

    def _first_sizes(self) -> Sample:
        """The first part of a dataset may be empty."""
        table = self._first
        assert table is not None
        for path in self._files[1:]:
            if table.sample(table.key):
                break
            table = self._open_items(path)
        return _sample(table)


def _sample(table: Table) -> Sample:
    return Sample(table.sample(table.key), table.header[table.key])
