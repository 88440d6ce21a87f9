"""Files that cannot be read are named and tried again; invalid rows are reported once."""

import os

import pytest

import pipeline
from pipeline._driver import plan as _plan
from tests.pipeline.operations.outputs import ROWS, assert_same, flip_a_bit, summary
from tests.pipeline.support import mixed_table, results, write

DAMAGE = {
    "empty": lambda data: b"",
    "half-written": lambda data: data[: len(data) // 2],
    "no start": lambda data: data[len(data) // 2 :],
    "text": lambda data: b"sizes,capacities\n",
    "zeroed pages": lambda data: data[:4] + bytes(len(data) // 2) + data[4 + len(data) // 2 :],
}


@pytest.mark.parametrize("lazy", [False, True])
@pytest.mark.parametrize("damage", DAMAGE)
def test_a_corrupt_file_is_named_and_tried_again(
    run, archive, output, undisturbed, monkeypatch, damage, lazy
):
    monkeypatch.setattr(_plan, "_OPEN_ALL_UP_TO", 0 if lazy else 200)
    file = archive / "b.parquet"
    whole = file.read_bytes()
    file.write_bytes(DAMAGE[damage](whole))
    for solved in (2 * ROWS, 0):
        outcome = run()
        assert (outcome.solved, outcome.exit_code) == (solved, 3)
        assert list(outcome.unreadable) == ["b.parquet"]
        assert [entry["source"] for entry in summary(output)["unreadable"]] == ["b.parquet"]
    file.write_bytes(whole)
    outcome = run()
    assert (outcome.solved, outcome.exit_code) == (ROWS, 0)
    assert_same(output, undisturbed)


@pytest.mark.parametrize("lazy", [False, True])
def test_deleting_a_corrupt_file_ends_the_matter(run, verify, archive, monkeypatch, lazy):
    monkeypatch.setattr(_plan, "_OPEN_ALL_UP_TO", 0 if lazy else 200)
    file = write(archive / "d.parquet", mixed_table(50), write_page_checksum=True)
    flip_a_bit(file)
    assert list(run().unreadable) == ["d.parquet"]
    file.unlink()
    assert (run().exit_code, verify().faults) == (0, ())


def test_a_file_keeps_its_rows_while_it_is_being_replaced(run, archive, output):
    run()
    (archive / "b.parquet").write_bytes(b"PAR1")
    outcome = run(prune=True)
    assert (outcome.instances, outcome.exit_code) == (3 * ROWS, 3)
    write(archive / "b.parquet", mixed_table(4))
    assert run().instances == len(results(output)) == 2 * ROWS + 4


def test_a_file_that_changes_in_mid_run_is_never_mixed(
    processes, cluster, cues, run, archive, output, tmp_path, client
):
    cues.hold("c.parquet")
    driver = processes.cardfair("run", archive, output, "--scheduler", cluster.address, "--quiet")
    driver.until(lambda: cues.workers("begun", "c.parquet"))
    write(archive / "c.parquet", mixed_table(ROWS, 9))
    cues.release("c.parquet")
    assert driver.wait() == 3
    assert "cannot read c.parquet: it changed" in driver.output
    assert run().solved == ROWS
    pipeline.run(archive, tmp_path / "fresh", client=client)
    assert_same(output, tmp_path / "fresh")


def test_a_broken_link_and_a_name_that_is_not_text(run, archive, output, command):
    (archive / "link.parquet").symlink_to("nowhere")
    (archive / "b.parquet").rename(archive / os.fsdecode(b"caf\xe9.parquet"))
    outcome = run()
    assert (outcome.solved, len(outcome.unreadable)) == (2 * ROWS, 2)
    code, text = command("run", archive, output)
    assert code == 3
    assert "link.parquet" in text
    assert "rename it" in text


def test_invalid_rows_fail_only_the_run_that_finds_them(run, archive):
    write(archive / "d.parquet", {"sizes": [[1], [-1]], "capacities": [[1], [1]]})
    assert run().exit_code == 3
    assert run().exit_code == 0
    write(archive / "c.parquet", mixed_table(2))
    outcome = run()
    assert (outcome.solved, outcome.invalid, outcome.exit_code) == (2, 1, 0)


def test_a_link_to_a_folder_that_has_gone_is_named(run, archive, output, client):
    (archive / "monday").symlink_to("unmounted")
    assert list(run().unreadable) == ["monday"]
    assert list(pipeline.run(archive / "*/*.pq", output, client=client).unreadable) == ["monday/"]


@pytest.mark.parametrize("name", ["monday", "2026.01", "v1.final"])
def test_rows_behind_a_link_that_has_broken_are_not_pruned(tmp_path, output, client, name):
    disk = write(tmp_path / "disk/a.parquet", mixed_table(2)).parent
    archive = write(tmp_path / "in/b.parquet", mixed_table(1)).parent
    (archive / name).symlink_to(disk)
    pipeline.run(archive, output, client=client)
    disk.rename(tmp_path / "unmounted")
    outcome = pipeline.run(archive, output, client=client, prune=True)
    assert (outcome.instances, [each.rstrip("/") for each in outcome.unreadable]) == (3, [name])
    with pytest.raises(pipeline.UsageError, match="no input"):
        pipeline.run(disk / "*.parquet", output, client=client, prune=True)


@pytest.mark.parametrize("name", ["week.xlsx", "a.ODS", "a.json", "a.csv.zst", "a.txt", "table"])
def test_a_table_is_sent_to_import_and_nothing_is_written(command, tmp_path, output, name):
    file = tmp_path / "tables" / name
    file.parent.mkdir()
    file.write_bytes(b"PK\3\4 and so on")
    for given in [file] if name in ("a.txt", "table") else [file, file.parent, file.parent / "*"]:
        code, text = command("run", given, output)
        assert (code, name in text, "cardfair import" in text) == (2, True, True), text
        assert not output.exists()
