"""Read the names and the allowed knapsacks of a record, from JSON or from a list in a cell."""

import json
import re
from collections.abc import Callable
from typing import Any

from cardfair._interface import QUOTED_WORD, inside_brackets, nearest, read_words, unquoted
from pipeline._errors import PipelineError
from pipeline._tables.reading.cells.numbers import Number
from pipeline._tables.reading.formats.json_text import parse
from pipeline._tables.reading.messages import quoted
from pipeline._tables.reading.source import tidy

_PYTHON_ONLY = re.compile(rf"{QUOTED_WORD.pattern}|\bNone\b")


def read_names(value: Any, count: int, text: Callable[[str], str]) -> list[str]:
    if isinstance(value, str) and inside_brackets(value) is not None:
        try:
            value = _literal(value)
        except PipelineError:  # as NumPy prints it, with no commas
            value = read_words(value)
    if not isinstance(value, list) or len(value) != count:
        raise PipelineError(f"not a list of {count:,} names")
    if not all(name is None or isinstance(name, str) for name in value):
        raise PipelineError("a name is not text")
    return [text(name or "") for name in value]


def read_allowed(value: Any, n: int, m: int, names: list[str] | None) -> list[list[int] | None]:
    """For each item, null or a list of indices from 0 or of names."""
    value = _literal(value) if isinstance(value, str) else value
    if not isinstance(value, list) or len(value) != n:
        raise PipelineError(f"not a list with an entry for each of the {n:,} items")
    named: dict[str, list[int]] = {}
    for index, name in enumerate(names or ()):
        named.setdefault(name, []).append(index)

    def indices(entry: Any) -> list[int]:
        if isinstance(entry, Number):
            if not (entry.isdecimal() and len(entry) < 19 and int(entry) < m):
                raise PipelineError(f"{quoted(entry)} is not an index from 0 to {m - 1:,}")
            return [int(entry)]
        if not isinstance(entry, str):
            raise PipelineError("a knapsack is neither an index nor a name")
        if tidy(entry) not in named:
            hint = (
                nearest(entry[:100], (name[:100] for name in named))
                or "; there are no usable knapsack_names"
            )
            raise PipelineError(f"no knapsack is named {quoted(entry)}{hint}")
        return named[tidy(entry)]

    if not all(entries is None or isinstance(entries, list) for entries in value):
        raise PipelineError("an item's entry is neither a list nor null")
    return [None if e is None else [i for entry in e for i in indices(entry)] for e in value]


def _literal(text: str) -> Any:
    """A list as JSON or Python writes it."""

    def as_json(found: re.Match[str]) -> str:
        return "null" if found[0] == "None" else json.dumps(unquoted(found[0]))

    try:
        return parse(_PYTHON_ONLY.sub(as_json, tidy(text)))
    except json.JSONDecodeError:
        raise PipelineError(f"{quoted(tidy(text))} is not a list") from None
