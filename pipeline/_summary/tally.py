"""What is kept of a set of result rows: an exact histogram and a few examples.

Merging is associative and commutative, so the tally of an archive does not depend on how it was
partitioned. `to_json` is stored in parts and manifests: its keys, and the order of the fields of
the records below, are a frozen format.
"""

from collections import Counter
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from pipeline._summary.goals import Open, merged

EXAMPLES = 10
EXAMPLES_PER_CAUSE = 3
STEPS = 1000  # in which the ratios of rows with values are counted


def ratio(value: float, bound: float) -> float:
    return value / bound if bound else 1.0


class Outcome(NamedTuple):
    """All that the statistics need of a solved row. An archive has few distinct ones."""

    algorithm: str
    equal_capacity: bool
    k: int
    base_value: int
    value: int
    upper_bound: int
    proof: str | None
    optimum: int | None  # proven by the solver, or else an uncontradicted known_optimum


class Level(NamedTuple):
    """Rows with values have too many outcomes, so each of their measures is counted by itself.

    Rows with a cost have only the measure "value", which is their ratio.
    """

    algorithm: str
    equal_capacity: bool
    proof: str | None
    measure: str  # "value" or "base_value", over the bound; or "improved"
    steps: int  # rounded down


class SolvedRow(NamedTuple):
    source: str
    row: int
    instance_id: str | None
    algorithm: str
    n: int
    m: int
    k: int | None
    base_value: float
    value: float
    upper_bound: float
    known_optimum: int | None
    optimum: float | None
    cost: float | None = None
    lower_bound: float | None = None

    @property
    def certified_ratio(self) -> float:
        if self.cost is not None:
            return ratio(self.lower_bound or 0, self.cost)
        return ratio(self.value, self.upper_bound)

    @property
    def true_ratio(self) -> float | None:
        return None if self.optimum is None else ratio(self.base_value, self.optimum)


def _stored(row: SolvedRow) -> list[Any]:
    """Without a cost it is as earlier releases wrote it."""
    return list(row[:-2] if row.cost is None else row)


class InvalidRow(NamedTuple):
    source: str
    row: int
    instance_id: str | None
    error: str


@dataclass
class Tally:
    """Every list holds its first few rows, with ties settled by source and row."""

    outcomes: Counter[Outcome] = field(default_factory=Counter)
    worst_certified: list[SolvedRow] = field(default_factory=list)
    worst_true: list[SolvedRow] = field(default_factory=list)
    known_optima: int = 0
    contradictions: int = 0
    contradicted: list[SolvedRow] = field(default_factory=list)
    causes: Counter[str] = field(default_factory=Counter)
    rejected: dict[str, list[InvalidRow]] = field(default_factory=dict)
    levels: Counter[Level] = field(default_factory=Counter)  # in place of outcomes
    # Of the rows that have the column `packed`: "rows", "all_placed", "items" and "left_out".
    placement: Counter[str] = field(default_factory=Counter)
    imbalances: Counter[float] = field(default_factory=Counter)  # rounded up to two digits
    unproven: dict[str, Open] = field(default_factory=dict)  # by goal, in rows that are plans
    in_use: Counter[str] = field(default_factory=Counter)  # the sums of "cost" and "lower_bound"

    @property
    def solved(self) -> list[tuple[Outcome | Level, int]]:
        """Each solved row once."""
        finals = ((level, n) for level, n in self.levels.items() if level.measure == "value")
        return [*self.outcomes.items(), *finals]

    @property
    def instances(self) -> int:
        return sum(count for _, count in self.solved) + self.invalid

    @property
    def optimal(self) -> int:
        return sum(count for outcome, count in self.solved if outcome.proof)

    @property
    def approximate(self) -> int:
        return self.instances - self.invalid - self.optimal

    @property
    def invalid(self) -> int:
        return self.causes.total()

    def merge(self, other: "Tally") -> None:
        """Add the rows of `other`, which is left as it is."""
        self.outcomes.update(other.outcomes)
        self.levels.update(other.levels)
        self.placement.update(other.placement)
        self.imbalances.update(other.imbalances)
        self.unproven = merged(self.unproven, other.unproven)
        self.in_use.update(other.in_use)
        self.worst_certified = _worst(
            self.worst_certified + other.worst_certified, "certified_ratio"
        )
        self.worst_true = _worst(self.worst_true + other.worst_true, "true_ratio")
        self.known_optima += other.known_optima
        self.contradictions += other.contradictions
        self.contradicted = sorted(self.contradicted + other.contradicted, key=_place)[:EXAMPLES]
        self.causes.update(other.causes)
        for cause, rows in other.rejected.items():
            together = self.rejected.get(cause, []) + rows
            self.rejected[cause] = sorted(together, key=_place)[:EXAMPLES_PER_CAUSE]

    def to_json(self) -> dict[str, Any]:
        """Plain JSON values, equal for equal tallies. Empty members are left out."""
        members = {
            "outcomes": sorted(([*o, count] for o, count in self.outcomes.items()), key=repr),
            "worst_certified": list(map(_stored, self.worst_certified)),
            "worst_true": list(map(_stored, self.worst_true)),
            "known_optima": self.known_optima,
            "contradictions": self.contradictions,
            "contradicted": list(map(_stored, self.contradicted)),
            "invalid": [
                [cause, count, list(map(list, self.rejected[cause]))]
                for cause, count in sorted(self.causes.items())
            ],
            "levels": sorted(([*level, count] for level, count in self.levels.items()), key=repr),
            "placement": dict(sorted(self.placement.items())),
            "imbalances": sorted(map(list, self.imbalances.items())),
            "unproven": {goal: list(rows) for goal, rows in sorted(self.unproven.items())},
            "in_use": dict(sorted(self.in_use.items())),
        }
        return {name: member for name, member in members.items() if member}

    @classmethod
    def from_json(cls, stored: dict[str, Any]) -> "Tally":
        invalid = stored.get("invalid", ())
        return cls(
            outcomes=Counter({Outcome(*o): count for *o, count in stored.get("outcomes", ())}),
            worst_certified=[SolvedRow(*row) for row in stored.get("worst_certified", ())],
            worst_true=[SolvedRow(*row) for row in stored.get("worst_true", ())],
            known_optima=stored.get("known_optima", 0),
            contradictions=stored.get("contradictions", 0),
            contradicted=[SolvedRow(*row) for row in stored.get("contradicted", ())],
            causes=Counter({cause: count for cause, count, _ in invalid}),
            rejected={cause: [InvalidRow(*row) for row in rows] for cause, _, rows in invalid},
            levels=Counter({Level(*level): count for *level, count in stored.get("levels", ())}),
            placement=Counter(stored.get("placement", {})),
            imbalances=Counter(dict(stored.get("imbalances", ()))),
            unproven={goal: Open(*rows) for goal, rows in stored.get("unproven", {}).items()},
            in_use=Counter(stored.get("in_use", {})),
        )


def _place(example: SolvedRow | InvalidRow) -> tuple[str, int]:
    return example.source, example.row


def _worst(rows: list[SolvedRow], measure: str) -> list[SolvedRow]:
    return sorted(rows, key=lambda row: (getattr(row, measure), _place(row)))[:EXAMPLES]
