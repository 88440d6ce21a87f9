"""The items and groups of the table that a caller passes to `assign`."""

from collections.abc import Collection
from numbers import Integral
from typing import Any

import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.types as kinds

from cardfair._arrow.long.given_columns import GivenColumns
from cardfair._arrow.long.knapsack_sets import TEXT
from cardfair._arrow.long.ordering import Groups, group_rows
from cardfair._arrow.long.table import ItemRows
from cardfair._errors import InvalidInstance
from cardfair._model.settings import nearest
from cardfair._numbers.given import is_list


class GivenItems(GivenColumns):
    def __init__(self, table: Any, size: str, by: Any) -> None:
        super().__init__(table, "the table")
        self._sizes = self.numbers(size)
        self.timed = kinds.is_duration(self.table[self.find(size)].type)
        names = [] if by is None else by if is_list(by) else [by]
        self.keys = {name: self.key(name) for name in names}

    def groups(self, runs_of: int | None) -> Groups:
        groups = group_rows(list(self.keys.values()), len(self.table))
        if runs_of is None:
            return groups
        if isinstance(runs_of, bool) or not isinstance(runs_of, Integral) or runs_of < 1:
            raise ValueError(f"runs_of must be a positive whole number, not {runs_of!r}")
        return groups.in_runs(min(int(runs_of), len(self.table) + 1))[0]

    def group_at(self, row: int) -> str:
        keys = ", ".join(f"{name} {str(key[row].as_py())!r}" for name, key in self.keys.items())
        return f"the group of row {row}" + (f" ({keys})" if keys else "")

    def items(
        self, quantity: str | None, values: str | None, allowed: str | None, known: Collection[str]
    ) -> ItemRows:
        """`known` has the words that `allowed` may use."""
        return ItemRows(
            self._sizes,
            None if quantity is None else self.counts(quantity),
            None if values is None else self.numbers(values),
            None if allowed is None else self._allowed(allowed, known),
        )

    def _allowed(self, name: str, known: Collection[str]) -> pa.Array:
        column = self.column(name)
        if kinds.is_nested(column.type) and kinds.is_integer(column.type.value_type):
            return column
        lists = self.words(name, known)
        words = lists.flatten()
        unknown = pc.invert(pc.is_in(words, pa.array(list(known), TEXT)))
        for index in pc.indices_nonzero(unknown)[:1].to_pylist():
            row, word = pc.list_parent_indices(lists)[index].as_py(), words[index].as_py()
            raise InvalidInstance(
                f"{self.title}, row {row}, column {name!r}: no knapsack has the name or label "
                f"{word!r}{nearest(word, known)}"
            )
        return lists
