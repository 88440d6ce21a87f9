"""Make an instance of one record: a line of JSON Lines, or a row of CSV with lists in cells."""

from collections.abc import Callable, Mapping
from typing import Any, TypeVar

from pipeline._errors import PipelineError, UsageError
from pipeline._tables.importers.request import Instance, Remarks, Request
from pipeline._tables.reading.knapsacks import Knapsacks, joined
from pipeline._tables.reading.lists import inside_brackets, read_list
from pipeline._tables.reading.messages import located, quoted
from pipeline._tables.reading.numbers import Numbers
from pipeline._tables.reading.source import Source, tidy
from pipeline._tables.reading.table import Column

T = TypeVar("T")

_TRUE = ("true", "1", "1.0", "yes", "wahr", "vrai", "verdadero")
_FALSE = ("false", "0", "0.0", "no", "falsch", "faux", "falso")


def fields(request: Request) -> dict[str, Column]:
    """Where each part of an instance is looked for. A column that the user named may hold either
    one capacity or a list."""
    capacity = request.capacity_column
    return {
        "id": request.id_column,
        "sizes": request.size_column,
        "capacities": Column(capacity.flag, ("capacities",), capacity.given),
        "capacity": Column(capacity.flag, () if capacity.given else ("capacity", "budget")),
        "m": request.m_column,
        "equal_capacity": Column("", ("equal_capacity",)),
        "known_optimum": Column("", ("known_optimum",)),
    }


class Records:
    """Turns the records of one file into instances. A value is text, a list of texts, or absent."""

    def __init__(
        self, source: Source, request: Request, remarks: Remarks, numbers: Callable[[str], Numbers]
    ) -> None:
        self._source, self._request, self._remarks = source, request, remarks
        self._numbers = {field: numbers(field) for field in fields(request)}
        self._count = 0

    def instance(self, record: Mapping[str, Any], line: int) -> Instance:
        self._count += 1
        try:
            return self._instance(record)
        except PipelineError as error:
            raise located(error, self._source.place(line)) from None

    def _instance(self, record: Mapping[str, Any]) -> Instance:
        name = _field(record, "id", self._source.text)
        if not name:
            name = f"{self._source.stem}-{self._count}"
            self._remarks["the id is made of the file's name and the position in it"] += 1
        sizes = _field(record, "sizes", lambda value: self._list("sizes", value), lists=True)
        if sizes is None:
            raise PipelineError("no sizes")
        request = self._request
        if request.knapsacks or request.capacity or request.m:
            # What the record says about its own knapsacks is not true of others.
            self._remarks["the knapsacks follow the flags"] += 1
            return Instance(name, sizes, request.knapsacks or self._knapsacks(record))
        return Instance(
            name,
            sizes,
            self._knapsacks(record),
            _field(record, "equal_capacity", _truth),
            _field(record, "known_optimum", self._numbers["known_optimum"].count),
        )

    def _knapsacks(self, record: Mapping[str, Any]) -> Knapsacks:
        request = self._request
        field = "capacities" if "capacities" in record else "capacity"
        m = request.m or _field(record, "m", self._numbers["m"].count)
        if field in record and _is_list(record[field]):
            if request.m or request.capacity:
                raise UsageError("it lists its capacities; give both --knapsacks and --capacity")
            listed = _field(record, field, lambda value: self._list(field, value), lists=True)
            if not listed:
                raise PipelineError("no knapsacks")
            if m not in (None, count := listed.count(" ") + 1):
                raise PipelineError(f"m is {m}, but {count} capacities are listed")
            return Knapsacks(listed)
        capacity = request.capacity or _field(record, field, self._numbers[field].read)
        if capacity is None or m is None:
            found = "no capacities" if capacity is None else "a capacity but no m"
            if self._count > 1:  # the rows above had them
                raise PipelineError(found)
            raise UsageError(
                f"{found}; name the columns with --capacity-column and --m-column, or give "
                "--knapsacks and --capacity, or --capacities"
            )
        return joined([Knapsacks(capacity, m)])

    def _list(self, field: str, value: Any) -> str:
        if isinstance(value, list):
            return " ".join(self._numbers[field].read_all(value))
        if (inside := inside_brackets(value)) is None:
            raise PipelineError(f"{quoted(tidy(value))} is not a list in brackets")
        return " ".join(read_list(inside, self._request.reading.mark))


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
