"""JSON Lines: one object a line, one instance an object."""

import json
from collections.abc import Iterator
from functools import lru_cache
from typing import Any

from pipeline._errors import PipelineError, UsageError
from pipeline._tables.importers.records import Records, fields
from pipeline._tables.importers.request import Instance, Remarks, Request
from pipeline._tables.reading.messages import at, quoted
from pipeline._tables.reading.numbers import Numbers
from pipeline._tables.reading.source import Source
from pipeline._tables.reading.table import Column


class _Pairs(tuple[tuple[str, Any], ...]):
    """An object's keys and values; a dict would hide a key that occurs twice."""


# Numbers stay text, so that none is rounded on the way.
_DECODER = json.JSONDecoder(
    parse_int=str, parse_float=str, parse_constant=str, object_pairs_hook=_Pairs
)


def read_json_lines(source: Source, request: Request, remarks: Remarks) -> Iterator[Instance]:
    records = Records(source, request, remarks, lambda _: Numbers("."))
    columns = tuple(fields(request).items())
    for number, line in source.lines():
        if line.startswith("//"):
            continue
        with at(source.place(number)):
            pairs = _parse(line)
            found = _positions(tuple(key for key, _ in pairs), columns)
            record = {field: _texts(*pairs[i]) for field, i in found if pairs[i][1] is not None}
        yield records.instance(record, number)


def _parse(line: str) -> _Pairs:
    if line.startswith("["):
        raise PipelineError("a JSON array, not one object a line; convert it with jq -c '.[]'")
    try:
        value = _DECODER.decode(line)
    except json.JSONDecodeError as error:
        raise PipelineError(
            f"not one whole JSON object: {error.msg} (character {error.colno})"
        ) from None
    except RecursionError:
        raise PipelineError("the JSON is nested too deeply") from None
    if not isinstance(value, _Pairs):
        raise PipelineError(f"{quoted(line)} is not a JSON object")
    return value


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
        elif column.given or field == "sizes":
            raise column.missing(keys)
    return positions


def _texts(key: str, value: Any) -> str | list[str]:
    if isinstance(value, list):
        return value if set(map(type, value)) <= {str} else [_text(key, v) for v in value]
    return _text(key, value)


def _text(key: str, value: Any) -> str:
    if isinstance(value, (list, _Pairs)):
        raise PipelineError(f"{quoted(key)} holds an object or a nested list")
    return value if isinstance(value, str) else json.dumps(value)
