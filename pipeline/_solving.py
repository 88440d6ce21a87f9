"""Drive the partitions of a plan through the cluster, and publish their parts."""

import logging
from collections.abc import Callable, Iterable
from typing import TYPE_CHECKING

from pipeline._archive.columns import Unreadable
from pipeline._archive.source import OpenSource, reading
from pipeline._cluster.task import Backlog, Lost, Task
from pipeline._errors import PipelineError
from pipeline._partition import Partition, divide, partitions
from pipeline._plan import Plan
from pipeline._store.store import Store
from pipeline._tasks.job import Job

if TYPE_CHECKING:
    from pipeline._cluster.executor import Executor
    from pipeline._tasks.solve import Solved

log = logging.getLogger("cardfair")

_SOLVE, _GIVE_UP = "pipeline._tasks.solve:solve_spans", "pipeline._tasks.solve:give_up"
_DEATHS_ALONE = 2  # before a single row is blamed
_BLAMED_IN_A_ROW = 20  # before the fault is taken to lie elsewhere
_SPLIT = 16


class Solving:
    def __init__(self, job: Job, store: Store, plan: Plan) -> None:
        self.job, self.store, self.plan = job, store, plan
        self.rows = 0
        self.done = 0.0
        self._backlog = Backlog()
        self._total = sum(piece.weight for piece in plan.pieces) or 1
        self._blamed = 0

    def run(self, executor: "Executor", report: Callable[[int, float], None]) -> None:
        """`report` hears the rows solved so far and the share of the work that is done."""
        compiled = self.job.settings.options.compiled
        slots = executor.slots()
        self._queue(partitions(self.plan.pieces, slots, compiled))
        executor.tick = lambda: report(self.rows, self.done)
        for task, solved in executor.run(self._backlog, prefetch=compiled):
            if solved is Lost:
                self._isolate(task)
            else:
                self._commit(task, solved, slots)
        report(self.rows, 1.0)

    def _queue(self, more: Iterable[Partition], deaths: int = 0) -> None:
        self._backlog.add(Task(_SOLVE, (self.job, p.spans), p, p.lane, deaths) for p in more)

    def _commit(self, task: Task, solved: "Solved", slots: int) -> None:
        inputs = self.store.manifest.inputs
        for name, rows in solved.rows.items():
            inputs[name].rows = rows
            inputs[name].digest = solved.digests.get(name, inputs[name].digest)
        self.plan.unreadable |= solved.unreadable
        rows = 0
        if solved.staged:
            self.store.publish(solved.staged)
            rows = solved.staged.tally.instances
        self.rows += rows
        if task.function == _SOLVE:
            self._blamed = 0
        weight, left = task.subject.weight, 0.0
        if solved.rest:
            waiting = sum(span.stop - span.start if span.stop else 1 for span in solved.rest)
            left = weight * waiting / (waiting + rows)
            count = min(2 * slots, 1 + waiting // rows)
            self._queue(divide(Partition(solved.rest, left, object()), count))
        self.done += (weight - left) / self._total

    def _isolate(self, task: Task) -> None:
        """Retry alone; if that kills the worker too, narrow it down to one row."""
        partition: Partition = task.subject
        span = partition.spans[0]
        if task.function == _GIVE_UP:
            if task.deaths > _DEATHS_ALONE:
                raise PipelineError("workers die even on tasks that read nothing; see their logs")
            self._give_up(partition, task.deaths + 1)
        elif not task.alone:
            self._queue([partition], 1)
        elif len(partition.spans) > 1 or (span.stop and span.stop - span.start > 1):
            self._queue(divide(partition, _SPLIT), 1)
        elif span.stop is None:
            try:
                with reading():
                    rows = OpenSource(span.source, self.job.settings.columns).rows
                self.store.manifest.inputs[span.source.name].rows = rows
                self._queue(divide(partition._replace(spans=[span._replace(stop=rows)]), _SPLIT), 1)
            except Unreadable as fault:
                self.plan.unreadable[span.source.name] = str(fault)
        elif task.deaths < _DEATHS_ALONE:
            self._queue([partition], task.deaths + 1)
        else:
            self._blamed += 1
            if self._blamed > _BLAMED_IN_A_ROW:
                raise PipelineError(
                    f"workers die on one row after another, now {span.source.name}, row "
                    f"{span.start}; they may be short of memory, so see their logs"
                )
            log.warning(
                "%s, row %d kills its worker; it is set aside", span.source.name, span.start
            )
            self._give_up(partition, 1)

    def _give_up(self, partition: Partition, deaths: int) -> None:
        arguments = self.job, partition.spans[0], deaths == 1
        self._backlog.add([Task(_GIVE_UP, arguments, partition, deaths=deaths)])
