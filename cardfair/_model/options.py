"""The settings that decide an instance's result, shared by the library, flags and workflows."""

import math
from dataclasses import dataclass, replace
from numbers import Real

from cardfair._model.names import COUNTS, FEWEST, LOADS, MOST, VALUE_GOAL

METHODS = ("linear", "paper")
IMPROVEMENTS = ("none", "search", "exact")
OBJECTIVES = ("count", "value", "load")
GOALS = ("fair", "even-load", "fewest")

MAX_ITEMS = 100_000_000
MAX_KNAPSACKS = 100_000_000


@dataclass(frozen=True)
class Options:
    method: str = "linear"
    improve: str = "search"
    time_limit: float = 10.0
    fill: bool = False
    place_all: bool = False
    balance: bool = False
    objective: str = "count"
    goal: str = "fair"

    def __post_init__(self) -> None:
        """Leaves at most one of `fill` and `place_all` true, and one if `balance` is.

        A goal with a cost puts the most items first anyway, and has neither.
        """
        choices = ("method", METHODS), ("improve", IMPROVEMENTS), ("objective", OBJECTIVES)
        for name, allowed in (*choices, ("goal", GOALS)):
            if (value := getattr(self, name)) not in allowed:
                raise ValueError(f"{name} must be one of {', '.join(allowed)}, not {value!r}")
        limit = self.time_limit
        if isinstance(limit, bool) or not isinstance(limit, Real) or not 0 < limit < math.inf:
            raise ValueError(f"time_limit must be a positive number of seconds, not {limit!r}")
        if self.method == "paper" and self.objective != "count":
            raise ValueError(
                f"the paper's algorithms only count items, so method paper cannot take objective "
                f"{self.objective}; use the linear method"
            )
        if self.has_cost and (reason := self._clash()):
            raise ValueError(f"goal {self.goal} {reason}")
        vars(self).update(
            time_limit=float(limit),
            fill=bool(self.fill or self.balance) and not self.place_all and not self.has_cost,
            place_all=bool(self.place_all) and not self.has_cost,
            balance=bool(self.balance),
        )

    def _clash(self) -> str | None:
        """Why another setting makes no sense beside a goal with a cost."""
        if self.objective != "count":
            return (
                f"does not raise the worst-off knapsack, so it takes no objective {self.objective}"
            )
        if self.method == "paper":
            return "is not the paper's problem, so it cannot take method paper"
        if self.fill:
            return "puts the most items first, while fill puts the worst-off knapsack first"
        if self.balance and self.goal == "even-load":
            return "lets the counts go to even the loads, while balance keeps them; give only one"
        return None

    @property
    def has_cost(self) -> bool:
        return self.goal != "fair"

    @property
    def plans(self) -> bool:
        """Whether there are goals other than the value."""
        return self.fill or self.place_all or self.has_cost

    @property
    def goals(self) -> tuple[int, ...]:
        """In their order."""
        if self.has_cost:
            return (
                (MOST, LOADS)
                if self.goal == "even-load"
                else (MOST, FEWEST, *[LOADS] * self.balance)
            )
        if not self.plans:
            return (VALUE_GOAL,)
        first = (MOST, VALUE_GOAL) if self.place_all else (VALUE_GOAL, MOST)
        return *first, COUNTS, *[LOADS] * self.balance

    @property
    def weaker(self) -> "Options | None":
        """The options with one demand less, whose plan these go on from."""
        if self.improve == "exact":
            return replace(self, improve="search")
        if self.has_cost:
            return replace(self, balance=False) if self.balance else None
        if self.plans:
            fill = self.fill if self.balance else self.place_all
            return replace(
                self, fill=fill, place_all=self.place_all and self.balance, balance=False
            )
        return None

    @property
    def compiled(self) -> bool:
        """Whether the kernels do all the work, so that an instance takes microseconds."""
        return self.method == "linear" and self.improve != "exact"
