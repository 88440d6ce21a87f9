"""What is known about how good a packing is, in sentences. They say only what is proven."""

import heapq
from typing import Any

from cardfair._interface import MOST, REASONS, VALUE_GOAL
from pipeline._tables.answer.goals import on_the_cost
from pipeline._tables.answer.known import advice, holds_most, is_proven, is_rounding, limits
from pipeline._tables.answer.packing import Packing, as_typed
from pipeline._tables.reading.cells.numbers import EXACT
from pipeline._wording import counted

_NO_MORE = "No more could have fitted: no packing holds more items."


def amount(packing: Packing, score: Any) -> str:
    """So much of what the objective measures."""
    if packing.options.objective == "count":
        return counted(int(score), "item")
    exact = as_typed(score)
    if packing.options.objective == "value":
        return f"a value of {exact:f}"
    return f"a load of {packing.size_in_words(exact)}"


def on_the_value(packing: Packing) -> str:
    """Whether it is the best possible, and why; and what placing everything cost."""
    result, options = packing.result, packing.options
    if options.has_cost:
        return on_the_cost(packing)
    best = "This is the best possible" + " for the worst-off knapsack" * options.balance
    placing = "Placing " + ("the most items" if packing.left_out else "everything")
    has_most = options.place_all and holds_most(packing)
    if result.status == "optimal":
        more = amount(packing, result.value + 1) if options.objective == "count" else "more"
        reason = REASONS.get(result.proof or "")
        claim = f"no packing gives every knapsack {more}{f', because {reason}' if reason else ''}"
        return f"{best}: {claim}." + f" {placing} cost nothing." * has_most
    claim = f"packing gives every knapsack more than {amount(packing, result.upper_bound)}"
    if is_rounding(result.upper_bound, result.value):
        return f"{best} but for rounding: no {claim}."
    alone = max(result.base_value, packing.proven.alone if packing.proven else 0)
    is_forced = has_most and is_proven(packing, VALUE_GOAL)
    if alone > result.value:
        other = f"more left out, every knapsack could get {amount(packing, alone)}"
        if not is_forced:
            doubt = "Whether that is possible with as many placed is not proven"
            return f"With {other}. {doubt}. No {claim}. {advice(options)}"
        lost = amount(packing, EXACT.subtract(as_typed(alone), as_typed(result.value)))
        lost = lost if alone == result.upper_bound else f"at least {lost}"
        return f"{placing} cost the worst-off knapsack {lost}: with {other}. No {claim}."
    if is_forced:
        return f"No packing of as many items gives the worst-off knapsack more, and no {claim}."
    return (
        f"This may not be the best possible: no {claim}, but that was neither reached nor ruled "
        f"out. {advice(options)}"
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
    options, proven = packing.options, packing.proven
    if holds_most(packing):
        return _NO_MORE
    if not options.plans:
        if _would_fit(packing):
            return "Some of these would still fit; --fill packs them."
        return "More may fit if the others are rearranged; --fill and --place-all try that."
    if is_proven(packing, MOST):
        return (
            "No more could have fitted without lowering what the worst-off knapsack gets; "
            "--place-all puts the number of items first."
        )
    if proven is None:
        return "The stored result does not say whether more could fit."
    most = f"no packing holds over {counted(proven.most_packed, 'item')}"
    return f"Whether more could fit is not proven, but {most}. {advice(options)}"


def _would_fit(packing: Packing) -> int:
    """How many left-out items go in, smallest first, each where there is the most room."""
    rooms = list(map(EXACT.subtract, limits(packing), (k.load for k in packing.knapsacks)))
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
