"""The geometry of the charts of ratio against k, in percent of the plot's width and height."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NamedTuple

from pipeline._summary.statistics import Counted, split, statistics
from pipeline._summary.tally import ratio

BUCKETS = 32
LINEAR_RANGE = 40
CURVE_STEPS = 48
FLOORS = (0.0, 0.6, 0.8, 0.92, 0.96, 0.98, 0.996)  # their quarters are short decimals


@dataclass(frozen=True)
class Axes:
    """k from `low` to `high`, and the ratio from `floor` to 1."""

    low: int
    high: int
    floor: float

    @property
    def logarithmic(self) -> bool:
        return self.high > LINEAR_RANGE * (self.low + 1)

    def x(self, k: float) -> float:
        scale = math.log1p if self.logarithmic else float
        return round(100 * (scale(k) - scale(self.low)) / (scale(self.high) - scale(self.low)), 2)

    def y(self, ratio: float) -> float:
        return round(100 * (1 - ratio) / (1 - self.floor), 2)

    def k_ticks(self) -> list[int]:
        """Round numbers, the fewer the longer they are."""
        digits = len(str(self.high))
        most = 8 if digits <= 2 else 6 if digits <= 4 else 3
        if not self.logarithmic:
            steps = (lead * 10**power for power in range(digits) for lead in (1, 2, 5))
            step = next(step for step in steps if self.high - self.low <= most * step)
            return list(range(self.low + -self.low % step, self.high + 1, step))
        leads = (1, 3) if digits <= 3 else (1,)
        marks = [lead * 10**power for power in range(digits) for lead in leads]
        marks = [k for k in marks if self.low <= k <= self.high]
        return marks[:: math.ceil(len(marks) / most)]

    def ratio_ticks(self, steps: int) -> list[float]:
        return [round(1 - (1 - self.floor) * step / steps, 6) for step in range(steps + 1)]

    def curve(self, loss: int) -> str:
        """The points of (k - loss) / k. They lie closest where it bends most."""
        start = max(self.low, loss)
        ks = (start * (self.high / start) ** (i / CURVE_STEPS) for i in range(CURVE_STEPS + 1))
        return " ".join(f"{self.x(k):g},{self.y(1 - loss / k):g}" for k in ks)


class Bucket(NamedTuple):
    """The rows with k from `low` to `high`."""

    low: int
    high: int
    statistics: dict[str, Any]


def axes_for(outcomes: Counted) -> Axes:
    """Axes that hold every outcome and both curves, and close in where all k are large."""
    ks = [outcome.k for outcome, _ in outcomes] or [0]
    if min(ks) <= 5:
        return Axes(0, max(6, *ks), 0.0)
    low = min(ks) - 1
    reached = (ratio(min(o.base_value, o.value), o.upper_bound) for o, _ in outcomes)
    lowest = min(ratio(low - 2, low), *reached)
    return Axes(low, max(ks) + 1, max(floor for floor in FLOORS if floor <= lowest))


def buckets(outcomes: Counted) -> list[Bucket]:
    """One bucket a k where there are few, and otherwise ranges that grow geometrically."""
    position = _bucketing({outcome.k for outcome, _ in outcomes})
    found = []
    for _, members in split(outcomes, lambda outcome: position(outcome.k)):
        ks = [outcome.k for outcome, _ in members]
        found.append(Bucket(min(ks), max(ks), statistics(members)))
    return found


def _bucketing(ks: set[int]) -> Callable[[int], int]:
    if len(ks) <= BUCKETS:
        return lambda k: k
    low, high = math.log1p(min(ks)), math.log1p(max(ks))
    return lambda k: min(BUCKETS - 1, int(BUCKETS * (math.log1p(k) - low) / (high - low)))
