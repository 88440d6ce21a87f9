"""Match a file's columns, and the keys of its hive-style folders, to ours."""

import re
from collections.abc import Mapping
from decimal import Decimal, InvalidOperation
from typing import NamedTuple
from urllib.parse import unquote

import pyarrow as pa
import pyarrow.types as kinds

from pipeline._workflows.settings import COLUMNS

_LISTS = ("sizes", "capacities")


class Unreadable(Exception):
    """A file cannot be read as instances; the message says why."""


class Layout(NamedTuple):
    """Where a file keeps each of our columns."""

    stored: dict[str, str]  # our name: the file's
    constants: dict[str, pa.Scalar]  # our name: the value that a folder name gives it

    def arrange(self, batch: pa.RecordBatch) -> pa.Table:
        """The file's rows under our names."""
        columns = [batch.column(theirs) for theirs in self.stored.values()]
        columns += [pa.repeat(value, len(batch)) for value in self.constants.values()]
        return pa.Table.from_arrays(columns, [*self.stored, *self.constants])


def find_layout(schema: pa.Schema, path: str, renamed: Mapping[str, str]) -> Layout:
    names = schema.names
    keys = dict(re.findall(r"/([^/=]+)=([^/]*)(?=/)", path)) if "=" in path else {}
    layout = Layout({}, {})
    for ours in COLUMNS:
        wanted = renamed.get(ours, ours)
        if ours not in renamed and wanted in renamed.values():
            continue
        if theirs := _match(wanted, names):
            _check_type(ours, theirs, schema.field(theirs).type)
            layout.stored[ours] = theirs
        elif ours not in _LISTS and (key := _match(wanted, list(keys))):
            layout.constants[ours] = _constant(ours, unquote(keys[key]))
        elif ours in renamed or ours == "sizes":
            raise _missing(repr(wanted), ours, names)
    found = {*layout.stored, *layout.constants}
    if "capacities" not in found and not {"capacity", "m"} <= found:
        raise _missing("'capacities', nor both 'capacity' and 'm'", "capacities", names)
    return layout


def _missing(wanted: str, ours: str, names: list[str]) -> Unreadable:
    return Unreadable(
        f"no column {wanted}; the columns are {', '.join(map(repr, names)) or 'none'}. "
        f"Name it with --{ours.replace('_', '-')}-column, or under [columns] in a workflow"
    )


def _match(wanted: str, names: list[str]) -> str | None:
    matches = [name for name in names if name == wanted]
    matches = matches or [name for name in names if name.strip().lower() == wanted.lower()]
    if len(matches) > 1:
        raise Unreadable(f"several columns could be {wanted!r}: {', '.join(map(repr, matches))}")
    return matches[0] if matches else None


def _is_list(kind: pa.DataType) -> bool:
    return kinds.is_nested(kind) and hasattr(kind, "value_type")


def _is_number(kind: pa.DataType) -> bool:
    kind = kind.value_type if kinds.is_dictionary(kind) else kind
    tests = kinds.is_integer, kinds.is_floating, kinds.is_decimal, kinds.is_null
    return any(test(kind) for test in tests)


def _check_type(ours: str, theirs: str, kind: pa.DataType) -> None:
    if ours in _LISTS:
        good = kinds.is_null(kind) or (_is_list(kind) and _is_number(kind.value_type))
        wanted = "lists of numbers (cardfair import reads tables with one item a row)"
    elif ours == "instance_id":
        good, wanted = not kinds.is_nested(kind), "text or numbers"
    elif ours == "equal_capacity":
        good, wanted = kinds.is_boolean(kind) or _is_number(kind), "true or false"
    else:
        good, wanted = _is_number(kind), "numbers"
    if not good:
        raise Unreadable(f"column {theirs!r} has type {kind}, but must hold {wanted}")


def _constant(ours: str, text: str) -> pa.Scalar:
    if text in ("__HIVE_DEFAULT_PARTITION__", "NULL"):
        return pa.scalar(None)
    if ours == "instance_id":
        return pa.scalar(text)
    if ours == "equal_capacity" and text.lower() in ("true", "false"):
        return pa.scalar(text.lower() == "true")
    try:
        return pa.scalar(Decimal(format(Decimal(text), "f")))
    except (InvalidOperation, ValueError, TypeError):
        raise Unreadable(f"its folder gives {ours} as {text!r}, which is no number") from None
