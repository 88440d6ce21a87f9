"""The items and groups of the table that a caller passes to `assign`."""

from numbers import Integral
from typing import Any

import pyarrow as pa
import pyarrow.types as kinds

from cardfair._arrow.long import roles
from cardfair._arrow.long.fleet import note_short_runs
from cardfair._arrow.long.given_columns import GivenColumns
from cardfair._arrow.long.knapsack_sets import KnapsackSets
from cardfair._arrow.long.ordering import Groups, Positions, group_rows
from cardfair._arrow.long.table import ItemRows
from cardfair._numbers.given import is_list


class GivenItems(GivenColumns):
    def __init__(self, table: Any, size: str, by: Any) -> None:
        super().__init__(table, "the table")
        self._size = self.require(size)
        self._sizes = self.numbers(self._size)
        self.timed = kinds.is_duration(self.table.column(self._size).type)
        is_column = hasattr(by, "iloc") or hasattr(by, "__arrow_c_stream__")
        names = [] if by is None else by if is_list(by) and not is_column else [by]
        self._key_columns = list(dict.fromkeys(map(self.require, names)))
        self.by = [self.header[at] for at in self._key_columns]
        self.keys = [self.key(at) for at in self._key_columns]

    def groups(self, runs_of: int | None) -> tuple[Groups, Positions | None]:
        """The groups; and their numbers among the runs of their key, if they are runs."""
        groups = group_rows(self.keys, len(self.table))
        if runs_of is None:
            return groups, None
        if isinstance(runs_of, bool) or not isinstance(runs_of, Integral) or runs_of < 1:
            raise ValueError(f"runs_of must be a positive whole number, not {runs_of!r}")
        groups, runs = groups.in_runs(min(int(runs_of), len(self.table) + 1))
        note_short_runs(groups.lengths, int(runs_of))
        return groups, runs

    def group_at(self, row: int) -> str:
        pairs = zip(self.by, self.keys, strict=True)
        keys = ", ".join(f"{name} {str(key[row].as_py())!r}" for name, key in pairs)
        return f"the group of row {row}" + (f" ({keys})" if keys else "")

    def items(
        self, quantity: Any, values: Any, allowed: Any, valued: bool, sets: KnapsackSets
    ) -> ItemRows:
        """With `valued`, the values are in their usual column unless `values` names another."""
        if valued and values is None:
            usual = self.find(*roles.VALUE)
            values = roles.VALUE[0] if usual is None else self.header[usual]
        given = [
            None if name is None else self.require(name) for name in (quantity, values, allowed)
        ]
        quantity, values, allowed = given
        taken = [self._size, *given, *self._key_columns]
        for title in self.unread(roles.QUANTITY, taken) if quantity is None else ():
            self.note(roles.unread_counts(title, "item", "quantity ="))
        for title in self.unread(roles.VALUE, taken) if values is None else ():
            self.note(roles.unread_values(title, "values ="))
        return ItemRows(
            self._sizes,
            None if quantity is None else self.counts(quantity),
            None if values is None else self.numbers(values),
            None if allowed is None else self._allowed(allowed, sets),
        )

    def _allowed(self, at: int, sets: KnapsackSets) -> pa.Array:
        column = self.column(at)
        if kinds.is_nested(column.type) and kinds.is_integer(column.type.value_type):
            return column
        return self.words(at, sets.tags().read)
