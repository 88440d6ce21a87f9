"""A packing for a program or a spreadsheet to read."""

import json
import re
from collections.abc import Iterator
from decimal import Decimal

from cardfair._interface import GOAL_NAMES
from pipeline._tables.answer.known import is_proven
from pipeline._tables.answer.packing import Item, Packing
from pipeline._tables.answer.verdict import on_the_value
from pipeline._tables.reading.messages import printable

_RESULT_FIELDS = (
    *("status", "value", "upper_bound", "ratio", "proof"),
    *("algorithm", "k", "base_value", "equal_capacity", "cost", "lower_bound"),
)
# A spreadsheet that expects semicolons starts a new cell after one, whatever the quoting.
_FORMULA_START = re.compile(r'(?:^|(?<=;))(?=[\s"]*[-=+@＝＋－＠])')


def as_json(packing: Packing) -> Iterator[str]:
    answer = {name: getattr(packing.result, name) for name in _RESULT_FIELDS}
    if packing.options.plans and (proven := packing.proven):
        unproven = [goal for goal in packing.options.goals if not is_proven(packing, goal)]
        answer["most_packed"] = proven.most_packed
        answer["unproven"] = [GOAL_NAMES[goal] for goal in unproven]
    answer["explanation"] = on_the_value(packing)
    answer["assignment"] = packing.result.assignment.tolist()
    answer["knapsacks"] = [
        {
            "index": knapsack.position,
            "name": knapsack.name,
            "capacity": knapsack.capacity,
            "load": knapsack.load,
            "items": [_entry(item) for item in knapsack.items],
        }
        for knapsack in packing.knapsacks
    ]
    answer["left_out"] = [_entry(item) for item in packing.left_out]
    yield _dumps(answer)


def _entry(item: Item) -> dict[str, object]:
    entry: dict[str, object] = {"index": item.position, "name": item.name, "size": item.size}
    return entry if item.value is None else entry | {"value": item.value}


def _dumps(value: object) -> str:
    """As `json.dumps`, which cannot write a Decimal as a number without rounding it."""
    if isinstance(value, dict):
        return "{" + ", ".join(f'"{key}": {_dumps(entry)}' for key, entry in value.items()) + "}"
    if isinstance(value, list):
        return "[" + ", ".join(map(_dumps, value)) + "]"
    return f"{value:f}" if isinstance(value, Decimal) else json.dumps(value)


def as_csv(packing: Packing) -> Iterator[str]:
    """One row an item, in input order; an item that was left out has no knapsack."""
    holders = [_cell(knapsack.name) for knapsack in packing.knapsacks]
    yield "item,size,knapsack"
    for item, holder in zip(packing.items, packing.result.assignment.tolist(), strict=True):
        yield f"{_cell(item.name)},{item.size:f},{'' if holder < 0 else holders[holder]}"


def _cell(name: str) -> str:
    text = _FORMULA_START.sub("'", printable(name))
    return '"' + text.replace('"', '""') + '"' if re.search('[",;]', text) else text
