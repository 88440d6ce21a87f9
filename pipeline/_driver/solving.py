"""Drive the partitions of a plan through the cluster, and publish their parts."""

from collections.abc import Callable, Iterable
from typing import TYPE_CHECKING

from pipeline._archive.columns import Unreadable
from pipeline._archive.source import Source
from pipeline._cluster.task import Backlog, Lost, Task
from pipeline._driver.isolation import READ, SOLVE, Isolation, solve_task
from pipeline._driver.partition import Partition, divide, partitions
from pipeline._driver.plan import Plan
from pipeline._output.store import Store
from pipeline._worker.job import Job
from pipeline._worker.solved import NeedsDigests, Solved

if TYPE_CHECKING:
    from pipeline._cluster.executor import Executor


class Solving:
    def __init__(self, job: Job, store: Store, plan: Plan) -> None:
        self.job, self.store, self.plan = job, store, plan
        self.rows = 0
        self.done = 0.0
        self._backlog = Backlog()
        self._isolation = Isolation(job, self._backlog, store.manifest.inputs, plan.unreadable)
        self._digested: dict[str, Source | None] = {}  # None if it cannot be read
        self._total = sum(piece.weight for piece in plan.pieces) or 1

    def run(self, executor: "Executor", report: Callable[[int, float], None]) -> None:
        """`report` hears the rows solved so far and the share of the work that is done."""
        compiled = self.job.settings.options.compiled
        self._queue(partitions(self.plan.pieces, executor.slots(), compiled))
        executor.tick = lambda: report(self.rows, self.done)
        for task, solved in executor.run(self._backlog, prefetch=compiled):
            if solved is Lost:
                self._isolation.lost(task)
            elif task.function == READ:
                self._isolation.blame(task.subject)
            elif isinstance(solved, NeedsDigests):
                self._queue_with_digests(task, solved.names)
            else:
                self._commit(task, solved, executor.slots())
        report(self.rows, 1.0)

    def _queue(self, more: Iterable[Partition]) -> None:
        self._backlog.add(solve_task(self.job, partition) for partition in more)

    def _queue_with_digests(self, task: Task, names: set[str]) -> None:
        spans = []
        for span in task.subject.spans:
            name = span.source.name
            if name in names and name not in self._digested:
                try:
                    self._digested[name] = span.source.with_digest()
                except Unreadable as fault:
                    self._digested[name], self.plan.unreadable[name] = None, str(fault)
            if source := self._digested.get(name, span.source):
                spans.append(span._replace(source=source))
        if spans:
            self._backlog.add(
                [solve_task(self.job, task.subject._replace(spans=spans), task.deaths)]
            )

    def _commit(self, task: Task, solved: Solved, slots: int) -> None:
        inputs = self.store.manifest.inputs
        for name, rows in solved.rows.items():
            inputs[name].rows = rows
            inputs[name].digest = solved.digests.get(name, inputs[name].digest)
        self.plan.unreadable.update(solved.unreadable)
        rows = 0
        if solved.staged:
            self.store.publish(solved.staged)
            rows = solved.staged.tally.instances
        self.rows += rows
        if task.function == SOLVE:
            self._isolation.blamed = 0
        weight, left = task.subject.weight, 0.0
        if solved.rest:
            waiting = sum(span.stop - span.start if span.stop else 1 for span in solved.rest)
            left = weight * waiting / (waiting + rows)
            count = min(2 * slots, 1 + waiting // rows)
            self._queue(divide(Partition(solved.rest, left, object()), count))
        self.done += (weight - left) / self._total
