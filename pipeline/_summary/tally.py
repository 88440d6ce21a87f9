"""What is kept of a set of result rows: an exact histogram and a few examples.

Merging is associative and commutative, so the tally of an archive does not depend on how it was
partitioned. `to_json` is stored in parts and manifests: its keys, and the order of the fields of
the records below, are a frozen format.
"""

from collections import Counter
from dataclasses import dataclass, field
from typing import Any, NamedTuple

EXAMPLES = 10
EXAMPLES_PER_CAUSE = 3


def ratio(value: int, bound: int) -> float:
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


class SolvedRow(NamedTuple):
    source: str
    row: int
    instance_id: str | None
    algorithm: str
    n: int
    m: int
    k: int
    base_value: int
    value: int
    upper_bound: int
    known_optimum: int | None
    optimum: int | None

    @property
    def certified_ratio(self) -> float:
        return ratio(self.value, self.upper_bound)

    @property
    def true_ratio(self) -> float | None:
        return None if self.optimum is None else ratio(self.base_value, self.optimum)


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

    @property
    def instances(self) -> int:
        return self.outcomes.total() + self.invalid

    @property
    def optimal(self) -> int:
        return sum(count for o, count in self.outcomes.items() if o.value == o.upper_bound)

    @property
    def approximate(self) -> int:
        return self.outcomes.total() - self.optimal

    @property
    def invalid(self) -> int:
        return self.causes.total()

    def merge(self, other: "Tally") -> None:
        """Add the rows of `other`, which is left as it is."""
        self.outcomes.update(other.outcomes)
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
            "worst_certified": list(map(list, self.worst_certified)),
            "worst_true": list(map(list, self.worst_true)),
            "known_optima": self.known_optima,
            "contradictions": self.contradictions,
            "contradicted": list(map(list, self.contradicted)),
            "invalid": [
                [cause, count, list(map(list, self.rejected[cause]))]
                for cause, count in sorted(self.causes.items())
            ],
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
        )


def _place(example: SolvedRow | InvalidRow) -> tuple[str, int]:
    return example.source, example.row


def _worst(rows: list[SolvedRow], measure: str) -> list[SolvedRow]:
    return sorted(rows, key=lambda row: (getattr(row, measure), _place(row)))[:EXAMPLES]
