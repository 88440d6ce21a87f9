"""What the importers make of a file."""

from collections import Counter
from typing import NamedTuple

FORMATS = ("orlib", "bpp", "csp", "esicup", "mkp", "kp", "jsonl", "csv", "long")
AS_NEEDED = 0  # in place of an m, for as many knapsacks as it takes
NO_COUNT = "there is no m, so --goal fewest uses as many knapsacks as it takes"


class Grouping(NamedTuple):
    """How the rows of a table with one item a row make instances."""

    by: tuple[str, ...] = ()
    runs_of: int | None = None


class Knapsacks(NamedTuple):
    capacities: str  # plain numbers between single spaces; none if there is no limit
    m: int | None = None  # if given, there is one capacity, which m knapsacks have


class Instance(NamedTuple):
    id: str
    sizes: str  # plain numbers between single spaces
    knapsacks: Knapsacks
    equal_capacity: bool | None = None
    known_optimum: int | None = None
    values: str | None = None  # written like the sizes
    allowed: list[list[int] | None] | None = None  # by item: indices of knapsacks, or None for all
    item_names: list[str] | None = None
    knapsack_names: list[str] | None = None


# The choices that were made for the user, each with the number of instances that it touched.
Remarks = Counter[str]
