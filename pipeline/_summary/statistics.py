"""Statistics of groups of solved rows."""

import math
from bisect import bisect_left
from collections import defaultdict
from collections.abc import Callable, Iterable
from itertools import accumulate
from typing import Any, TypeVar

from cardfair._interface import guarantee, is_exact
from pipeline._summary.tally import STEPS, Level, Outcome, Tally, ratio

Counted = list[tuple[Any, int]]  # of outcomes, or of levels
Key = TypeVar("Key", bound=Any)

PERCENTILES = {"p01": 1, "p05": 5, "p25": 25, "p50": 50, "p75": 75, "p95": 95}
MEASURES = ("mean", "min", *PERCENTILES)
RATIOS = ("certified_ratio", "base_ratio", "true_ratio")


def split(outcomes: Counted, key: Callable[[Any], Key]) -> list[tuple[Key, Counted]]:
    """The outcomes grouped by `key`, in its order."""
    groups: defaultdict[Key, Counted] = defaultdict(list)
    for entry in outcomes:
        groups[key(entry[0])].append(entry)
    return [(name, groups[name]) for name in sorted(groups)]


def statistics(outcomes: Counted) -> dict[str, Any]:
    if outcomes and isinstance(outcomes[0][0], Level):
        return _of_levels(outcomes)
    solved = sum(count for _, count in outcomes)
    gaps = histogram((o.upper_bound - o.value, count) for o, count in outcomes)
    optimal = gaps.get(0, 0)
    return {
        "solved": solved,
        "optimal": optimal,
        "approximate": solved - optimal,
        "guarantee": min((_guaranteed_ratio(o) for o, _ in outcomes), default=None),
        "below_guarantee": sum(count for o, count in outcomes if _misses_guarantee(o)),
        "certified_ratio": _spread((ratio(o.value, o.upper_bound), n) for o, n in outcomes),
        "base_ratio": _spread((ratio(o.base_value, o.upper_bound), n) for o, n in outcomes),
        "true_ratio": _spread(
            (ratio(o.base_value, o.optimum), n) for o, n in outcomes if o.optimum is not None
        ),
        "gap": {str(gap): count for gap, count in gaps.items()},
        "base_optimal": sum(count for o, count in outcomes if o.base_value == o.upper_bound),
        "improved": sum(count for o, count in outcomes if o.value > o.base_value),
        "value_gained": sum(count * (o.value - o.base_value) for o, count in outcomes),
    }


def _of_levels(levels: Counted) -> dict[str, Any]:
    """The same keys for rows with values or a cost. What is measured in items does not apply."""
    measures = dict(split(levels, lambda level: level.measure))
    final, base = measures["value"], measures.get("base_value", [])
    solved, optimal = sum(n for _, n in final), sum(n for level, n in final if level.proof)
    return {
        "solved": solved,
        "optimal": optimal,
        "approximate": solved - optimal,
        "guarantee": None,
        "below_guarantee": None,
        "certified_ratio": _spread((level.steps / STEPS, n) for level, n in final),
        "base_ratio": _spread((level.steps / STEPS, n) for level, n in base),
        "true_ratio": _spread((level.steps / STEPS, n) for level, n in base if level.proof),
        "gap": {},
        "base_optimal": sum(n for level, n in base if level.steps == STEPS) if base else None,
        "improved": sum(n for _, n in measures.get("improved", ())) if base else None,
        "value_gained": None,
    }


def placement(tally: Tally) -> dict[str, int] | None:
    """None unless every solved row says how many items it packed."""
    if not 0 < tally.placement["rows"] == tally.instances - tally.invalid:
        return None
    return {name: tally.placement[name] for name in ("all_placed", "items", "left_out")}


def imbalance(tally: Tally) -> dict[str, float] | None:
    if not tally.imbalances:
        return None
    spread = _spread(tally.imbalances.items())
    return {name: spread[name] for name in ("mean", "p50", "p95")} | {"max": max(tally.imbalances)}


def histogram(weighted: Iterable[tuple[Key, int]]) -> dict[Key, int]:
    """The total weight of each value, in ascending order of value."""
    totals: dict[Key, int] = {}
    for value, weight in sorted(weighted):
        totals[value] = totals.get(value, 0) + weight
    return totals


def gap_classes(gaps: dict[str, int]) -> list[int]:
    """How many rows have a gap of 0, 1, 2, and 3 or more."""
    small = [gaps.get(gap, 0) for gap in "012"]
    return [*small, sum(gaps.values()) - sum(small)]


def _guaranteed_ratio(outcome: Outcome) -> float:
    algorithm, k = outcome.algorithm, outcome.k
    return 1.0 if is_exact(algorithm, k) or not k else guarantee(algorithm, k) / k


def _misses_guarantee(outcome: Outcome) -> bool:
    algorithm, k = outcome.algorithm, outcome.k
    if is_exact(algorithm, k) and outcome.base_value < (outcome.optimum or outcome.value):
        return True
    return outcome.base_value < guarantee(algorithm, k)


def _spread(weighted: Iterable[tuple[float, int]]) -> dict[str, Any]:
    """Percentiles are by nearest rank, so each is a ratio that some row has."""
    counts = histogram(weighted)
    if not counts:
        return {"count": 0, **dict.fromkeys(MEASURES)}
    values, ranks = list(counts), list(accumulate(counts.values()))
    total = ranks[-1]
    mean = math.fsum(value * count for value, count in counts.items()) / total
    spread = {"count": total, "mean": min(max(mean, values[0]), values[-1]), "min": values[0]}
    for name, percentile in PERCENTILES.items():
        spread[name] = values[bisect_left(ranks, -(-total * percentile // 100))]
    return spread
