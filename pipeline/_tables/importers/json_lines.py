"""JSON with one instance an object: a line each, in an array, or alone."""

from collections.abc import Callable, Iterable, Iterator
from functools import lru_cache
from typing import Any

from pipeline._errors import UsageError
from pipeline._tables.importers.instance import Instance, Remarks
from pipeline._tables.importers.records import NEEDS_GROUPING, Records, fields
from pipeline._tables.reading.cells.numbers import Number, Numbers
from pipeline._tables.reading.choices import Reading
from pipeline._tables.reading.columns import Column
from pipeline._tables.reading.formats.json_text import (
    Pairs,
    has_many_lines,
    json_document,
    json_lines,
)
from pipeline._tables.reading.formats.typed_table import as_text
from pipeline._tables.reading.messages import at, listed, quoted
from pipeline._tables.reading.source import Source

# In these, null and the difference between 1 and "1" mean something.
_AS_THEY_ARE = ("allowed_knapsacks", "item_names", "knapsack_names")


def read_json(source: Source, reading: Reading, remarks: Remarks) -> Iterator[Instance]:
    records = Records(source, reading, remarks, lambda _: Numbers("."))
    columns = tuple(fields(reading).items())
    objects, place = _objects(source)
    for number, pairs in objects:
        with at(place(number)):
            if not isinstance(pairs, Pairs):
                raise UsageError(f"not a JSON object; {NEEDS_GROUPING}")
            found = _positions(tuple(key for key, _ in pairs), columns)
            record = {
                field: pairs[i][1] if field in _AS_THEY_ARE else _texts(pairs[i][1])
                for field, i in found
                if pairs[i][1] is not None
            }
        yield records.instance(record, place, number)


def _objects(source: Source) -> tuple[Iterable[tuple[int, Any]], Callable[[int], str]]:
    if has_many_lines(source):
        return json_lines(source), source.place
    document = json_document(source)
    entries = document if isinstance(document, list) else [document]
    return enumerate(entries, 1), lambda number: f"{source.name}, record {number}"


@lru_cache(maxsize=64)
def _positions(
    keys: tuple[str, ...], columns: tuple[tuple[str, Column], ...]
) -> list[tuple[str, int]]:
    positions = []
    for field, column in columns:
        found = column.matches(keys)
        if len(found) > 1:
            raise UsageError(f"the key {quoted(keys[found[0]])} occurs {len(found)} times")
        if found:
            positions.append((field, found[0]))
        elif field == "sizes":
            raise UsageError(
                f"no key {quoted(column.names[0])} among {listed(keys)}; name one with "
                f"{column.flag}, or {NEEDS_GROUPING}"
            )
        elif column.given:
            raise column.missing(keys)
    return positions


def _texts(value: Any) -> str | list[str]:
    if isinstance(value, list):
        return value if set(map(type, value)) <= {str, Number} else list(map(_text, value))
    return _text(value)


def _text(value: Any) -> str:
    return "null" if value is None else as_text(value)
