"""Many instances, and their answers, in flat arrays as Arrow holds them."""

import functools
from collections.abc import Sequence
from dataclasses import dataclass, field
from decimal import Decimal
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from cardfair._errors import InvalidInstance
from cardfair._model.names import ALL_GOALS, UNPROVEN

Number = int | float | Decimal | Fraction
DERIVE = -1  # in place of a flag or an algorithm that was not given
ANYWHERE = -1  # in place of an item's set of allowed knapsacks

# The rows of `Answers.table`. UPPER_BOUND holds for all packings.
ALGORITHM, EQUAL, K, BASE_VALUE, VALUE, UPPER_BOUND, PROOF, PACKED = range(8)
# Only the planner writes these. No packing has more items than MOST_PACKED, and some packing has
# the value ALONE. OPEN_GOALS has a bit for each goal that is not proven.
MOST_PACKED, ALONE, OPEN_GOALS = range(8, 11)
# No plan that keeps the earlier goals has fewer knapsacks in use than FEWEST_USED, or a highest
# share below LOWEST_TOP / LOWEST_BOTTOM. SHARE_MET says whether this one's is just that.
USED, FEWEST_USED, LOWEST_TOP, LOWEST_BOTTOM, SHARE_MET = range(11, 16)

_BLANK = np.zeros((SHARE_MET + 1, 1), np.int64)
_BLANK[PROOF], _BLANK[OPEN_GOALS] = UNPROVEN, ALL_GOALS


class Flat(NamedTuple):
    """Row r has sizes[size_offsets[r]:size_offsets[r + 1]], and likewise its capacities.

    Offsets start at 0. Sizes and capacities are both int64 or both float64.
    """

    sizes: NDArray[Any]
    size_offsets: NDArray[np.int64]
    capacities: NDArray[Any]
    capacity_offsets: NDArray[np.int64]

    @property
    def rows(self) -> int:
        return len(self.size_offsets) - 1

    @property
    def arrays(self) -> Any:
        """The plain tuple that kernels take."""
        return tuple(self)

    def items(self, row: int) -> slice:
        return slice(int(self.size_offsets[row]), int(self.size_offsets[row + 1]))

    def knapsacks(self, row: int) -> slice:
        return slice(int(self.capacity_offsets[row]), int(self.capacity_offsets[row + 1]))

    def at(self, row: int) -> tuple[NDArray[Any], NDArray[Any]]:
        """Views of one row's sizes and capacities."""
        return self.sizes[self.items(row)], self.capacities[self.knapsacks(row)]

    @staticmethod
    def single(sizes: NDArray[Any], capacities: NDArray[Any]) -> "Flat":
        return Flat(sizes, _one_row(len(sizes)), capacities, _one_row(len(capacities)))


@functools.lru_cache(maxsize=1024)
def _one_row(length: int) -> NDArray[np.int64]:
    offsets = np.array([0, length])
    offsets.flags.writeable = False
    return offsets


class Allowed(NamedTuple):
    """Item j of a batch may go only into knapsacks[offsets[s]:offsets[s + 1]], for s = set_of[j].

    Those are indices within the item's row, in any order. Items may share a set.
    """

    set_of: NDArray[np.int32]  # or ANYWHERE
    offsets: NDArray[np.int64]
    knapsacks: NDArray[np.int32]

    def of(self, items: Any) -> "Allowed":
        return self._replace(set_of=self.set_of[items])

    def as_lists(self) -> list[list[int] | None]:
        """For each item its knapsacks, or None."""
        sets = [members.tolist() for members in np.split(self.knapsacks, self.offsets[1:-1])]
        return [None if its == ANYWHERE else sets[its] for its in self.set_of.tolist()]


class Problems(NamedTuple):
    """What stages see: rows of int64, whose sizes, capacities and values each total below 2**62."""

    flat: Flat
    n: int  # the largest of any row
    m: int
    values: NDArray[np.int64] | None = None  # laid out like the sizes; None when counting
    allowed: Allowed | None = None

    @property
    def only_counts(self) -> bool:
        return self.values is None and self.allowed is None


