"""Find the row that kills a worker, so that all the others can be solved.

A lost partition runs again alone. If it kills that worker too, it is split until one row is left.
That row is stored as invalid, unless merely reading it is fatal. A reader cannot skip a row, so
then the rest of its row group is out of reach, and its file is reported as unreadable.
"""

import itertools
import logging

from pipeline._archive.columns import Unreadable
from pipeline._archive.reader import Span
from pipeline._archive.source import OpenSource, reading
from pipeline._cluster.task import Backlog, Task
from pipeline._driver.partition import Partition, divide
from pipeline._errors import PipelineError
from pipeline._output.manifest import Input
from pipeline._worker.job import Job

log = logging.getLogger("cardfair")

SOLVE = "pipeline._worker.solve:solve_spans"
READ = "pipeline._worker.probe:read_only"
_GIVE_UP = "pipeline._worker.solve:give_up"
_DEATHS_ALONE = 2  # before a single row is blamed
_BLAMED_IN_A_ROW = 20  # before the fault is taken to lie elsewhere
_SPLIT = 16


def solve_task(job: Job, partition: Partition, deaths: int = 0) -> Task:
    return Task(SOLVE, (job, partition.spans), partition, partition.lane, deaths)


class Isolation:
    """Adds to `backlog` what should follow a lost task, and to `unreadable` what cannot."""

    def __init__(
        self, job: Job, backlog: Backlog, inputs: dict[str, Input], unreadable: dict[str, str]
    ) -> None:
        self.job, self.backlog, self.inputs, self.unreadable = job, backlog, inputs, unreadable
        self.blamed = 0  # since a partition was last solved
        self._out_of_reach: list[Span] = []

    def lost(self, task: Task) -> None:
        partition: Partition = task.subject
        try:
            if task.function == _GIVE_UP:
                self._give_up(partition, task.deaths + 1)
            elif task.function == READ:
                self._abandon(partition.spans[0])
            elif not self._is_out_of_reach(partition):
                self._narrow(partition, task.deaths)
        except Unreadable as fault:
            self.unreadable[partition.spans[0].source.name] = str(fault)

    def blame(self, partition: Partition) -> None:
        span = partition.spans[0]
        self._count(span)
        log.warning("%s, row %d kills its worker; it is set aside", span.source.name, span.start)
        self._give_up(partition, 1)

    def _narrow(self, partition: Partition, deaths: int) -> None:
        span = partition.spans[0]
        if not deaths:
            self.backlog.add([solve_task(self.job, partition, 1)])
        elif len(partition.spans) > 1 or (span.stop and span.stop - span.start > 1):
            self._split(partition)
        elif span.stop is None:
            rows = self.inputs[span.source.name].rows = self._group_ends(span)[-1]
            if rows:
                self._split(partition._replace(spans=[span._replace(stop=rows)]))
        elif deaths < _DEATHS_ALONE:
            self.backlog.add([solve_task(self.job, partition, deaths + 1)])
        elif span.stop in self._group_ends(span):  # no row lies behind it
            self.blame(partition)
        else:
            self.backlog.add([Task(READ, (self.job, span), partition, deaths=1)])

    def _split(self, partition: Partition) -> None:
        self.backlog.add(solve_task(self.job, part, 1) for part in divide(partition, _SPLIT))

    def _give_up(self, partition: Partition, deaths: int) -> None:
        if deaths > _DEATHS_ALONE + 1:
            raise PipelineError("workers die even on tasks that read nothing; see their logs")
        arguments = self.job, partition.spans[0], deaths == 1
        self.backlog.add([Task(_GIVE_UP, arguments, partition, deaths=deaths)])

    def _abandon(self, span: Span) -> None:
        self._count(span)
        end = next(end for end in self._group_ends(span) if end > span.start)
        self._out_of_reach.append(span._replace(stop=end))
        first = min(far.start for far in self._out_of_reach if far.source == span.source)
        self.unreadable[span.source.name] = (
            f"reading row {first} kills its worker, so the rest of its row group is unsolved; "
            "give the workers more memory, or write huge instances to row groups of their own"
        )
        self.backlog.drop_suspects(lambda task: self._is_out_of_reach(task.subject))

    def _is_out_of_reach(self, partition: Partition) -> bool:
        def holds(far: Span, span: Span) -> bool:
            inside = span.stop is not None and far.start <= span.start < span.stop <= (
                far.stop or 0
            )
            return inside and far.source == span.source

        return all(any(holds(far, span) for far in self._out_of_reach) for span in partition.spans)

    def _group_ends(self, span: Span) -> list[int]:
        with reading():
            groups = OpenSource(span.source, self.job.settings).row_groups()
        return [0, *itertools.accumulate(group.rows for group in groups)]

    def _count(self, span: Span) -> None:
        self.blamed += 1
        if self.blamed > _BLAMED_IN_A_ROW:
            raise PipelineError(
                f"workers die on one row after another, now {span.source.name}, row "
                f"{span.start}; they may be short of memory, so see their logs"
            )
