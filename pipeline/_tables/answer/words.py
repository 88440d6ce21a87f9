"""A packing for a person to read."""

import textwrap
from collections.abc import Iterator

from pipeline._tables.answer.packing import Item, Packing
from pipeline._tables.reading.messages import printable
from pipeline._tables.reading.numbers import EXACT
from pipeline._wording import counted

_WIDTH = 100


def as_words(packing: Packing) -> Iterator[str]:
    value = packing.result.value
    numbers = [item.size for item in packing.items] + [k.capacity for k in packing.knapsacks]
    places = max((len(f"{number:f}".partition(".")[2]) for number in numbers), default=0)

    if value:
        yield f"Every knapsack gets at least {counted(value, 'item')}."
    else:
        yield "At least one knapsack gets no item."
    yield from textwrap.wrap(packing.verdict, _WIDTH, break_on_hyphens=False)
    yield ""
    for knapsack in packing.knapsacks:
        yield (
            f"{printable(knapsack.name)}: {counted(len(knapsack.items), 'item')}, "
            f"load {knapsack.load:.{places}f} of {knapsack.capacity:.{places}f}"
        )
        yield from _listing(knapsack.items)
    yield ""
    if not packing.left_out:
        yield "Nothing is left out."
        return
    yield f"Left out: {counted(len(packing.left_out), 'item')}"
    yield from _listing(packing.left_out)
    if _has_room(packing):
        yield "Some of these would still fit; --fill packs them."


def _has_room(packing: Packing) -> bool:
    smallest = min(item.size for item in packing.left_out)
    return any(EXACT.add(k.load, smallest) <= k.capacity for k in packing.knapsacks)


def _listing(items: list[Item]) -> Iterator[str]:
    """Indented lines that never break inside an item."""
    line = ""
    for item in items:
        entry = f"{printable(item.name)} ({item.size:f})"
        if line and len(line) + len(entry) + 3 > _WIDTH:
            yield f"{line},"
            line = ""
        line += f", {entry}" if line else f"  {entry}"
    if line:
        yield line
