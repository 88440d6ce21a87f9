"""Parse JSON with no number rounded, no repeated key hidden, and its nesting limited."""

import json
import re
from collections.abc import Iterator
from typing import Any

from pipeline._errors import PipelineError
from pipeline._tables.reading.cells.numbers import Number
from pipeline._tables.reading.limits import (
    LONGEST_LINE,
    MIB,
    MOST_ITEMS,
    MOST_JSON_VALUES,
    MOST_NESTING,
    check_count,
    in_mib,
)
from pipeline._tables.reading.messages import at, located, quoted
from pipeline._tables.reading.source import PADDING, Source


class Pairs(tuple[tuple[str, Any], ...]):
    """An object's keys and values; a dict would hide a key that occurs twice."""

    __slots__ = ()


_DECODER = json.JSONDecoder(
    parse_int=Number, parse_float=Number, parse_constant=str, object_pairs_hook=Pairs
)
_TOO_DEEP = f"the JSON is nested deeper than the limit of {MOST_NESTING}"
_COMMENT = re.compile(r"^[ \t]*+(?://|```).*", re.MULTILINE)  # or a fence around pasted text


def parse(text: str) -> Any:
    """Raises json.JSONDecodeError, whose position the caller knows how to name."""
    openings = text.count("[") + text.count("{")
    if len(text) > MOST_JSON_VALUES and 2 * openings + text.count(",") > MOST_JSON_VALUES:
        raise PipelineError(
            f"the JSON holds more than the limit of about {MOST_JSON_VALUES:,} values; save one "
            "record a line"
        )
    try:
        value = _DECODER.decode(text)
    except RecursionError:
        raise PipelineError(_TOO_DEEP) from None
    if openings > MOST_NESTING:
        _check_depth(value)
    return value


def _check_depth(value: object) -> None:
    level = [value]
    for _ in range(MOST_NESTING):
        lists = (v if isinstance(v, list) else (pair[1] for pair in v) for v in _nested(level))
        if not (level := _nested([inner for values in lists for inner in values])):
            return
    raise PipelineError(_TOO_DEEP)


def _nested(values: list[Any]) -> list[Any]:
    return [value for value in values if isinstance(value, (list, Pairs))]


def json_lines(source: Source) -> Iterator[tuple[int, Pairs]]:
    """The object on each line, with the line's number."""
    for number, line in source.lines():
        if line.startswith("//"):
            continue
        try:
            value = parse(line)
            if not isinstance(value, Pairs):
                raise PipelineError(f"{quoted(line)} is not a JSON object")
        except json.JSONDecodeError as error:
            raise PipelineError(
                f"{source.place(number)}: not one whole JSON object: {error.msg} "
                f"(character {error.colno})"
            ) from None
        except PipelineError as error:
            raise located(error, source.place(number)) from None
        yield number, value


def has_many_lines(source: Source) -> bool:
    """Whether it is JSON Lines: by its name, or by a whole object on its first line, and more."""
    lines = (line for _, line in source.lines() if not line.startswith("//"))
    first = next(lines, "")
    if source.suffix in (".jsonl", ".ndjson"):
        return not first.startswith("[") and first != "{"
    return first.startswith("{") and first.endswith("}") and bool(next(lines, ""))


def refuse_too_many_records(source: Source) -> None:
    """For a file that is one instance. Counting its lines is far quicker than parsing them."""
    if source.is_json and source.size > MOST_ITEMS * len('{"":1}') and has_many_lines(source):
        records = 0
        with source.open() as file, at(source.name):
            while block := file.read(MIB) + file.readline():
                records += block.count("\n{") + block.startswith("{")
                check_count(records, MOST_ITEMS, "or more items in one instance")


def json_document(source: Source) -> Any:
    if source.size > LONGEST_LINE:
        raise PipelineError(
            f"{source.name}: larger than the limit of {in_mib(LONGEST_LINE)} for a JSON document; "
            "save one record a line, as jq -c '.[]' does"
        )
    with source.open() as file:
        text = _COMMENT.sub("", file.read()).rstrip(PADDING)
    try:
        with at(source.name):
            return parse(text)
    except json.JSONDecodeError as error:
        raise PipelineError(
            f"{source.place(error.lineno)}: not JSON: {error.msg} (character {error.colno})"
        ) from None
