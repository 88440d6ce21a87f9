"""Show the backlog to the scheduler, so that an adaptive cluster grows and shrinks with it.

The scheduler sizes a cluster by the tasks it holds, and the executor gives it only those that
are about to run. Placeholders stand for the others. They need a resource that no worker has, so
they never run.
"""

import math

from distributed import Client, Future

_NAME = "cardfair-backlog"
# By default Dask expects half a second of a task it has never run, and wants a thread for each
# five seconds of work.
_PLACEHOLDERS_A_THREAD = 10
_HEAD_START = 64  # threads; beyond that the cluster doubles, which keeps placeholders few


class Demand:
    def __init__(self, client: Client) -> None:
        self._client = client
        self._placeholders: list[Future] = []
        # Asked for fewer workers than one batch job has, Dask submits a job, finds that too many
        # are on their way, and cancels it, again and again.
        spec = getattr(client.cluster, "new_spec", None) or {}
        self._job = len(spec.get("group", [None]))

    def show(self, wanted: int, present: int = 0) -> None:
        """Ask for `wanted` threads, of which the cluster has `present`."""
        jobs = math.ceil(min(wanted, _HEAD_START + 2 * present) / self._job)
        count = _PLACEHOLDERS_A_THREAD * self._job * jobs
        # A scheduler with a no-workers-timeout fails them after a while.
        held = self._placeholders = [future for future in self._placeholders if not future.done()]
        while len(held) > count:
            held.pop().release()
        if missing := range(count - len(held)):
            held += self._client.map(int, missing, key=_NAME, pure=False, resources={_NAME: 1})
