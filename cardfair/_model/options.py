"""The settings that decide an instance's result, shared by the library, flags and workflows."""

import math
from dataclasses import dataclass
from numbers import Real

METHODS = ("linear", "paper")
IMPROVEMENTS = ("none", "search", "exact")

MAX_ITEMS = 100_000_000
MAX_KNAPSACKS = 100_000_000


@dataclass(frozen=True)
class Options:
    method: str = "linear"
    improve: str = "search"
    time_limit: float = 10.0
    fill: bool = False

    def __post_init__(self) -> None:
        for name, allowed in (("method", METHODS), ("improve", IMPROVEMENTS)):
            if (value := getattr(self, name)) not in allowed:
                raise ValueError(f"{name} must be one of {', '.join(allowed)}, not {value!r}")
        limit = self.time_limit
        if isinstance(limit, bool) or not isinstance(limit, Real) or not 0 < limit < math.inf:
            raise ValueError(f"time_limit must be a positive number of seconds, not {limit!r}")
        object.__setattr__(self, "time_limit", float(limit))
        object.__setattr__(self, "fill", bool(self.fill))

    @property
    def compiled(self) -> bool:
        """Whether the kernels do all the work, so that an instance takes microseconds."""
        return self.method == "linear" and self.improve != "exact"
