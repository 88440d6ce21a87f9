"""Run independent tasks to the end, through the deaths of workers."""

from collections.abc import Iterable, Iterator
from typing import TYPE_CHECKING, Any

from pipeline._cluster.task import Backlog, Lost, Task
from pipeline._errors import PipelineError

if TYPE_CHECKING:
    from pipeline._cluster.executor import Executor

_DEATHS = 3


def results_of(executor: "Executor", tasks: Iterable[Task]) -> Iterator[tuple[Any, Any]]:
    """Each task's subject and result."""
    backlog = Backlog(tasks)
    for task, result in executor.run(backlog):
        if result is not Lost:
            yield task.subject, result
        elif task.deaths < _DEATHS:
            backlog.add([task._replace(deaths=task.deaths + 1)])
        else:
            raise PipelineError(f"workers keep dying on {task.subject}; see their logs")
