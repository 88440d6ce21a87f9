"""Workers die, repeat themselves, or meet an instance that kills them."""

import os
import signal

import pyarrow.compute as pc

import pipeline
from tests.pipeline.operations.outputs import assert_same, summary
from tests.pipeline.support import mixed_table, results, write


def test_a_killed_worker_changes_no_row(processes, cues, archive, output, undisturbed):
    cues.hold("b.parquet")
    driver = processes.cardfair(
        "run", archive, output, "--workers", 2, "--quiet", env=cues.environment()
    )
    os.kill(driver.until(lambda: cues.workers("begun", "b.parquet"))[0], signal.SIGKILL)
    cues.release("b.parquet")
    assert (driver.wait(), driver.output) == (0, "")
    assert_same(output, undisturbed)
    assert "has gone" in next(output.glob("_cardfair/logs/*")).read_text()


def test_a_task_that_runs_twice_changes_no_row(
    command, cluster, cues, archive, output, undisturbed
):
    cues.repeat()
    assert command("run", archive, output, "--scheduler", cluster.address)[0] == 0
    assert_same(output, undisturbed)


def test_instances_that_kill_their_workers_are_set_aside(processes, cues, tmp_path, output, client):
    archive = write(tmp_path / "a.parquet", mixed_table(20))
    pipeline.run(archive, tmp_path / "whole", client=client)
    cues.poison("a.parquet", 7, 19)
    driver = processes.cardfair("run", archive, output, "--workers", 2, env=cues.environment())
    assert driver.wait() == 3
    assert "a.parquet, row 7 kills its worker" in driver.output

    found, whole = results(output), results(tmp_path / "whole")
    bad = pc.equal(found["status"], "invalid")
    assert found.filter(bad)["instance_id"].to_pylist() == ["0-7", "0-19"]
    assert found.filter(pc.invert(bad)).equals(whole.filter(pc.invert(bad)))
    assert [cause["cause"] for cause in summary(output)["invalid_causes"]] == ["killed its worker"]
    assert pipeline.verify(output, client=client).faults == ()
    assert pipeline.run(archive, output, client=client).exit_code == 0
    assert pipeline.run(archive, output, client=client, repair=True).solved == 2
    assert_same(output, tmp_path / "whole")


def test_rows_behind_one_that_cannot_even_be_read_are_not_blamed(
    processes, cues, tmp_path, output, client
):
    archive = write(tmp_path / "a.parquet", mixed_table(16), row_group_size=8)
    cues.poison("a.parquet", *range(3, 8))  # to reach rows 4 to 7, a reader must decode row 3
    cues.poison_reading()
    driver = processes.cardfair("run", archive, output, "--workers", 1, env=cues.environment())
    assert driver.wait() == 3
    assert "cannot read a.parquet: reading row 3 kills its worker" in driver.output
    assert results(output)["row"].to_pylist() == [0, 1, 2, *range(8, 16)]
    outcome = pipeline.run(archive, output, client=client)
    assert (outcome.solved, outcome.invalid, outcome.exit_code) == (5, 0, 0)


def test_a_small_file_of_hard_instances_spreads_over_all_workers(
    processes, cluster, cues, tmp_path, output
):
    """The first instance does not end until the other worker has begun the second."""
    archive = write(tmp_path / "hard.parquet", mixed_table(2))
    cues.hold("hard.parquet")
    driver = processes.cardfair(
        "run", archive, output, "--improve", "exact", "--scheduler", cluster.address
    )
    driver.until(lambda: len(set(cues.workers("begun", "hard.parquet"))) == 2)
    cues.release("hard.parquet")
    assert (driver.wait(), len(results(output))) == (0, 2)
