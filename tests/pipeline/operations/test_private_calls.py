"""What we ask of Dask beyond its documented interface, so that a version that differs fails here.

The code that asks must bear with a scheduler that is going away. It would take a changed answer
for that, and wait.
"""

import inspect

import distributed.utils
from distributed.core import Status

from pipeline._cluster.roster import Roster
from pipeline._cluster.worker import RETIRING
from tests.pipeline.operations.gates import wait_at_gate
from tests.pipeline.operations.processes import wait_for


def test_the_scheduler_describes_its_workers_and_records_their_status(client):
    ask = Roster(client, 60)._ask
    workers = ask("identity")["workers"]
    assert workers.keys() == client.nthreads().keys()
    address, facts = workers.popitem()
    assert (facts["nthreads"], facts["status"]) == (1, "running")
    wait_for(lambda: ask("identity")["workers"][address]["last_seen"] > facts["last_seen"])
    events = [event for _, event in ask("events", topic=address) if isinstance(event, dict)]
    changes = [event for event in events if event.get("action") == "worker-status-change"]
    assert changes[-1]["status"] == "running"
    assert {"paused", *RETIRING} <= {status.name for status in Status}


def test_the_scheduler_tells_which_task_runs_and_hands_over_its_result(client, gates):
    address = min(client.nthreads())
    future = client.submit(wait_at_gate, gates.folder, "a", workers=[address])
    try:
        [pid] = wait_for(lambda: gates.begun("a"))
        question = {"op": "call_stack", "keys": [future.key, "another"]}
        answers = client.sync(
            client.scheduler.broadcast, msg=question, workers=[address], on_error="ignore"
        )
    finally:
        gates.open("a")
    assert list(answers[address]) == [future.key]
    future.result()
    reply = client.sync(client.scheduler.gather, keys=[future.key])
    assert (reply["status"], reply["data"]) == ("OK", {future.key: pid})
    assert client.loop.asyncio_loop.is_running()


def test_dask_still_reads_the_flag_that_keeps_it_from_preloading():
    assert "_forkserver_preload_set" in inspect.getsource(distributed.utils.get_mp_context)
