"""Reduce result rows to a tally, with no Python per solved row."""

import math
from collections import Counter
from collections.abc import Sequence
from typing import Any

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from pipeline._summary import columns
from pipeline._summary.columns import Integers, Mask
from pipeline._summary.goals import COST, Open
from pipeline._summary.tally import (
    EXAMPLES,
    EXAMPLES_PER_CAUSE,
    STEPS,
    InvalidRow,
    Level,
    Outcome,
    SolvedRow,
    Tally,
)
from pipeline._wording import shorten

LONGEST_ID = 120
LONGEST_ERROR = 240


def count_rows(table: pa.Table) -> Tally:
    if not table.num_rows:
        return Tally()
    rows = _Rows(table)
    in_levels = rows.valued or rows.has_cost
    tally = Tally(
        outcomes=Counter() if in_levels else rows.outcomes(),
        levels=rows.levels() if in_levels else Counter(),
        placement=rows.placement(),
        imbalances=rows.imbalances(),
        unproven=unproven_goals(table) if "unproven" in table.schema.names else {},
        in_use=rows.in_use(),
        worst_certified=rows.worst(rows.solved & ~rows.optimal, rows.value, rows.bound),
        worst_true=rows.worst(rows.settled, rows.base_value, rows.optimum),
        known_optima=int(np.count_nonzero(rows.has_known)),
        contradictions=int(np.count_nonzero(rows.contradicted)),
        contradicted=[
            rows.solved_row(i) for i in rows.first(np.flatnonzero(rows.contradicted), EXAMPLES)
        ],
    )
    for cause, members in rows.by_cause().items():
        tally.causes[cause] = len(members)
        examples = rows.first(np.array(members), EXAMPLES_PER_CAUSE)
        tally.rejected[cause] = [rows.invalid_row(i) for i in examples]
    return tally


def unproven_goals(table: pa.Table) -> dict[str, Open]:
    """For results that have the column `unproven`."""
    if not table.num_rows:
        return {}

    def column(name: str) -> NDArray[Any]:
        return columns.numbers(table[name]) if name in table.schema.names else np.zeros(len(table))

    cost, bound = column("cost"), column("lower_bound")
    gaps = {
        "value": 1 - column("ratio"),
        "items": column("most_packed") - column("packed"),
        "loads": column("imbalance"),
        COST: cost - bound if cost.dtype == np.int64 else 1 - _ratios(bound, cost),
    }
    unproven, among = columns.words(table["unproven"]), {COST: cost != bound}
    lists = [text.split(",") if text else [] for text in unproven.vocabulary]
    for goal in set().union(*lists):
        among[goal] = np.array([goal in names for names in lists])[unproven.codes]
    return {
        goal: Open(int(rows.sum()), gaps[goal][rows].max().item() if goal in gaps else 0)
        for goal, rows in among.items()
        if rows.any()
    }


