"""The knapsacks of one instance, as plain text."""

from collections.abc import Sequence
from typing import NamedTuple

from pipeline._errors import PipelineError
from pipeline._tables.reading.limits import MOST_KNAPSACKS, check_count

NO_KNAPSACKS = "no knapsacks: give --knapsacks and --capacity, --capacities, or --knapsack-file"


class Knapsacks(NamedTuple):
    capacities: str  # plain numbers between single spaces
    m: int | None = None  # if given, there is one capacity, which m knapsacks have

    def listed(self) -> str:
        return self.capacities if self.m is None else " ".join([self.capacities] * self.m)


def check_knapsacks(m: int) -> int:
    return check_count(m, MOST_KNAPSACKS, "knapsacks")


def joined(kinds: Sequence[Knapsacks]) -> Knapsacks:
    """The knapsacks of several rows, together."""
    if sum(kind.m != 0 for kind in kinds) == 0:
        raise PipelineError("no knapsacks")
    check_knapsacks(sum(kind.m or 0 for kind in kinds))
    if len(kinds) == 1:
        return kinds[0]
    return Knapsacks(" ".join(kind.listed() for kind in kinds if kind.m != 0))
