"""Plain greedy rules, and the goals as the manual states them, to hold plans against.

An instance is a row of an archive, as a dict. Nothing here comes from the solver.
"""

from collections.abc import Iterator, Sequence
from fractions import Fraction
from typing import Any

import numpy as np

Row = dict[str, Any]


def _worths(row: Row, objective: str) -> Any:
    ones = [1] * len(row["sizes"])
    return np.array({"count": ones, "value": row.get("values"), "load": row["sizes"]}[objective])


def standing(
    row: Row, assignment: Sequence[int], objective: str = "count", **flags: Any
) -> list[Any]:
    """The goals in their order. Higher is better."""
    owners, m = np.asarray(assignment, int), len(row["capacities"])
    worths, totals = _worths(row, objective), []
    for amounts in (np.ones(len(owners), int), worths, np.array(row["sizes"])):
        np.add.at(total := np.zeros(m + 1, amounts.dtype), owners, amounts)
        totals.append(total[:m].tolist())
    counts, values, loads = totals
    goal, balance = flags.get("goal", "fair"), flags.get("balance", False)
    key: list[Any] = [sum(counts)]
    if goal == "fewest":
        used = [room for room, count in zip(row["capacities"], counts, strict=True) if count]
        key += [-len(used), -sum(used)]
    elif goal == "fair" and not (balance or flags.get("fill") or flags.get("place_all")):
        return [min(values)]
    elif goal == "fair":
        key.insert(1 if flags.get("place_all") else 0, min(values))
        key += [sorted(counts)] * (not balance or len(set(worths.tolist())) <= 1)
    if balance or goal == "even-load":
        pairs = zip(loads, row["capacities"], strict=True)
        key.append(sorted(-Fraction(load) / Fraction(capacity or 1) for load, capacity in pairs))
    return key


def greedy_plans(row: Row, objective: str = "count") -> Iterator[tuple[str, Any]]:
    """Each order of the items, with each rule for choosing among the knapsacks that take one."""
    sizes, capacities, worths = (
        np.array(row["sizes"]),
        np.array(row["capacities"]),
        _worths(row, objective),
    )
    allowed = row.get("allowed_knapsacks") or [None] * len(sizes)
    orders = {"smallest": sizes, "largest": -sizes}
    if objective == "value":
        orders |= {"most valuable": -worths, "best ratio": sizes / np.maximum(worths, 1e-300)}
    everywhere = np.arange(len(capacities))
    sets = {id(its): np.array(its, int) for its in allowed if its is not None}
    for first, keys in orders.items():
        for rule in ("poorest", "lightest", "first fit", "best fit"):
            owners = np.full(len(sizes), -1)
            loads, totals = np.zeros(len(capacities)), np.zeros(len(capacities))
            for j in np.argsort(keys, kind="stable").tolist():
                its = sets.get(id(allowed[j]), everywhere)
                its = its[loads[its] + sizes[j] <= capacities[its]]
                if not len(its):
                    continue
                if rule == "poorest":
                    i = its[totals[its].argmin()]
                elif rule == "lightest":
                    i = its[(loads[its] / np.maximum(capacities[its], 1e-300)).argmin()]
                else:
                    i = (
                        its.min()
                        if rule == "first fit"
                        else its[(capacities[its] - loads[its]).argmin()]
                    )
                owners[j], loads[i], totals[i] = i, loads[i] + sizes[j], totals[i] + worths[j]
            yield f"{first} first, {rule}", owners
