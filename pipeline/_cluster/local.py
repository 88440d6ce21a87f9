"""A cluster on this machine, listening on loopback only."""

import contextlib
import logging
import os
from collections.abc import Iterator
from typing import Any

from pipeline._cluster.launching import workers_stand_alone

_START_SECONDS = 120  # for a worker, which Dask would wait for without end
_STOP_SECONDS = 0.5
_SETTINGS = {
    # Workers hold no data that Dask could spill, so a paused one would never resume.
    "distributed.worker.memory.pause": False,
    "distributed.worker.memory.spill": False,
    # 15 s after a worker's death, Dask closes its nanny for good if no successor is there. That
    # also hits one whose successor has just died in turn.
    "distributed.deploy.lost-worker-timeout": "1000d",
    # These run on timers, on the cores that solve, and have nothing to do: tasks are pinned, and
    # there is no dashboard.
    "distributed.worker.profile.enabled": False,
    "distributed.scheduler.work-stealing": False,
    "distributed.scheduler.active-memory-manager.start": False,
    "distributed.admin.tick.interval": "1s",
    "distributed.admin.system-monitor.interval": "10s",
}


@contextlib.contextmanager
def local_cluster(workers: int | None, forked: bool) -> Iterator[Any]:
    """Its workers are `forked` from a fork server that is running, or else start afresh."""
    import dask
    import distributed.utils
    from dask.system import CPU_COUNT
    from distributed import LocalCluster, Security

    # Or Dask would import pandas, to preload it in a fork server that is already running.
    distributed.utils._forkserver_preload_set = True
    method = {"distributed.worker.multiprocessing-method": "forkserver" if forked else "spawn"}
    security = Security()
    with (
        dask.config.set(_SETTINGS | method),
        workers_stand_alone(),
        LocalCluster(
            n_workers=workers or CPU_COUNT,
            threads_per_worker=1,
            processes=True,
            host="127.0.0.1",
            # None would still open port 8787, and the default binds every interface.
            dashboard_address="127.0.0.1:0",
            scheduler_kwargs={"dashboard": False},
            security=security if security.require_encryption else None,
            death_timeout=_START_SECONDS,
            silence_logs=logging.CRITICAL,
            env=dict(os.environ),  # the fork server has the environment of an earlier run
        ) as cluster,
    ):
        try:
            yield cluster
        except BaseException:
            with contextlib.suppress(Exception):
                cluster.sync(_stop_workers, cluster)
            raise


async def _stop_workers(cluster: Any) -> None:
    """Dask would wait some seconds for tasks whose results nobody will commit."""
    import asyncio

    await asyncio.gather(*(nanny.close(_STOP_SECONDS) for nanny in cluster.workers.values()))
