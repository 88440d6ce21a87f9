"""All that decides the results of a table: the options, its columns, and shared knapsacks."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from numbers import Integral
from typing import Any

from cardfair._model.options import MAX_KNAPSACKS, Options

# Numbers that are solved at a time. Twice as many is a little quicker, but takes a worker close
# to 1 GiB where huge instances lie side by side.
BATCH_WEIGHT = 1 << 20
# In the metadata of an archive whose capacities are all made up, since there is no limit.
NO_LIMIT = b"cardfair.no_limit"
COLUMNS = (
    "instance_id",
    "sizes",
    "capacities",
    "capacity",
    "m",
    "equal_capacity",
    "known_optimum",
    "values",
    "allowed_knapsacks",
    "item_names",
    "knapsack_names",
)


def nearest(name: object, known: Iterable[object]) -> str:
    """The end of a message about an unknown name."""
    import difflib

    texts = {str(other).lower(): other for other in known}
    close = difflib.get_close_matches(str(name).lower(), texts, 1, 0)
    return f"; did you mean {texts[close[0]]!r}?" if close else ""


def knapsack_count(knapsacks: Any, listed: int | None) -> int:
    """The argument `knapsacks`, which must agree with the capacities if they are `listed`."""
    if type(knapsacks) is bool or not isinstance(knapsacks, (int, Integral)) or int(knapsacks) < 1:
        raise ValueError(f"knapsacks must be a positive whole number, not {knapsacks!r}")
    if listed not in (None, knapsacks):
        raise ValueError(f"knapsacks is {knapsacks}, but {listed} capacities are listed")
    return int(knapsacks)


@dataclass(frozen=True)
class Settings:
    options: Options = field(default_factory=Options)
    columns: Mapping[str, str] = field(default_factory=dict)  # our name: the table's
    # For all rows, in place of their own. `knapsacks` with no capacity anywhere means no limit.
    knapsacks: int | None = None
    capacity: Any = None
    capacities: tuple[Any, ...] | None = None

    def __post_init__(self) -> None:
        for ours, theirs in self.columns.items():
            if ours not in COLUMNS:
                raise ValueError(f"unknown column {ours!r}{nearest(ours, COLUMNS)}")
            if not isinstance(theirs, str):
                raise ValueError(f"the column for {ours} must be a name, not {theirs!r}")
        if self.capacities is not None and self.capacity is not None:
            raise ValueError("give only one of capacity and capacities")
        if self.capacities == ():
            raise ValueError("capacities lists no knapsacks")
        if self.knapsacks is not None:
            m = knapsack_count(self.knapsacks, len(self.capacities) if self.capacities else None)
            if m > MAX_KNAPSACKS:
                raise ValueError(f"knapsacks is {m:,}, and the limit is {MAX_KNAPSACKS:,}")
            vars(self).update(knapsacks=None if self.capacities else m)

    @property
    def shares_knapsacks(self) -> bool:
        return (self.knapsacks, self.capacity, self.capacities) != (None, None, None)

    def limits(self, columns: Iterable[str]) -> bool:
        """Whether a table with these of our columns gets capacities, from them or from here."""
        shared = (self.capacity, self.capacities) != (None, None)
        return shared or not {"capacity", "capacities"}.isdisjoint(columns)

    @property
    def row_weight(self) -> int:
        """What a row costs beside its own lists, counted in numbers."""
        return 16 + len(self.capacities or ())
