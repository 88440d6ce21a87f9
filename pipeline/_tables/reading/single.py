"""Gather the items and the knapsacks of one instance as Python lists."""

from collections.abc import Iterable, Sequence
from decimal import Decimal
from itertools import chain, repeat
from typing import Any, NamedTuple

from pipeline._errors import PipelineError, UsageError
from pipeline._tables.reading.cells.amounts import Amounts
from pipeline._tables.reading.cells.numbers import Numbers
from pipeline._tables.reading.cells.units import Units
from pipeline._tables.reading.inputs import Inputs
from pipeline._tables.reading.limits import MOST_ITEMS, check_count, check_knapsacks
from pipeline._tables.reading.messages import at
from pipeline._tables.reading.rows.chunk import Values, as_list

Exact = int | Decimal

_FIELDS = ("sizes", "names", "quantities", "values", "allowed")


class Single(NamedTuple):
    sizes: list[Exact]
    capacities: list[Exact] | None  # None if there is no limit
    m: int | None  # None for as many as it takes, of the one capacity
    units: Units
    knapsack_names: list[str] | None
    names: list[str] | None = None
    values: list[Exact] | None = None
    allowed: list[list[int] | None] | None = None


def read_single(tables: Inputs) -> Single:
    kinds = list(tables.knapsack_rows())
    counts = _joined(kind.counts for kind in kinds)
    capacities = _joined(kind.capacities for kind in kinds)
    names = _joined(kind.names for kind in kinds)
    with at(tables.knapsack_source or "--knapsacks"):
        if not (m := check_knapsacks(sum(counts) if counts else len(capacities or ()))):
            raise PipelineError("no knapsacks")
    if names and (counts or len(set(names)) < len(names)):  # Old 1, Old 2
        names = as_list(tables.fleet().sets.knapsacks.names)
    rooms = _repeated(_exact(capacities), counts)
    given = Single([], rooms, None if tables.as_needed else m, tables.units, names)
    if tables.listed is not None:
        return given._replace(sizes=_listed(tables.listed, tables.units))
    items = _items(tables)
    counts, allowed = _joined(items["quantities"]), _joined(items["allowed"])
    if allowed:
        from pipeline._tables.reading.fleet import allowed_lists  # which loads Arrow

        allowed = allowed_lists(allowed, tables.fleet())
    return given._replace(
        sizes=_repeated(_exact(_joined(items["sizes"])), counts) or [],
        names=_repeated(_joined(items["names"]), counts),
        values=_repeated(_exact(_joined(items["values"])), counts),
        allowed=_repeated(allowed, counts),
    )


def _listed(sizes: Sequence[str], units: Units) -> list[Exact]:
    try:
        return _exact(list(map(Amounts(Numbers("."), units.sizes).read, sizes))) or []
    except PipelineError as error:
        raise UsageError(f"--sizes: {error}") from None


def _items(tables: Inputs) -> dict[str, list[Values | None]]:
    """The parts of each field. They are counted before any is turned into Python's numbers."""
    parts: dict[str, list[Values | None]] = {field: [] for field in _FIELDS}
    rows, count, name = 0, 0, ""
    for table in tables.items():
        name = name or table.table.name
        for some in table.read():
            rows += len(some.lines)
            count += len(some.lines) if some.quantities is None else sum(as_list(some.quantities))
            with at(table.table.name):
                check_count(max(rows, count), MOST_ITEMS, "or more items in one instance")
            for field, earlier in parts.items():
                earlier.append(getattr(some, field))
    if not rows:
        raise PipelineError(f"{name}: no rows below the header")
    return parts


def _joined(parts: Iterable[Values | None]) -> list[Any] | None:
    """None unless every part is there."""
    parts = list(parts)
    if any(part is None for part in parts):
        return None
    return list(chain.from_iterable(map(as_list, parts)))


def _repeated(values: list[Any] | None, counts: list[int] | None) -> list[Any] | None:
    if values is None or counts is None:
        return values
    return list(chain.from_iterable(map(repeat, values, counts)))


def _exact(numbers: list[Any] | None) -> list[Exact] | None:
    """`str` gives a float's shortest form."""
    if numbers is None:
        return None
    return [int(text) if text.isdigit() else Decimal(text) for text in map(str, numbers)]
