"""What is known about how good a packing is, in sentences."""

from dataclasses import asdict, replace
from decimal import Decimal
from typing import Any

import cardfair
from cardfair._interface import REASONS, Options
from pipeline._tables.answer.packing import Packing, as_typed
from pipeline._tables.reading.cells.numbers import EXACT, total
from pipeline._wording import counted

_NO_MORE = "No more could have fitted: no packing holds more items."


def amount(packing: Packing, score: Any) -> str:
    """So much of what the objective measures."""
    if packing.options.objective == "count":
        return counted(int(score), "item")
    exact = as_typed(score)
    if packing.options.objective == "value":
        return f"a value of {exact:f}"
    return f"a load of {packing.written(exact) if packing.written else format(exact, 'f')}"


def on_the_value(packing: Packing) -> str:
    """Whether it is the best possible, and why; and what placing everything cost."""
    result, options = packing.result, packing.options
    placing = "Placing " + ("the most items" if packing.left_out else "everything")
    if result.status == "optimal":
        more = amount(packing, result.value + 1) if options.objective == "count" else "more"
        reason = REASONS.get(result.proof or "")
        claim = f"no packing gives every knapsack {more}{f', because {reason}' if reason else ''}"
        cost = f" {placing} cost nothing." if options.place_all else ""
        return f"This is the best possible: {claim}.{cost}"
    bound = amount(packing, result.upper_bound)
    free = _again(packing, options.without_plans()).value if options.place_all else result.value
    if free > result.value:
        lost = amount(packing, EXACT.subtract(as_typed(free), as_typed(result.value)))
        return (
            f"{placing} cost the worst-off knapsack {lost}: with more left out, every knapsack "
            f"could get {amount(packing, free)}. No packing gives every knapsack more than {bound}."
        )
    return (
        f"This may not be the best possible: no packing gives every knapsack more than {bound}, "
        f"but that was neither reached nor ruled out. "
        + f"{placing} cost nothing that the search could find. " * options.place_all
        + _advice(options)
    )


def on_the_left_out(packing: Packing) -> str:
    """Whether more items could have fitted."""
    result, options = packing.result, packing.options
    if _exceed_the_room(packing, result.packed + 1):
        return _NO_MORE
    if not options.plans:
        if _has_room(packing):
            return "Some of these would still fit; --fill packs them."
        return "More may fit if the others are rearranged; --fill and --place-all try that."
    most = result._most_packed
    if most is None:  # a stored result
        again = _again(packing, options)
        holds = options.place_all or again.value <= result.value
        most = again._most_packed if holds else len(packing.items)
    if most != result.packed:
        return f"Whether more could fit is not proven. {_advice(options)}"
    if options.place_all:
        return _NO_MORE
    return (
        "No more could have fitted without lowering what the worst-off knapsack gets; "
        "--place-all puts the number of items first."
    )


def _advice(options: Options) -> str:
    exact = "" if options.improve == "exact" else "--improve exact, or "
    return f"Try {exact}a longer --time-limit."


def _again(packing: Packing, options: Options) -> cardfair.Result:
    """The default search's answer under these goals."""
    capacities = [knapsack.capacity for knapsack in packing.knapsacks]
    return cardfair.solve(
        [item.size for item in packing.items],
        None if None in capacities else capacities,
        knapsacks=len(capacities),
        values=[item.value for item in packing.items] if options.objective == "value" else None,
        allowed=packing.allowed,
        **asdict(replace(options, method="linear", improve="search")),
    )


def _capacities(packing: Packing) -> list[Decimal]:
    return [Decimal("inf") if k.capacity is None else k.capacity for k in packing.knapsacks]


def _exceed_the_room(packing: Packing, count: int) -> bool:
    """Whether that many items are too many or too large for all the knapsacks together."""
    capacities, allowed = _capacities(packing), packing.allowed or [None] * len(packing.items)
    largest = max(capacities)
    sizes = sorted(
        item.size
        for item, its in zip(packing.items, allowed, strict=True)
        if item.size <= largest and (its is None or len(its))
    )
    return len(sizes) < count or total(sizes[:count]) > total(capacities)


def _has_room(packing: Packing) -> bool:
    rooms = list(map(EXACT.subtract, _capacities(packing), (k.load for k in packing.knapsacks)))
    widest = max(rooms)
    for item in (item for item in packing.left_out if item.size <= widest):
        its = None if packing.allowed is None else packing.allowed[item.position]
        if its is None or any(item.size <= rooms[knapsack] for knapsack in its):
            return True
    return False
