"""The answer to one instance."""

from dataclasses import dataclass, fields
from typing import TYPE_CHECKING, Literal

if TYPE_CHECKING:
    import numpy as np
    from numpy.typing import NDArray


@dataclass(frozen=True, eq=False, kw_only=True)
class Result:
    """A checked packing, with a proven bound on the best one.

    Attributes:
        assignment: for each item in input order, the index of its knapsack, or -1. Read-only.
        value: the smallest number of items in any knapsack.
        upper_bound: no packing has a larger value.
        algorithm: the name of the dispatched algorithm.
        k: the bound from normalisation; the optimum is k or k - 1.
        base_value: what `algorithm` reached before any improvement.
        equal_capacity: whether the instance took the path for equal capacities.
        proof: what proved the value optimal, or None.
    """

    assignment: "NDArray[np.int32]"
    value: int
    upper_bound: int
    algorithm: str
    k: int
    base_value: int
    equal_capacity: bool
    proof: str | None

    def __post_init__(self) -> None:
        import numpy as np  # not on import, which keeps `cardfair --help` quick

        # An array over bytes cannot be made writable again.
        frozen = np.frombuffer(np.asarray(self.assignment, np.int32).tobytes(), np.int32)
        object.__setattr__(self, "assignment", frozen)

    @property
    def status(self) -> Literal["optimal", "approximate"]:
        """Optimal when the value meets the proven bound."""
        return "optimal" if self.value == self.upper_bound else "approximate"

    @property
    def ratio(self) -> float:
        """value / upper_bound, and 1 for 0 / 0."""
        return self.value / self.upper_bound if self.upper_bound else 1.0

    def _key(self) -> tuple[object, ...]:
        return (self.assignment.tobytes(), *(getattr(self, f.name) for f in fields(self)[1:]))

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Result) and self._key() == other._key()

    def __hash__(self) -> int:
        return hash(self._key())
