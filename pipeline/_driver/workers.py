"""Get an executor whose workers have the solver loaded."""

import contextlib
from pathlib import Path
from typing import TYPE_CHECKING, Any

from cardfair._interface import Options, ready_marker
from pipeline._cluster.connect import connect, names_a_scheduler
from pipeline._cluster.launching import start_fork_server
from pipeline._cluster.task import Task
from pipeline._workflows.settings import Cluster

if TYPE_CHECKING:
    from pipeline._cluster.executor import Executor

PRELOAD = "pipeline._driver.preload"
_FAREWELL = Task("pipeline._archive.reader:forget_cursors", ())


def executor_for(
    cluster: Cluster, client: Any, probe: Task, options: Options
) -> contextlib.AbstractContextManager["Executor"]:
    """Uses the caller's `client` if there is one, and leaves it open."""
    if client is None and not names_a_scheduler(cluster):
        compile_here(options)
    return connect(cluster, client, probe, PRELOAD, _FAREWELL)


def give_head_start(cluster: Cluster, options: Options) -> None:
    """For a run that is sure to need workers: let local ones load while the driver plans."""
    marker = _marker(options)
    if marker and marker.exists() and not names_a_scheduler(cluster):
        start_fork_server(PRELOAD)


def compile_here(options: Options) -> None:
    """What all local workers need, unless it is cached. Here the wait can be explained."""
    marker = _marker(options)
    if marker and not marker.exists():
        from pipeline._worker.probe import warm_up

        warm_up(Options())  # for the preload
        warm_up(options)
        with contextlib.suppress(OSError):
            marker.touch()


def _marker(options: Options) -> Path | None:
    flags = f"{options.fill:d}{options.place_all:d}{options.balance:d}"
    return ready_marker(f"{options.goal}-{options.objective}-{flags}")
