"""A packing for a person to read."""

import textwrap
from collections.abc import Iterator
from decimal import Decimal

from pipeline._tables.answer import goals, verdict
from pipeline._tables.answer.packing import Item, Knapsack, Packing
from pipeline._tables.reading.messages import printable
from pipeline._wording import counted

_WIDTH = 100
_BAR = 20  # characters


def as_words(packing: Packing) -> Iterator[str]:
    yield _headline(packing)
    yield from _wrapped(verdict.on_the_value(packing))
    yield from _wrapped(verdict.on_what_would_fit(packing))
    yield from _wrapped(goals.on_what_balance_cost(packing))
    yield from _wrapped(goals.on_the_later_goals(packing))
    yield ""
    listed = packing.in_use if packing.options.goal == "fewest" else packing.knapsacks
    for knapsack, line in zip(listed, _headings(packing, listed), strict=True):
        yield line
        yield from _listing(packing, knapsack.items)
    if (unused := len(packing.knapsacks) - len(listed)) and not packing.as_needed:
        yield f"Not used: {counted(unused, 'knapsack')}"
    yield ""
    if not packing.left_out:
        yield "Nothing is left out."
        return
    yield f"Left out: {counted(len(packing.left_out), 'item')}"
    yield from _listing(packing, packing.left_out)
    yield from _wrapped(verdict.on_the_left_out(packing))


def _headline(packing: Packing) -> str:
    result, objective = packing.result, packing.options.objective
    if packing.options.has_cost:
        some = f"{result.packed:,} of " * bool(packing.left_out)
        return (
            f"Packed {some}{counted(len(packing.items), 'item')}, with {goals.the_cost(packing)}."
        )
    if result.value:
        return f"Every knapsack gets at least {verdict.amount(packing, result.value)}."
    return f"At least one knapsack gets no {'item' if objective == 'count' else objective}."


def _wrapped(text: str) -> list[str]:
    return textwrap.wrap(text, _WIDTH, break_on_hyphens=False)


def _headings(packing: Packing, knapsacks: list[Knapsack]) -> list[str]:
    """A line for each knapsack. Its bar is full at its capacity, or else at the highest load."""
    loads = [knapsack.load for knapsack in knapsacks]
    numbers = [item.size for item in packing.items] + [k.capacity or 0 for k in packing.knapsacks]
    places = max(len(f"{Decimal(number):f}".partition(".")[2]) for number in numbers)
    written = packing.written or (lambda number: f"{number:.{places}f}")

    def facts(knapsack: Knapsack, load: Decimal) -> str:
        text = f"{printable(knapsack.name)}: {counted(len(knapsack.items), 'item')}"
        if packing.options.objective == "value":
            text += f", value {knapsack.value:f}"
        limit = "" if knapsack.capacity is None else f" of {written(knapsack.capacity)}"
        return f"{text}, load {written(load)}{limit}"

    lines, highest = list(map(facts, knapsacks, loads)), max(loads, default=Decimal(0))
    width = min(max(map(len, lines), default=0), _WIDTH - _BAR - 4)
    return [
        f"{line:<{width}}  {_bar(load, knapsack.capacity or highest)}"
        for line, knapsack, load in zip(lines, knapsacks, loads, strict=True)
    ]


def _bar(load: Decimal, full: Decimal) -> str:
    """Empty or full only if it is."""
    filled = _BAR if load == full else min(max(round(_BAR * load / full), 1), _BAR - 1)
    return f"[{'#' * filled * bool(load):.<{_BAR}}]"


def _listing(packing: Packing, items: list[Item]) -> Iterator[str]:
    """Indented lines that never break inside an item."""
    line = ""
    for item in items:
        size = packing.size_in_words(item.size)
        worth = "" if item.value is None else f", value {item.value:f}"
        entry = f"{printable(item.name)} ({size}{worth})"
        if line and len(line) + len(entry) + 3 > _WIDTH:
            yield f"{line},"
            line = ""
        line += f", {entry}" if line else f"  {entry}"
    if line:
        yield line
