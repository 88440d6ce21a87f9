"""What is known about how good a packing is, in sentences. They say only what is proven."""

import heapq
from decimal import Decimal
from typing import Any

from cardfair._interface import MOST, REASONS, ROUNDING, VALUE_GOAL, Options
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
    holds_most = options.place_all and _holds_most(packing)
    if result.status == "optimal":
        more = amount(packing, result.value + 1) if options.objective == "count" else "more"
        reason = REASONS.get(result.proof or "")
        claim = f"no packing gives every knapsack {more}{f', because {reason}' if reason else ''}"
        return f"This is the best possible: {claim}." + f" {placing} cost nothing." * holds_most
    claim = f"packing gives every knapsack more than {amount(packing, result.upper_bound)}"
    if result.upper_bound - result.value <= result.upper_bound * ROUNDING:
        return f"This is the best possible but for rounding: no {claim}."
    alone = max(result.base_value, result._proven.alone if result._proven else 0)
    is_forced = holds_most and _is_proven(packing, VALUE_GOAL)
    if alone > result.value:
        other = f"more left out, every knapsack could get {amount(packing, alone)}"
        if not is_forced:
            doubt = "Whether that is possible with as many placed is not proven"
            return f"With {other}. {doubt}. No {claim}. {_advice(options)}"
        lost = amount(packing, EXACT.subtract(as_typed(alone), as_typed(result.value)))
        lost = lost if alone == result.upper_bound else f"at least {lost}"
        return f"{placing} cost the worst-off knapsack {lost}: with {other}. No {claim}."
    if is_forced:
        return f"No packing of as many items gives the worst-off knapsack more, and no {claim}."
    return (
        f"This may not be the best possible: no {claim}, but that was neither reached nor ruled "
        f"out. {_advice(options)}"
    )


def on_what_would_fit(packing: Packing) -> str:
    """For a packing that was not asked to hold more than its value needs."""
    fitting, left_out = 0 if packing.options.plans else _would_fit(packing), len(packing.left_out)
    if not fitting:
        return ""
    some = {1: "it", 2: "both"}.get(left_out, "all") if fitting == left_out else "some"
    return (
        f"It leaves out {counted(left_out, 'item')}, though {some} would fit: "
        "give --fill to pack more."
    )


def on_the_left_out(packing: Packing) -> str:
    """Whether more items could have fitted."""
    options, proven = packing.options, packing.result._proven
    if _holds_most(packing):
        return _NO_MORE
    if not options.plans:
        if _would_fit(packing):
            return "Some of these would still fit; --fill packs them."
        return "More may fit if the others are rearranged; --fill and --place-all try that."
    if _is_proven(packing, MOST):
        return (
            "No more could have fitted without lowering what the worst-off knapsack gets; "
            "--place-all puts the number of items first."
        )
    if proven is None:
        return "The stored result does not say whether more could fit."
    most = f"no packing holds over {counted(proven.most_packed, 'item')}"
    return f"Whether more could fit is not proven, but {most}. {_advice(options)}"


def _is_proven(packing: Packing, goal: int) -> bool:
    """Given what the plan has of the earlier goals."""
    proven = packing.result._proven
    return proven is not None and not proven.open_goals >> goal & 1


def _holds_most(packing: Packing) -> bool:
    result, proven = packing.result, packing.result._proven
    if not packing.left_out or (proven and proven.most_packed == result.packed):
        return True
    is_first = packing.options.place_all and _is_proven(packing, MOST)
    return is_first or _exceed_the_room(packing, result.packed + 1)


def _advice(options: Options) -> str:
    exact = "" if options.improve == "exact" else "--improve exact, or "
    return f"Try {exact}a longer --time-limit."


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


def _would_fit(packing: Packing) -> int:
    """How many left-out items go in, smallest first, each where there is the most room."""
    rooms = list(map(EXACT.subtract, _capacities(packing), (k.load for k in packing.knapsacks)))
    roomiest, fitting = sorted((room.copy_negate(), i) for i, room in enumerate(rooms)), 0
    for item in sorted(packing.left_out, key=lambda item: item.size):
        while (top := roomiest[0])[0].copy_negate() != rooms[top[1]]:
            heapq.heapreplace(roomiest, (rooms[top[1]].copy_negate(), top[1]))
        if item.size > rooms[top[1]]:
            break
        its = None if packing.allowed is None else packing.allowed[item.position]
        i = top[1] if its is None else max(its, key=rooms.__getitem__, default=None)
        if i is not None and item.size <= rooms[i]:
            rooms[i], fitting = EXACT.subtract(rooms[i], item.size), fitting + 1
    return fitting
