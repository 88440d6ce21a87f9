"""Sentences on the goals beside the value: counts, loads and the knapsacks in use."""

from collections.abc import Sequence
from decimal import Decimal

from cardfair._interface import COUNTS, FEWEST, LOADS, ROUNDING
from pipeline._summary.goals import evens_counts
from pipeline._tables.answer import shares
from pipeline._tables.answer.known import advice, holds_most, is_proven, is_rounding
from pipeline._tables.answer.packing import Packing
from pipeline._wording import counted, excess

_MUCH_LOWER = Decimal("0.95")  # of the highest load


def the_cost(packing: Packing) -> str:
    if packing.options.goal == "fewest":
        return f"{counted(len(packing.in_use), 'knapsack')} in use"
    return f"a highest load of {_highest(packing, [k.load for k in packing.knapsacks])}"


def on_the_cost(packing: Packing) -> str:
    """Whether it is the best possible, under a goal that has a cost."""
    result, options = packing.result, packing.options
    cost, bound = result.cost or 0, result.lower_bound or 0
    rivals = "no packing of " + ("as many items" if packing.left_out else "all the items")
    if options.goal == "fewest":
        claim = f"{rivals} uses fewer" + (" knapsacks" if cost == bound else f" than {bound:,}")
    elif is_rounding(cost, bound):
        claim = f"{rivals} has a lower highest load"
    elif not bound:
        claim = "no bound on the highest load was found"
    else:
        claim = f"the highest load is at most {excess(cost / bound - 1)} above the lowest possible"
    if not is_rounding(cost, bound):
        doubt = ", but that was neither reached nor ruled out" * (options.goal == "fewest")
        return f"This may not be the best possible: {claim}{doubt}. {advice(options)}"
    rounding = " but for rounding" * (cost != bound)
    if holds_most(packing):
        return f"This is the best possible{rounding}: {claim}."
    return f"This may not be the best possible: {claim}{rounding}, but more items may fit."


def on_the_later_goals(packing: Packing) -> str:
    """Those that `status` does not speak of. Each is judged given the goals before it."""
    options, result = packing.options, packing.result
    if packing.proven is None or not options.plans or len(packing.knapsacks) == 1:
        return ""
    if options.goal == "fair":
        sentences = [_on_the_counts(packing)] * evens_counts(options)
        return " ".join(sentences + [_on_the_loads(packing)] * options.balance)
    if not is_rounding(result.cost or 0, result.lower_bound or 0):
        return _on_the_loads(packing) if options.balance else ""
    if options.goal == "even-load":
        if is_proven(packing, LOADS):
            return "The other loads are as even as possible too."
        return "Whether the other loads could be more even is not proven."
    sentences = [_on_the_capacity(packing)] * _are_unequal(packing)
    return " ".join(sentences + [_on_the_loads(packing)] * options.balance)


def on_what_balance_cost(packing: Packing) -> str:
    """For loads that came after the other goals, where largest-first does much better."""
    options, knapsacks = packing.options, packing.knapsacks
    if options.goal != "fair" or not options.balance:
        return ""
    enough = shares.highest_share(knapsacks) * _MUCH_LOWER
    loads = shares.largest_first(packing) if shares.even_share(knapsacks) < enough else None
    if loads is None or max(map(shares.share, loads, knapsacks)) >= enough:
        return ""
    counting = options.objective == "count"
    first = "The counts were kept even first" if counting else "The worst-off knapsack came first"
    ours, theirs = _highest(packing, [k.load for k in knapsacks]), _highest(packing, loads)
    flag = "puts the loads first" if packing.left_out else "does better"
    return (
        f"{first}, and the highest load is {ours}. The same items can be packed with {theirs}: "
        f"--goal even-load {flag}."
    )


def _on_the_counts(packing: Packing) -> str:
    if is_proven(packing, COUNTS):
        return "For this value and number of items, the counts are as even as possible."
    counts = [len(knapsack.items) for knapsack in packing.knapsacks]
    return (
        f"The counts run from {min(counts):,} to {max(counts):,}; whether they could be more even "
        "is not proven."
    )


def _on_the_capacity(packing: Packing) -> str:
    if is_proven(packing, FEWEST):
        return "No choice of as few with less capacity would do."
    return "Whether as few with less capacity would do is not proven."


def _on_the_loads(packing: Packing) -> str:
    """Under `balance`."""
    options, costs = packing.options, packing.proven and packing.proven.costs
    if is_proven(packing, LOADS):
        return "Given the goals before them, the loads are as even as possible."
    if options.goal == "fair" and costs and costs[1]:
        cost, bound = costs
        if is_rounding(cost, bound):
            return (
                f"Given the goals before it, the highest load is the lowest possible"
                f"{' but for rounding' * (cost != bound)}; the other loads are not proven."
            )
        gap = excess(cost / bound - 1)
        return f"The loads are not proven: the highest is at most {gap} above its bound."
    knapsacks = packing.in_use if options.goal == "fewest" else packing.knapsacks
    even = shares.even_share(knapsacks)
    over = float(shares.highest_share(knapsacks) / even - 1) if even else 0
    if over <= ROUNDING:
        return "The highest load is an even share, or above it only by rounding."
    return f"The loads are not proven: the highest is {excess(over)} above an even share."


def _are_unequal(packing: Packing) -> bool:
    return len({knapsack.capacity for knapsack in packing.knapsacks}) > 1


def _highest(packing: Packing, loads: Sequence[Decimal]) -> str:
    """The load that is the highest share of its capacity."""
    load, knapsack = max(zip(loads, packing.knapsacks, strict=True), key=lambda p: shares.share(*p))
    if knapsack.capacity is None or not _are_unequal(packing):
        return packing.size_in_words(load)
    return (
        f"{shares.share(load, knapsack):.1%} of capacity "
        f"({packing.size_in_words(load)} of {packing.size_in_words(knapsack.capacity)})"
    )
