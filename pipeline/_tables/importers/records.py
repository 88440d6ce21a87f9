"""Make an instance of one record: a JSON object, or a row of a table with lists in cells."""

import re
from collections.abc import Callable, Mapping
from typing import Any, NamedTuple, TypeVar

from cardfair._interface import inside_brackets, roles
from pipeline._errors import PipelineError, UsageError
from pipeline._tables.importers.instance import AS_NEEDED, NO_COUNT, Instance, Knapsacks, Remarks
from pipeline._tables.importers.record_extras import read_allowed, read_names
from pipeline._tables.reading.cells.amounts import Amounts, Scale
from pipeline._tables.reading.cells.lists import split_amounts
from pipeline._tables.reading.cells.numbers import Numbers
from pipeline._tables.reading.cells.units import Sample, Units
from pipeline._tables.reading.choices import Reading
from pipeline._tables.reading.columns import ALLOWED, VALUE, Column
from pipeline._tables.reading.limits import MOST_ITEMS, check_count, check_knapsacks
from pipeline._tables.reading.messages import located, quoted
from pipeline._tables.reading.source import Source, tidy

T = TypeVar("T")

NEEDS_GROUPING = "for a table with one item a row, give --group-by COLUMN or --runs-of N"

_TRUE = ("true", "1", "1.0", "yes", "wahr", "vrai", "verdadero")
_FALSE = ("false", "0", "0.0", "no", "falsch", "faux", "falso")
_MAY_HAVE_UNITS = re.compile(r"[^-+0-9.,eE ]")


def fields(reading: Reading) -> dict[str, Column]:
    """Where each part of an instance is looked for. A column that the user named may hold either
    one capacity or a list."""
    capacity = reading.capacity
    return {
        "id": reading.id,
        "sizes": reading.size,
        "capacities": Column(capacity.flag, ("capacities",), capacity.given),
        "capacity": Column(capacity.flag, () if capacity.given else ("capacity", "budget")),
        "m": reading.count,
        "equal_capacity": Column("", ("equal_capacity",)),
        "known_optimum": Column("", ("known_optimum",)),
        "values": reading.value or Column(VALUE.flag, ("values", "profits")),
        "allowed_knapsacks": reading.allowed or ALLOWED,
        "item_names": Column(reading.name.flag, ("item_names",), reading.name.given),
        "knapsack_names": Column(
            reading.knapsack_name.flag, ("knapsack_names",), reading.knapsack_name.given
        ),
    }


class _Cells(NamedTuple):
    """Numbers that are yet to be read."""

    field: str
    cells: list[str]
    numbers: Numbers