class _Rows:
    def __init__(self, table: pa.Table) -> None:
        self.table = table
        self.source = columns.words(table["source"])
        self.algorithm = columns.words(table["algorithm"])
        self.row = columns.numbers(table["row"])
        self.base_value = columns.numbers(table["base_value"])
        self.has_cost = "cost" in table.schema.names and table["cost"].null_count < len(table)
        # The ratio is the one over the other.
        self.value = columns.numbers(table["lower_bound" if self.has_cost else "value"])
        self.bound = columns.numbers(table["cost" if self.has_cost else "upper_bound"])
        status = columns.words(table["status"])
        self.solved, self.optimal = ~status.equal("invalid"), status.equal("optimal")
        self.valued = pa.types.is_floating(table.schema.field("value").type)

        known = columns.numbers(table["known_optimum"])
        self.has_known = columns.present(table["known_optimum"]) & self.solved
        self.contradicted = self.has_known & ((known < self.value) | (known > self.bound))
        trusted = self.has_known & ~self.contradicted
        self.settled = (trusted | self.optimal) & (not self.has_cost)
        self.optimum = np.where(trusted, known, self.value)  # means nothing unless settled

    def outcomes(self) -> Counter[Outcome]:
        proof = columns.words(self.table["proof"])
        k = columns.numbers(self.table["k"])
        # Values enter as distances from k, which keeps the packed key short.
        keys = [
            self.solved,
            self.algorithm.codes,
            columns.numbers(self.table["equal_capacity"]),
            proof.codes,
            self.settled,
            k,
            *(k - level for level in (self.base_value, self.value, self.bound, self.optimum)),
        ]
        outcomes: Counter[Outcome] = Counter()
        for (solved, name, equal, reason, settled, top, *drops), count in _distinct(keys):
            if solved:
                base_value, value, bound, optimum = (top - drop for drop in drops)
                outcome = Outcome(
                    algorithm=str(self.algorithm.vocabulary[name]),
                    equal_capacity=bool(equal),
                    k=top,
                    base_value=base_value,
                    value=value,
                    upper_bound=bound,
                    proof=proof.vocabulary[reason],
                    optimum=optimum if settled else None,
                )
                outcomes[outcome] = count
        return outcomes

    def levels(self) -> Counter[Level]:
        proof = columns.words(self.table["proof"])
        group = self.algorithm.codes, columns.numbers(self.table["equal_capacity"]), proof.codes
        levels: Counter[Level] = Counter()
        measures = [
            ("value", self.value, self.solved),
            ("base_value", self.base_value, self.solved),
            ("improved", 0 * self.value, self.solved & (self.value > self.base_value)),
        ]
        for measure, reached, among in measures[:1] if self.has_cost else measures:
            steps = np.minimum(_ratios(reached, self.bound) * STEPS, STEPS - 1).astype(np.int64)
            steps[self.optimal & (reached == self.value)] = STEPS
            for (kept, name, equal, reason, step), count in _distinct([among, *group, steps]):
                if kept:
                    case = str(self.algorithm.vocabulary[name]), bool(equal)
                    levels[Level(*case, proof.vocabulary[reason], measure, step)] = count
        return levels

    def placement(self) -> Counter[str]:
        if "packed" not in self.table.schema.names:  # format version 1
            return Counter()
        packed, known = columns.numbers(self.table["packed"]), columns.present(self.table["packed"])
        n = columns.numbers(self.table["n"]) * known
        found = {
            "rows": known,
            "all_placed": known & (packed == n),
            "items": n,
            "left_out": n - packed,
        }
        return +Counter({name: int(counts.sum()) for name, counts in found.items()})

    def in_use(self) -> Counter[str]:
        """Only a cost that counts knapsacks is a whole number."""
        if not self.has_cost or self.bound.dtype != np.int64:
            return Counter()
        return +Counter(cost=int(self.bound.sum()), lower_bound=int(self.value.sum()))

    def imbalances(self) -> Counter[float]:
        if "imbalance" not in self.table.schema.names:
            return Counter()
        found = columns.numbers(self.table["imbalance"])[self.solved]
        powers = np.floor(np.log10(np.where(found > 0, found, 1))).astype(np.int64) - 1
        digits = np.ceil((found / 10.0**powers).round(9)).astype(np.int64)
        rounded: Counter[float] = Counter()
        for (leading, power), count in _distinct([digits, powers]) if len(found) else ():
            rounded[float(f"{leading}e{power}")] += count
        return rounded

    def worst(self, among: Mask, reached: Integers, possible: Integers) -> list[SolvedRow]:
        """The rows with the lowest reached / possible, of those where it is below 1."""
        short = np.flatnonzero(among & (reached < possible))
        keys = [_ratios(reached, possible), self.source.codes, self.row]
        return [self.solved_row(i) for i in _smallest(short, keys, EXAMPLES)]

    def first(self, among: Integers, count: int) -> list[int]:
        return _smallest(among, [self.source.codes, self.row], count)

    def by_cause(self) -> dict[str, list[int]]:
        invalid = np.flatnonzero(~self.solved)
        groups: dict[str, list[int]] = {}
        if len(invalid):
            errors = columns.pick(self.table["error"], invalid)
            for i, error in zip(invalid.tolist(), errors, strict=True):
                cause = shorten((error or "unknown").partition(":")[0], LONGEST_ERROR)
                groups.setdefault(cause, []).append(i)
        return groups

    def solved_row(self, i: int) -> SolvedRow:
        numbers = ("n", "m", "k", "base_value", "value", "upper_bound", "known_optimum")
        costs = ("cost", "lower_bound") if self.has_cost else ()
        return SolvedRow(
            *self._identity(i),
            algorithm=str(self.algorithm.vocabulary[self.algorithm.codes[i]]),
            **{name: self.table[name][i].as_py() for name in (*numbers, *costs)},
            optimum=self.optimum[i].item() if self.settled[i] else None,
        )

    def invalid_row(self, i: int) -> InvalidRow:
        error = self.table["error"][i].as_py() or "unknown"
        return InvalidRow(*self._identity(i), error=shorten(error, LONGEST_ERROR))

    def _identity(self, i: int) -> tuple[str, int, str | None]:
        source = self.source.vocabulary[self.source.codes[i]] or ""
        name = self.table["instance_id"][i].as_py()
        return source, int(self.row[i]), name and shorten(name, LONGEST_ID)


def _ratios(reached: NDArray, possible: NDArray) -> NDArray[np.float64]:
    return np.divide(reached, possible, out=np.ones(len(reached)), where=possible > 0)


def _distinct(keys: Sequence[NDArray]) -> list[tuple[list[int], int]]:
    """Each distinct row of the key columns, and how often it occurs."""
    lows = [int(key.min()) for key in keys]
    spans = [int(key.max()) - low + 1 for key, low in zip(keys, lows, strict=True)]
    if math.prod(spans) >= 2**62:
        found, counts = np.unique(np.column_stack(keys), axis=0, return_counts=True)
    else:
        packed = np.zeros(len(keys[0]), np.int64)
        for key, low, span in zip(keys, lows, spans, strict=True):
            if span > 1:
                packed *= span
                packed += key
                packed -= low
        codes, counts = np.unique(packed, return_counts=True)
        found = np.column_stack(np.unravel_index(codes, spans)) + lows
    return list(zip(found.tolist(), counts.tolist(), strict=True))


def _smallest(among: Integers, keys: Sequence[NDArray], count: int) -> list[int]:
    """The first `count` of the rows `among` in the order of `keys`, in linear time."""
    chosen = among[:0]
    for key in keys:
        wanted = count - len(chosen)
        if len(among) <= wanted:
            break
        values = key[among]
        cut = np.partition(values, wanted - 1)[wanted - 1]
        chosen = np.concatenate([chosen, among[values < cut]])
        among = among[values == cut]
    chosen = np.concatenate([chosen, among])[:count]
    return chosen[np.lexsort([key[chosen] for key in reversed(keys)])].tolist()
