"""What the user said about the files and the knapsacks."""

from dataclasses import dataclass

from pipeline._tables.reading import columns
from pipeline._tables.reading.columns import Column


@dataclass(frozen=True)
class Reading:
    """None leaves a thing to be detected."""

    encoding: str | None = None
    separator: str | None = None
    binary_units: bool = False
    mark: str | None = None
    total_rows: str | None = None
    header: bool | None = None  # settles a doubt about the first row
    sheet: str | None = None

    size: Column = columns.SIZE
    name: Column = columns.ITEM_NAME
    id: Column = columns.ID
    # These change the answer, so they are read only if the user asks.
    quantity: Column | None = None
    value: Column | None = None
    allowed: Column | None = None

    # In these two, a number has a decimal point and may have a unit.
    capacity_of_each: str | None = None
    capacities: tuple[str, ...] | None = None
    m: int | None = None
    goal: str = "fair"

    knapsack_file: str | None = None
    knapsack_sheet: str | None = None
    capacity: Column = columns.CAPACITY
    count: Column = columns.COUNT
    knapsack_name: Column = columns.KNAPSACK_NAME
    label: Column | None = None

    @property
    def needs_count(self) -> bool:
        """Or else one capacity alone means as many knapsacks as it takes."""
        return self.goal != "fewest"

    @property
    def as_needed(self) -> bool:
        """Whether the flags ask for as many knapsacks as it takes."""
        return bool(self.capacity_of_each) and not (self.m or self.needs_count)
