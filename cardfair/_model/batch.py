"""Many instances, and their answers, in flat arrays as Arrow holds them."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from decimal import Decimal
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from cardfair._errors import InvalidInstance
from cardfair._model.names import UNPROVEN

Number = int | float | Decimal | Fraction
DERIVE = -1  # in place of a flag or an algorithm that was not given

# The rows of `Answers.table`.
ALGORITHM, EQUAL, K, BASE_VALUE, VALUE, UPPER_BOUND, PROOF = range(7)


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

    def largest(self) -> tuple[int, int]:
        """The largest n and the largest m of any row."""
        return (
            int(np.diff(self.size_offsets).max(initial=0)),
            int(np.diff(self.capacity_offsets).max(initial=0)),
        )

    @staticmethod
    def single(sizes: NDArray[Any], capacities: NDArray[Any]) -> "Flat":
        return Flat(sizes, np.array([0, len(sizes)]), capacities, np.array([0, len(capacities)]))


@dataclass
class Batch:
    """Instances as the user gave them, not yet validated."""

    flat: Flat
    equal: NDArray[np.int8]  # 1, 0 or DERIVE for each row
    # Rows whose numbers int64 or float64 cannot hold; `flat` has placeholders for them.
    precise: dict[int, tuple[Sequence[Number], Sequence[Number]]] = field(default_factory=dict)
    # Rows that are already known to be invalid, with the cause.
    errors: dict[int, str] = field(default_factory=dict)
    # A kernel algorithm to run instead of the dispatched one.
    forced: int = DERIVE

    def numbers(self, row: int) -> tuple[Sequence[Number], Sequence[Number]]:
        """One row's sizes and capacities as Python numbers."""
        if row in self.precise:
            return self.precise[row]
        sizes, capacities = self.flat.at(row)
        return sizes.tolist(), capacities.tolist()


@dataclass
class Answers:
    """What is known about each row of a batch. Invalid rows have only their error."""

    table: NDArray[np.int64]  # indexed by [ALGORITHM .. PROOF, row]
    assignment: NDArray[np.int32]  # laid out like the sizes
    rows: int  # how many rows, from the first, are answered
    errors: dict[int, InvalidInstance] = field(default_factory=dict)

    @staticmethod
    def blank(flat: Flat) -> "Answers":
        table = np.zeros((PROOF + 1, flat.rows), np.int64)
        table[PROOF] = UNPROVEN
        return Answers(table, np.full(len(flat.sizes), -1, np.int32), flat.rows)

    def valid(self) -> NDArray[np.bool_]:
        mask = np.arange(self.table.shape[1]) < self.rows
        mask[list(self.errors)] = False
        return mask
