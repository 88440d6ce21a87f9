"""What the writers are given."""

from collections.abc import Iterable, Iterator, Mapping
from typing import NamedTuple

import pyarrow as pa

_BATCH_CELLS = 1 << 19


class Page(NamedTuple):
    """Some rows of a plan. A plan has at least one page, and its pages have the same columns."""

    rows: pa.Table
    knapsacks: pa.Table | None = None  # rows for a workbook's second sheet
    formats: Mapping[int, list[str | None]] = {}  # for a workbook: number formats, by column

    def batches(self) -> Iterator[pa.RecordBatch]:
        """The rows in pieces that are small enough to turn into text."""
        batches = self.rows.to_batches(max(1, _BATCH_CELLS // self.rows.num_columns))
        return filter(len, batches)


class Dialect(NamedTuple):
    separator: str = ","
    mark: str = "."


def distinct_names(header: Iterable[str]) -> list[str]:
    """For formats that find a column by its name: a repeated one gets _2, _3 and so on."""
    header = list(header)
    names: dict[str, None] = {}
    taken = set(header)
    for position, name in enumerate(header, 1):
        fresh, copy = name or f"column {position}", 1
        stem = fresh
        while fresh in names or (fresh != name and fresh in taken):
            copy += 1
            fresh = f"{stem}_{copy}"
        names[fresh] = None
    return list(names)
