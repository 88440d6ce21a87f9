"""Match a table's columns to ours."""

import logging
from collections.abc import Callable, Mapping
from decimal import Decimal, InvalidOperation
from typing import NamedTuple

import pyarrow as pa
import pyarrow.types as kinds

from cardfair._model.settings import COLUMNS, NO_LIMIT, Settings

_NUMBER_LISTS = ("sizes", "capacities", "values")
_NAMES = ("item_names", "knapsack_names")
LISTS = (*_NUMBER_LISTS, *_NAMES, "allowed_knapsacks")


class Layout(NamedTuple):
    """Where a table keeps each of our columns that is to be read."""

    stored: dict[str, str]  # our name: the table's
    constants: dict[str, pa.Scalar]  # our name: a value for all rows
    unused_values: str | None = None  # a column of values that the objective ignores

    def arrange(self, rows: pa.RecordBatch | pa.Table) -> pa.Table:
        """The rows under our names."""
        columns = [rows.column(theirs) for theirs in self.stored.values()]
        columns += [pa.repeat(value, len(rows)) for value in self.constants.values()]
        return pa.Table.from_arrays(columns, [*self.stored, *self.constants])

    def note_unused(self) -> None:
        if self.unused_values:
            logging.getLogger("cardfair").warning(
                "The column %r is ignored; only objective value reads it", self.unused_values
            )


def find_layout(
    schema: pa.Schema,
    settings: Settings,
    advice: Callable[[str], str],
    keys: Mapping[str, str],
    names: bool = False,
) -> Layout:
    """Raises ValueError, with `advice` on how to name a missing column of ours.

    `keys` are columns that have one value, as text. Names are read only if they are asked for, or
    if restrictions may use them.
    """
    renamed, layout = settings.columns, Layout({}, {})

    def missing(wanted: str, ours: str) -> ValueError:
        found = ", ".join(map(repr, schema.names)) or "none"
        return ValueError(f"no column {wanted}; the columns are {found}. {advice(ours)}")

    valued = settings.options.objective == "value"
    for ours in COLUMNS:
        wanted = renamed.get(ours, ours)
        if _is_replaced(ours, settings) or (ours not in renamed and wanted in renamed.values()):
            continue
        if ours == "values" and not valued:
            layout = layout._replace(unused_values=next(iter(matching(wanted, schema.names)), None))
        elif ours in _NAMES:
            needed = ours == "knapsack_names" and _restricts_by_name(schema, layout)
            if (names or needed) and len(found := matching(wanted, schema.names)) == 1:
                layout.stored[ours] = found[0]
        elif theirs := _only(wanted, schema.names):
            _check_type(ours, theirs, schema.field(theirs).type)
            layout.stored[ours] = theirs
        elif ours not in LISTS and (key := _only(wanted, list(keys))):
            layout.constants[ours] = _constant(ours, keys[key])
        elif ours in renamed or ours in ("sizes", "values"):
            raise missing(repr(wanted), ours)

    there = {*layout.stored, *layout.constants}
    if settings.knapsacks and "capacities" in there:
        raise ValueError(
            f"column {layout.stored['capacities']!r} lists each row's knapsacks; to replace "
            "them, give their capacity as well as their number"
        )
    fewest = settings.options.goal == "fewest"
    counted = "m" in there or fewest
    if settings.capacity is not None and not settings.knapsacks and not counted:
        raise missing("'m', and the number of knapsacks is not given", "m")
    has_own = "capacities" in there or ("capacity" in there and counted)
    if not (settings.shares_knapsacks or has_own):
        raise missing("'capacities', nor both 'capacity' and 'm'", "capacities")
    if settings.options.has_cost and NO_LIMIT in (schema.metadata or {}):
        layout.stored.pop("capacity", None)  # or the cost would be a share of a made-up number
    if fewest and not settings.limits([*layout.stored, *layout.constants]):
        raise ValueError("no capacities: with no limit, one knapsack is always the fewest")
    return layout


def _is_replaced(ours: str, settings: Settings) -> bool:
    """What a row says about its own knapsacks is not true of others."""
    if ours in ("capacities", "capacity"):
        return settings.capacities is not None or settings.capacity is not None
    if ours == "m":
        return bool(settings.capacities or settings.knapsacks)
    return ours in ("equal_capacity", "known_optimum") and settings.shares_knapsacks


def matching(wanted: str, names: list[str]) -> list[str]:
    exact = [name for name in names if name == wanted]
    return exact or [name for name in names if name.strip().lower() == wanted.lower()]


def _only(wanted: str, names: list[str]) -> str | None:
    if len(found := matching(wanted, names)) > 1:
        raise ValueError(f"several columns could be {wanted!r}: {', '.join(map(repr, found))}")
    return found[0] if found else None


def _plain(kind: pa.DataType) -> pa.DataType:
    kind = getattr(kind, "storage_type", kind)
    return kind.value_type if kinds.is_dictionary(kind) else kind


def is_list(kind: pa.DataType) -> bool:
    return kinds.is_nested(kind) and hasattr(kind, "value_type")


def is_text(kind: pa.DataType) -> bool:
    return str(_plain(kind)).removeprefix("large_").removesuffix("_view") in ("string", "binary")


def is_number(kind: pa.DataType) -> bool:
    tests = kinds.is_integer, kinds.is_floating, kinds.is_decimal, kinds.is_null
    return any(test(_plain(kind)) for test in tests)


def _restricts_by_name(schema: pa.Schema, layout: Layout) -> bool:
    if (theirs := layout.stored.get("allowed_knapsacks")) is None:
        return False
    kind = _plain(schema.field(theirs).type)
    while is_list(kind):
        kind = kind.value_type
    return is_text(kind)


def _check_type(ours: str, theirs: str, stored: pa.DataType) -> None:
    kind = _plain(stored)
    if ours in LISTS and (kinds.is_null(kind) or is_text(kind)):
        return
    if ours in _NUMBER_LISTS:
        good = is_list(kind) and is_number(kind.value_type)
        wanted = "lists of numbers (cardfair import and assign read tables with one item a row)"
    elif ours == "allowed_knapsacks":
        member = kind.value_type if is_list(kind) else kind
        member = member.value_type if is_list(member) else member
        good = is_list(kind) and (is_number(member) or is_text(member))
        wanted = "for each item a list of indices or names"
    elif ours == "instance_id":
        good, wanted = not kinds.is_nested(kind), "text or numbers"
    elif ours == "equal_capacity":
        good, wanted = kinds.is_boolean(kind) or is_number(kind), "true or false"
    else:
        good, wanted = is_number(kind), "numbers"
    if not good:
        raise ValueError(f"column {theirs!r} has type {stored}, but must hold {wanted}")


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
        raise ValueError(f"its folder gives {ours} as {text!r}, which is no number") from None
