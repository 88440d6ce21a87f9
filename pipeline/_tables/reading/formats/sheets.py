"""Choose among the tables of one file: a workbook's sheets, or the arrays in a JSON object."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

from cardfair._interface import folded
from pipeline._errors import UsageError
from pipeline._tables.reading.columns import Column
from pipeline._tables.reading.messages import listed, quoted
from pipeline._tables.reading.source import Source


class Sheet(NamedTuple):
    """Which sheet is wanted."""

    flag: str
    given: str | None = None
    taken: str | None = None  # one that holds the other table
    by_name: bool = False  # whether only a sheet with the key in its header will do

    def refuse(self, source: Source) -> None:
        """For a file that holds one table."""
        if self.given is not None:
            raise UsageError(f"{source.name} is not a workbook, so it has no {self.flag}")

    def named(self, source: Source, names: Sequence[str]) -> str:
        """The one that the user gave, by its name or its position from 1."""
        given = self.given or ""
        if found := _find(given, names):
            return found
        raise UsageError(f"{source.name}: no sheet {quoted(given)} among {listed(names)}")

    def detected(
        self, source: Source, names: Sequence[str], key: Column, has_key: Callable[[str], bool]
    ) -> str:
        """The only one that can be meant. `names` are those that hold something."""
        taken = _find(self.taken, names) if self.taken else None
        others = [name for name in names if name != taken] or ([] if self.by_name else [*names])
        fitting = others if len(others) == 1 and not self.by_name else [*filter(has_key, others)]
        if not fitting and key.position is None:
            raise UsageError(
                f"{source.name}: none of the sheets {listed(others)} has rows under a column "
                f"{quoted(key.names[0])}; name the column with {key.flag}, or see a sheet's "
                f"columns with {self.flag}"
            )
        if len(fitting) != 1:
            raise UsageError(
                f"{source.name}: the sheets {listed(fitting or others)} could be meant; name one "
                f"with {self.flag}"
            )
        if len(others) > 1 or self.by_name:
            source.note(f"read sheet {quoted(fitting[0])}; {self.flag} names another", source.name)
        return fitting[0]


def _find(given: str, names: Sequence[str]) -> str | None:
    alike = [name for name in names if folded(name) == folded(given)]
    numbered = {str(position): name for position, name in enumerate(names, 1)}
    return given if given in names else alike[0] if alike else numbered.get(given)
