"""Workers that stay in the cluster and do nothing, or leave it in good order."""

import time

import pytest

import pipeline
from pipeline._cluster.attempt import Stage
from pipeline._cluster.demand import Demand
from pipeline._cluster.task import Lost
from tests.pipeline.operations.gates import Driving, in_background
from tests.pipeline.operations.outputs import assert_same
from tests.pipeline.operations.processes import wait_for


def first_to_begin(gates, name, besides=()):
    return wait_for(lambda: gates.begun(name) - set(besides)).pop()


@pytest.mark.parametrize("harm", ["pause", "freeze", "retire"])
def test_a_run_ends_without_its_worker(victims, harm, cues, archive, output, undisturbed):
    cluster = victims(2, **cues.options())
    cues.hold("b.parquet")
    run = in_background(pipeline.run, archive, output, client=cluster.client)
    pid = wait_for(lambda: cues.workers("begun", "b.parquet"))[0]
    cues.hold(pid)
    getattr(cluster, harm)(pid)
    cues.release("b.parquet")
    assert run.result(150).exit_code == 0
    assert_same(output, undisturbed)
    cues.release(pid)


def test_a_late_result_or_failure_changes_nothing(victims, gates):
    cluster = victims(2)
    driving = Driving(cluster.client, [gates.task("a")])
    first = first_to_begin(gates, "a")
    driving.until_it_knows_of(Stage.RUNNING)
    cluster.freeze(first)
    second = first_to_begin(gates, "a", [first])
    driving.backlog.add([gates.task("b"), gates.task("c"), gates.task("d")])
    gates.open("a")
    first_to_begin(gates, "b")
    cluster.thaw(first)
    wait_for(lambda: first in gates.begun("[cd]"))  # it is used again
    gates.open("all")
    results = driving.finish()
    assert ([name for name, _ in results], results[0]) == (list("abcd"), ("a", second))

    gates.close_all()
    driving = Driving(cluster.client, [gates.task("e")])
    first = first_to_begin(gates, "e")
    driving.until_it_knows_of(Stage.RUNNING)
    cluster.freeze(first)
    second = first_to_begin(gates, "e", [first])
    gates.fail(first)
    cluster.thaw(first)
    wait_for(lambda: not cluster.client.processing()[cluster.addresses[first]])
    wait_for(lambda: not any(cluster.client.has_what().values()))
    gates.open(second)
    assert driving.finish() == [("e", second)]


def test_a_worker_that_was_only_slow_may_still_win(victims, gates):
    """Or a task that holds the GIL for long would be taken from one worker after another."""
    cluster = victims(2)
    driving = Driving(cluster.client, [gates.task("a")])
    first = first_to_begin(gates, "a")
    driving.until_it_knows_of(Stage.RUNNING)
    cluster.freeze(first)
    first_to_begin(gates, "a", [first])
    gates.open(first)
    cluster.thaw(first)
    assert driving.finish() == [("a", first)]


def test_a_long_task_is_no_hang_even_if_it_pauses_the_only_worker(victims, gates, monkeypatch):
    monkeypatch.setattr("pipeline._cluster.worker.PATIENCE", 3.0)
    two, one = victims(2), victims(1)
    calm = Driving(two.client, [gates.task("a")], timeout=3)
    heavy = Driving(one.client, [gates.task("b")], timeout=3)
    pids = first_to_begin(gates, "a"), first_to_begin(gates, "b")
    one.pause(pids[1])
    time.sleep(4.5)
    gates.open("all")
    assert calm.finish() + heavy.finish() == list(zip("ab", pids, strict=True))
    assert gates.begun("a") == {pids[0]}


def test_only_a_death_that_a_task_may_have_caused_counts_against_it(victims, gates, caplog):
    cluster = victims(1)
    driving = Driving(cluster.client, map(gates.task, "abcd"))
    pid = first_to_begin(gates, "a")  # b waits behind it
    cluster.pause(pid)
    wait_for(lambda: "is paused" in caplog.text)
    driving.until_it_knows_of(Stage.WAITING)
    cluster.kill(pid)

    pid = first_to_begin(gates, "[bcd]")
    cluster.freeze(pid)
    wait_for(lambda: "has stopped answering" in caplog.text)
    cluster.kill(pid)
    gates.open("all")
    assert [name for name, result in driving.finish() if result is Lost] == ["a"]


def test_workers_that_always_retire_too_soon_end_the_run_and_blame_no_task(
    victims, gates, monkeypatch
):
    monkeypatch.setattr("pipeline._cluster.executor._ATTEMPTS", 2)
    cluster = victims(3)
    driving, retired = Driving(cluster.client, [gates.task("a")]), []
    for _ in range(2):
        retired.append(first_to_begin(gates, "a", retired))
        cluster.retire(retired[-1])
    with pytest.raises(pipeline.PipelineError, match="2 workers in turn retired"):
        driving.finish()
    assert driving.results == []


@pytest.mark.parametrize(
    ("harm", "cause"),
    [
        ("pause", "is paused, which Dask does to a worker that is short of memory"),
        ("freeze", "has stopped answering"),
        ("occupy", "is busy with tasks that are not this run's"),
        ("wall_in", "cannot be reached by the scheduler"),
    ],
)
def test_with_no_able_worker_a_run_fails_and_says_why(victims, harm, cause, archive, output, run):
    cluster = victims(1)
    [(pid, address)] = cluster.addresses.items()
    getattr(cluster, harm)(pid)
    with pytest.raises(pipeline.PipelineError) as failure:
        pipeline.run(archive, output, client=cluster.client, timeout=2)
    assert str(failure.value) == f"no worker has been able to run for 2 s: {address} {cause}"
    wait_for(lambda: not any(key.startswith("cardfair") for key in cluster.cluster.scheduler.tasks))
    assert run().exit_code == 0  # the output is free again


def test_an_adaptive_cluster_grows_from_nothing_to_its_maximum_and_shrinks(
    victims, gates, monkeypatch
):
    cluster = victims(0)
    cluster.cluster.adapt(maximum=3, interval="100ms")
    # Tasks that a test holds would look long, and so make the cluster grow by themselves.
    monkeypatch.setattr("distributed.scheduler.TaskPrefix.add_exec_time", lambda *_: None)
    driving = Driving(cluster.client, map(gates.task, "abcdef"))
    wait_for(lambda: len(gates.begun("*")) == 3)
    for pid in gates.begun("*") - gates.begun("a"):
        gates.open(pid)
    wait_for(lambda: len(cluster.client.nthreads()) == 1)
    gates.open("all")
    assert Lost not in dict(driving.finish()).values()
    wait_for(lambda: not cluster.client.nthreads())


def test_an_adaptive_cluster_is_asked_for_whole_batch_jobs(victims):
    cluster = victims(0)
    scheduler = cluster.cluster.scheduler
    cluster.cluster.new_spec["group"] = ["-0", "-1", "-2"]  # as dask-jobqueue has it
    demand = Demand(cluster.client)
    for wanted, granted in (1, 3), (4, 6), (0, 0):
        demand.show(wanted)
        wait_for(lambda granted=granted: cluster.client.sync(target, scheduler) == granted)


async def target(scheduler):
    return scheduler.adaptive_target()