@dataclass
class Batch:
    """Instances as the user gave them, not yet validated."""

    flat: Flat
    equal: NDArray[np.int8]  # 1, 0 or DERIVE for each row
    # Rows whose numbers int64 or float64 cannot hold; `flat` has placeholders for them.
    precise: dict[int, tuple[Sequence[Number], Sequence[Number]]] = field(default_factory=dict)
    # Rows that are already known to be invalid, with the cause.
    errors: dict[int, str] = field(default_factory=dict)
    values: NDArray[Any] | None = None  # int64 or float64, laid out like the sizes
    precise_values: dict[int, Sequence[Number]] = field(default_factory=dict)
    allowed: Allowed | None = None
    unlimited: bool = False  # the capacities only stand for no limit
    as_needed: NDArray[np.bool_] | None = None  # the rows with as many knapsacks as it takes

    def numbers(self, row: int) -> tuple[Sequence[Number], Sequence[Number]]:
        """One row's sizes and capacities as Python numbers."""
        if row in self.precise:
            return self.precise[row]
        sizes, capacities = self.flat.at(row)
        return sizes.tolist(), capacities.tolist()

    def values_of(self, row: int) -> Sequence[Number] | None:
        if self.values is None:
            return None
        return self.precise_values.get(row) or self.values[self.flat.items(row)].tolist()

    def allowed_of(self, row: int) -> Allowed | None:
        return self.allowed and self.allowed.of(self.flat.items(row))

    def value_by_size(self) -> None:
        self.values = self.flat.sizes
        self.precise_values = {row: sizes for row, (sizes, _) in self.precise.items()}

    def is_general(self) -> NDArray[np.bool_]:
        """Which rows have values or a restriction, and so are beyond the counting algorithms."""
        if self.values is not None or self.allowed is None:
            return np.full(self.flat.rows, self.values is not None)
        restricted = np.flatnonzero(self.allowed.set_of != ANYWHERE)
        return np.diff(np.searchsorted(restricted, self.flat.size_offsets)) > 0


@dataclass
class Answers:
    """What is known about each row of a batch. Invalid rows have only their error."""

    table: NDArray[np.int64]  # indexed by [ALGORITHM .. SHARE_MET, row]
    assignment: NDArray[np.int32]  # laid out like the sizes
    rows: int  # how many rows, from the first, are answered
    errors: dict[int, InvalidInstance] = field(default_factory=dict)
    # With values, the table's BASE_VALUE, VALUE and UPPER_BOUND are in each row's own unit. These
    # are the three in the user's, and then ALONE.
    doubles: NDArray[np.float64] | None = None
    # The cost and its lower bound. Under `fair` with `balance`, those that `even-load` would have.
    costs: NDArray[np.float64] | None = None

    @staticmethod
    def blank(flat: Flat) -> "Answers":
        """With nothing packed. K is a cap on k until a stage finds it."""
        table, offsets = _BLANK.repeat(rows := flat.rows, axis=1), flat.size_offsets
        if rows == 1:  # arithmetic on arrays would be a twentieth of a call of `solve`
            table[K, 0] = table[MOST_PACKED, 0] = offsets[1]
        else:
            table[K] = table[MOST_PACKED] = np.diff(offsets)
        assignment = np.empty(len(flat.sizes), np.int32)
        assignment.fill(-1)
        return Answers(table, assignment, rows)

    @property
    def scores(self) -> NDArray[Any]:
        """The base value, value and upper bound of each row, as users see them."""
        return (
            self.table[BASE_VALUE : UPPER_BOUND + 1] if self.doubles is None else self.doubles[:3]
        )

    def valid(self) -> NDArray[np.bool_]:
        mask = np.arange(self.table.shape[1]) < self.rows
        mask[list(self.errors)] = False
        return mask

    def valid_rows(self) -> NDArray[np.intp]:
        return np.flatnonzero(self.valid()) if self.errors else np.arange(self.rows)
