"""What a plan comes to, for the lines that close a command."""

from dataclasses import dataclass

import pyarrow as pa
import pyarrow.compute as pc

from cardfair._interface import Options
from pipeline._summary import goals
from pipeline._summary.counting import unproven_goals
from pipeline._wording import counted


@dataclass
class Counts:
    options: Options
    solved: int = 0
    optimal: int = 0
    items: int = 0
    left_out: int = 0
    in_use: int = 0
    rows: int = 0
    more_may_fit: bool = False
    unproven: dict[str, goals.Open] | None = None  # None if the results do not say
    imbalance: float = 0  # the highest

    def add(self, results: pa.Table) -> None:
        assignment = pc.list_flatten(results["assignment"])
        self.solved += len(results)
        self.optimal += _true(pc.equal(results["status"].cast(pa.string()), "optimal"))
        self.items += len(assignment)
        self.left_out += _true(pc.less(assignment, 0))
        if "unproven" in results.column_names:
            self.unproven = goals.merged(self.unproven or {}, unproven_goals(results))
        if "imbalance" in results.column_names:
            self.imbalance = max(self.imbalance, pc.max(results["imbalance"]).as_py() or 0)
        if self.options.goal == "fewest":
            self.in_use += pc.sum(results["cost"], min_count=0).as_py()

    def in_words(self, noun: str) -> list[str]:
        goal = self.options.goal
        in_use = f", {counted(self.in_use, 'knapsack')} in use" if goal == "fewest" else ""
        lines = [
            f"{counted(self.solved, noun)} solved, {self.optimal:,} optimal, "
            f"{counted(self.left_out, 'item')} left out of {self.items:,}{in_use}"
        ]
        if self.more_may_fit and not self.options.plans:
            lines.append("More may fit: try --fill, or --place-all to put that first")
        lines += filter(None, [goals.on_imbalance(self.imbalance, goal)])
        if self.unproven is not None:
            standings = goals.standings(self.unproven, self.solved, self.options)
            lines += goals.in_lines(standings, goal, noun)
        return lines


def _true(flags: pa.ChunkedArray) -> int:
    return sum(chunk.true_count for chunk in flags.chunks)