class Records:
    """Turns the records of one file into instances. A value is text, a list, or absent."""

    def __init__(
        self, source: Source, reading: Reading, remarks: Remarks, numbers: Callable[[str], Numbers]
    ) -> None:
        self._source, self._reading, self._remarks = source, reading, remarks
        self._numbers = {field: numbers(field) for field in fields(reading)}
        self._by_flags = bool(reading.capacities or reading.capacity_of_each or reading.m)
        self._count = 0

    def instance(
        self, record: Mapping[str, Any], place: Callable[[int], str], line: int
    ) -> Instance:
        self._count += 1
        try:
            return self._instance(record)
        except PipelineError as error:
            raise located(error, place(line)) from None

    def _instance(self, record: Mapping[str, Any]) -> Instance:
        name = _field(record, "id", self._source.text)
        if not name:
            name = f"{self._source.stem}-{self._count}"
            self._remarks["the id is made of the file's name and the position in it"] += 1
        if "sizes" not in record:
            raise PipelineError("no sizes")
        if self._count == 1 and not _is_list(record["sizes"]):
            raise UsageError(f"one size, not a list; {NEEDS_GROUPING}")
        listed, (kinds, m) = self._list(record, "sizes"), self._capacities(record)
        sizes, capacities = self._in_one_unit(listed, kinds)
        instance = Instance(name, " ".join(sizes), Knapsacks(" ".join(capacities), m))
        if self._by_flags:
            # What the record says about its own knapsacks is not true of others.
            self._remarks["the knapsacks follow the flags"] += 1
        elif "equal_capacity" in record or "known_optimum" in record:
            instance = instance._replace(
                equal_capacity=_field(record, "equal_capacity", _truth),
                known_optimum=_field(record, "known_optimum", self._numbers["known_optimum"].count),
            )
        if record.keys().isdisjoint(
            ("values", "allowed_knapsacks", "item_names", "knapsack_names")
        ):
            return instance
        return self._with_extras(instance, record, len(sizes), m or len(capacities))

    def _capacities(self, record: Mapping[str, Any]) -> tuple[_Cells, int | None]:
        """Either a list, or one capacity and m."""
        reading = self._reading
        if reading.capacities:
            return _Cells("--capacities", [*reading.capacities], Numbers(".")), None
        field = "capacities" if "capacities" in record else "capacity"
        m = reading.m or _field(record, "m", self._numbers["m"].count)
        if m is not None and not check_knapsacks(m):
            raise PipelineError("no knapsacks")
        if (
            field in record
            and _is_list(record[field])
            and not (reading.m and reading.capacity_of_each)
        ):
            if self._by_flags:
                raise UsageError("it lists its capacities; give both --knapsacks and --capacity")
            listed = self._list(record, field)
            if not listed.cells:
                raise PipelineError("no knapsacks")
            if m not in (None, len(listed.cells)):
                raise PipelineError(f"m is {m}, but {len(listed.cells)} capacities are listed")
            return listed, None
        if reading.m and not reading.capacity_of_each and field not in record:
            return _Cells(field, [], Numbers()), m  # no limit
        has_one = reading.capacity_of_each or field in record
        if m is None and has_one and not reading.needs_count:
            if "allowed_knapsacks" in record:
                raise PipelineError("allowed_knapsacks names knapsacks, but there is no m")
            m = AS_NEEDED
            self._remarks[NO_COUNT] += 1
        if m is None or not has_one:
            found = "a capacity but no m" if has_one else "no capacities"
            if self._count > 1:  # the rows above had them
                raise PipelineError(found)
            raise UsageError(
                f"{found}; name the columns with --capacity-column and --m-column, or give "
                "--knapsacks and --capacity, or --capacities. Only --goal fewest needs no m"
            )
        if reading.capacity_of_each:
            return _Cells("--capacity", [reading.capacity_of_each], Numbers(".")), m
        return _Cells(field, [record[field]], self._numbers[field]), m

    def _list(self, record: Mapping[str, Any], field: str) -> _Cells:
        value = record[field]
        try:
            if isinstance(value, list):
                check_count(len(value), MOST_ITEMS, "numbers")
                return _Cells(field, value, self._numbers[field])
            if (inside := inside_brackets(value)) is None:
                raise PipelineError(f"{quoted(tidy(value))} is not a list in brackets")
            return _Cells(field, *split_amounts(inside, self._reading.mark))
        except PipelineError as error:
            raise located(error, field) from None

    def _in_one_unit(self, sizes: _Cells, capacities: _Cells) -> tuple[list[str], list[str]]:
        firsts = sizes.cells[: roles.SAMPLE_ROWS], capacities.cells[: roles.SAMPLE_ROWS]
        if not _MAY_HAVE_UNITS.search("".join(firsts[0] + firsts[1])):
            return _read(sizes), _read(capacities)
        limited = Sample(firsts[1]) if capacities.cells else None
        units = Units(Sample(firsts[0]), limited, self._source.note, self._reading.binary_units)
        if units.name:
            self._remarks[f"the numbers are in {units.name}"] += 1
        return _read(sizes, units.sizes), _read(capacities, units.capacities)

    def _with_extras(
        self, instance: Instance, record: Mapping[str, Any], n: int, m: int
    ) -> Instance:
        def optional(field: str, read: Callable[[Any], T]) -> T | None:
            """Such a key may mean something else, unless the user named it."""
            try:
                return _field(record, field, read, lists=True)
            except PipelineError:
                if fields(self._reading)[field].given:
                    raise
                self._remarks[f"{field} was left out, as it is no list with one for each"] += 1
                return None

        def values(_: object) -> str:
            if len(numbers := _read(self._list(record, "values"))) != n:
                raise PipelineError(f"{len(numbers):,} values for {n:,} sizes")
            return " ".join(numbers)

        text = self._source.text
        names = optional("knapsack_names", lambda value: read_names(value, m, text))
        return instance._replace(
            values=optional("values", values),
            item_names=optional("item_names", lambda value: read_names(value, n, text)),
            knapsack_names=names,
            allowed=_field(
                record, "allowed_knapsacks", lambda v: read_allowed(v, n, m, names), lists=True
            ),
        )


def _read(listed: _Cells, scale: Scale | None = None) -> list[str]:
    try:
        if scale is None:
            return listed.numbers.read_all(listed.cells)
        return list(map(Amounts(listed.numbers, scale).read, listed.cells))
    except PipelineError as error:
        raise located(error, listed.field) from None


def _field(
    record: Mapping[str, Any], field: str, read: Callable[[Any], T], *, lists: bool = False
) -> T | None:
    if field not in record:
        return None
    try:
        if not lists and isinstance(record[field], list):
            raise PipelineError("a list where one value belongs")
        return read(record[field])
    except PipelineError as error:
        raise located(error, field) from None


def _is_list(value: Any) -> bool:
    return isinstance(value, list) or inside_brackets(value) is not None


def _truth(cell: str) -> bool:
    word = tidy(cell).lower()
    if word not in _TRUE + _FALSE:
        raise PipelineError(f"{quoted(word)} is neither true nor false")
    return word in _TRUE
