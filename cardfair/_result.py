"""The answer to one instance."""

import re
from collections.abc import Hashable, Sequence
from dataclasses import dataclass, fields
from typing import TYPE_CHECKING, Any, Literal, NamedTuple

from cardfair._model.names import ALGORITHMS, PROOFS, UNPROVEN

if TYPE_CHECKING:
    import numpy as np
    from numpy.typing import NDArray

    from cardfair._model.batch import Answers
    from cardfair._model.options import Options
    from cardfair._numbers.given import Given


class _Instance(NamedTuple):
    sizes: "NDArray[Any] | None"
    items: Sequence[Hashable]
    knapsacks: Sequence[Hashable]


class Proven(NamedTuple):
    """What the planner knew of a plan's further goals."""

    most_packed: int  # no packing has more items
    alone: int | float  # some packing has this value
    open_goals: int  # a bit for each goal that is not proven, given the earlier ones
    costs: tuple[float, float] | None = None  # as in `Answers`


@dataclass(frozen=True, eq=False, kw_only=True, repr=False)
class Result:
    """A checked packing, with a proven bound on the best one.

    Attributes:
        assignment: for each item in input order, the index of its knapsack, or -1. Read-only.
        value: what the worst-off knapsack gets: its number of items, or as a float its total value.
        upper_bound: no packing has a larger value.
        algorithm: the name of the dispatched algorithm.
        k: when counting, the bound before any improvement; otherwise None.
        base_value: what `algorithm` reached before any improvement.
        equal_capacity: whether the instance took the path for equal capacities.
        proof: what proved it optimal, or None.
        cost: under the goal "even-load" the highest load as a share of capacity, or with no
            capacities that load; under "fewest" the knapsacks in use; otherwise None.
        lower_bound: no packing of as many items has a lower cost.
    """

    assignment: "NDArray[np.int32]"
    value: int | float
    upper_bound: int | float
    algorithm: str
    k: int | None
    base_value: int | float
    equal_capacity: bool
    proof: str | None
    cost: int | float | None = None
    lower_bound: int | float | None = None

    # Not fields, so that a Result is built, compared and turned into a dict without them.
    _given = None  # type: _Instance | None
    _proven = None  # type: Proven | None

    def __post_init__(self) -> None:
        object.__setattr__(self, "assignment", _frozen(self.assignment))

    @property
    def status(self) -> Literal["optimal", "approximate"]:
        """Optimal when the value meets the proven bound, before either is rounded to a float.

        With a cost: when no more items can be placed, and the cost meets its lower bound.
        """
        if self.cost is not None:
            return "approximate" if self.proof is None else "optimal"
        rounded = self.k is None and self.proof is not None
        return "optimal" if rounded or self.value == self.upper_bound else "approximate"

    @property
    def ratio(self) -> float:
        """value / upper_bound, or else lower_bound / cost; and 1 if it is optimal."""
        if self.cost is not None and self.lower_bound is not None:
            return self.lower_bound / self.cost if self.cost else 1.0
        return 1.0 if self.status == "optimal" else self.value / self.upper_bound

    @property
    def knapsacks(self) -> dict[Hashable, list[Hashable]]:
        """Each knapsack's name or index, to the names or indices of its items."""
        return dict(zip(self._instance.knapsacks, self._shared(self._instance.items), strict=False))

    @property
    def left_out(self) -> list[Hashable]:
        """The names or indices of the items in no knapsack."""
        return [self._instance.items[j] for j in (self.assignment < 0).nonzero()[0].tolist()]

    @property
    def counts(self) -> dict[Hashable, int]:
        """Each knapsack's name or index, to its number of items."""
        return {name: len(items) for name, items in self.knapsacks.items()}

    @property
    def loads(self) -> dict[Hashable, Any]:
        """Each knapsack's name or index, to its items' total size. 0.1 and 0.2 make 0.3."""
        from cardfair._numbers.rational import total_as_given

        if (sizes := self._instance.sizes) is None:
            raise ValueError("this Result did not come from cardfair.solve, and has no sizes")
        totals = map(total_as_given, self._shared(sizes.tolist()))
        return dict(zip(self._instance.knapsacks, totals, strict=False))

    @property
    def packed(self) -> int:
        """How many items are in a knapsack."""
        return int((self.assignment >= 0).sum())

    @property
    def _instance(self) -> _Instance:
        return self._given or _Instance(
            None, range(len(self.assignment)), range(self.assignment.max(initial=-1) + 1)
        )

    def _shared(self, by_item: Sequence[Any]) -> list[list[Any]]:
        """For each knapsack its entries, and last those of the items left out."""
        shares: list[list[Any]] = [[] for _ in range(len(self._instance.knapsacks) + 1)]
        for entry, knapsack in zip(by_item, self.assignment.tolist(), strict=True):
            shares[knapsack].append(entry)
        return shares

    def _key(self) -> tuple[object, ...]:
        return (self.assignment.tobytes(), *(getattr(self, f.name) for f in fields(self)[1:]))

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Result) and self._key() == other._key()

    def __hash__(self) -> int:
        return hash(self._key())

    def __repr__(self) -> str:
        names = "status", "value", "upper_bound", "packed", "proof", "algorithm", "assignment"
        if self.cost is not None:
            names = ("status", "cost", "lower_bound", *names[3:])
        return f"Result({', '.join(f'{name}={getattr(self, name)!r}' for name in names)})"


def only_result(given: "Given", answers: "Answers", options: "Options") -> Result:
    """The result of a batch of one, or its error raised."""
    for error in answers.errors.values():
        raise _with_name(error, given)
    claims = answers.table[:, 0].tolist()
    algorithm, equal, k, base, value, bound, proof, _, most, alone, open_goals, *_ = claims
    if answers.doubles is not None:
        k, (base, value, bound, alone) = None, answers.doubles[:, 0].tolist()
    costs = None if answers.costs is None else tuple(answers.costs[:, 0].tolist())
    items = given.items or range(len(given.sizes))
    knapsacks = given.knapsacks or range(len(given.batch.flat.capacities))
    result = object.__new__(Result)  # a frozen class sets its fields slowly
    vars(result).update(
        assignment=_frozen(answers.assignment),
        value=value,
        upper_bound=bound,
        algorithm=ALGORITHMS[algorithm],
        k=k,
        base_value=base,
        equal_capacity=bool(equal),
        proof=None if proof == UNPROVEN else PROOFS[proof],
        _given=_Instance(given.sizes.copy(), items, knapsacks),
        _proven=Proven(most, alone, open_goals, costs),
    )
    if costs and options.has_cost:
        is_whole = options.goal == "fewest" or (
            given.batch.unlimited and given.sizes.dtype.kind == "i"
        )
        cost, lower_bound = map(int, costs) if is_whole and costs[0] < 2**53 else costs
        vars(result).update(k=None, cost=cost, lower_bound=lower_bound)
    return result


def _with_name(error: Exception, given: "Given") -> Exception:
    found = re.fullmatch(r"\S+ (size|value|capacity): .*at index (\d+)", str(error))
    names = found and (given.knapsacks if found[1] == "capacity" else given.items)
    return type(error)(f"{error}, {names[int(found[2])]!r}") if found and names else error


def _frozen(assignment: Any) -> "NDArray[np.int32]":
    """An array over bytes cannot be made writable again."""
    import numpy as np  # not on import, which keeps `cardfair --help` quick

    return np.frombuffer(np.asarray(assignment, np.int32).tobytes(), np.int32)
