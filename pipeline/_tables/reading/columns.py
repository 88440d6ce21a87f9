"""The columns that are looked for, and how a name in a header is matched."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from cardfair._interface import folded, roles
from pipeline._errors import UsageError
from pipeline._tables.reading.cells.unit_names import split_header
from pipeline._tables.reading.messages import listed, quoted
from pipeline._tables.reading.source import is_undecoded, tidy


@dataclass(frozen=True)
class Column:
    """A column to look for: the one that the user named, or else one of its usual names."""

    flag: str
    usual: tuple[str, ...]
    given: str | None = None

    def named(self, given: str | None) -> "Column":
        return replace(self, given=given)

    @property
    def names(self) -> tuple[str, ...]:
        return self.usual if self.given is None else (self.given,)

    @property
    def position(self) -> int | None:
        """From 0, if the user gave a number; users count from 1."""
        given = self.given or ""
        return int(given) - 1 if given.isdecimal() and len(given) < 19 else None

    def matches(self, header: Sequence[str]) -> list[int]:
        """The columns of this name; failing that, of this name and a unit."""
        if found := roles.matching(self.names, header):
            return [i for i in found if header[i] == self.given] or found
        names = [folded(cell) for cell in header]
        for wanted in filter(None, map(folded, self.names)):
            longer = (i for i, name in enumerate(names) if name.startswith(wanted))
            if found := [i for i in longer if folded(split_header(tidy(header[i]))[0]) == wanted]:
                return found
        return []

    def missing(self, header: Sequence[str]) -> UsageError:
        names = [tidy(name) for name in header if tidy(name)]
        message = f"no column {quoted(self.names[0])} among {listed(names)}; "
        message += f"name one with {self.flag}, or give its position from 1"
        if any(map(is_undecoded, header)):
            message += "; if these look wrong, give the code page with --encoding"
        return UsageError(message)


SIZE = Column("--size-column", ("size", "sizes", "weight"))
ITEM_NAME = Column("--name-column", roles.ITEM_NAME)
QUANTITY = Column("--quantity-column", roles.QUANTITY)
VALUE = Column("--value-column", roles.VALUE)
ALLOWED = Column("--allowed-column", ("allowed_knapsacks",))

CAPACITY = Column("--capacity-column", roles.CAPACITY)
COUNT = Column("--m-column", roles.COUNT)
KNAPSACK_NAME = Column("--knapsack-name-column", roles.KNAPSACK_NAME)
LABEL = Column("--label-column", roles.LABEL)

GROUP = Column("--group-by", ())
ID = Column("--id-column", ("instance_id", "id", "instance", "name"))
