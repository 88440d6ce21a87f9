"""Get an executor whose workers have the solver loaded."""

import contextlib
import functools
import logging
from collections.abc import Callable, Iterator
from typing import TYPE_CHECKING, Any

from cardfair._interface import sharing
from pipeline._cluster.connect import connect, names_a_scheduler
from pipeline._cluster.launching import start_fork_server
from pipeline._cluster.task import Task
from pipeline._workflows.settings import Cluster

if TYPE_CHECKING:
    from pipeline._cluster.executor import Executor

log = logging.getLogger("cardfair")
PRELOAD = "pipeline._driver.preload"
_FAREWELL = Task("pipeline._archive.reader:forget_cursors", ())


@contextlib.contextmanager
def executor_for(
    cluster: Cluster, client: Any, probe: Task, meanwhile: Callable[[], object] = lambda: None
) -> Iterator["Executor"]:
    """`client` and `meanwhile` are as for `connect`."""
    is_local = client is None and not names_a_scheduler(cluster)
    first = probe if is_local else _offer(sharing.offer(), {}, probe)
    with connect(cluster, client, first, PRELOAD, _FAREWELL, meanwhile) as executor:
        executor.next_probe = functools.partial(_supply, probe)
        yield executor


def _offer(names: list[Any], files: dict[str, bytes], probe: Task) -> Task:
    arguments = names, files, probe.function, probe.arguments
    return Task("pipeline._worker.probe:take_kernels", arguments)


def _supply(probe: Task, address: str, wanted: list[Any]) -> Task:
    if not wanted:
        log.info(
            "Worker %s cannot use the solver that was compiled here, which is for another "
            "Python, Numba, NumPy or processor. See `cardfair compile --help`.",
            address,
        )
        return probe
    files, rest = sharing.parcel(wanted)
    log.debug("Worker %s is sent %d compiled kernels", address, len(files))
    return _offer(rest, files, probe)


def give_head_start(cluster: Cluster) -> None:
    """For a run that is sure to need workers: let local ones load meanwhile, if they can."""
    if not names_a_scheduler(cluster):
        start_fork_server(PRELOAD)
