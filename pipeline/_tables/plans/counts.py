"""What a plan comes to, for the line that closes a command."""

from dataclasses import dataclass

import pyarrow as pa
import pyarrow.compute as pc

from pipeline._wording import counted


@dataclass
class Counts:
    solved: int = 0
    optimal: int = 0
    items: int = 0
    left_out: int = 0
    rows: int = 0
    more_may_fit: bool = False

    def add(self, results: pa.Table) -> None:
        assignment = pc.list_flatten(results["assignment"])
        self.solved += len(results)
        self.optimal += _true(pc.equal(results["status"].cast(pa.string()), "optimal"))
        self.items += len(assignment)
        self.left_out += _true(pc.less(assignment, 0))

    def in_words(self, noun: str) -> str:
        return (
            f"{counted(self.solved, noun)} solved, {self.optimal:,} optimal, "
            f"{counted(self.left_out, 'item')} left out of {self.items:,}"
        )


def _true(flags: pa.ChunkedArray) -> int:
    return sum(chunk.true_count for chunk in flags.chunks)
