"""Input and output over SFTP."""

import os
from types import SimpleNamespace

import pytest

import pipeline
from pipeline import OutputBusy, PipelineError, UsageError
from pipeline._files import sftp
from pipeline._files.atomic import atomic_write
from pipeline._files.location import Location
from pipeline._output.holder import this_process
from pipeline._output.layout import Layout
from pipeline._output.lock import lock_for
from tests.pipeline.operations.outputs import ROWS, assert_same, snapshot
from tests.pipeline.support import mixed_table, write


def test_solve_change_and_verify(server, solve, threads, command, archive, output, undisturbed):
    places = f"{server.url}/in", f"{server.url}/out"
    for file in archive.iterdir():
        os.utime(file, (1000, 1000))
    assert solve(*places).exit_code == 0
    assert_same(output, undisturbed)

    write(archive / "deep/shard::1?x=#.parquet", mixed_table(2))
    (archive / "deep/round").symlink_to(archive)
    (archive / "link.parquet").symlink_to(write(archive.parent / "far", mixed_table(3)))
    (archive / "broken.parquet").symlink_to("nowhere")
    write(archive / "b.parquet", mixed_table(4))
    (archive / os.fsdecode(b"caf\xe9.txt")).touch()
    (archive / os.fsdecode(b"caf\xe9")).mkdir()
    (archive / os.fsdecode(b"caf\xe9/a.parquet")).touch()
    outcome = solve(*places)
    assert (outcome.solved, sorted(outcome.unreadable)) == (
        9,
        ["broken.parquet", r"caf\udce9/a.parquet"],
    )
    checked = pipeline.verify(places[1], client=threads, input=places[0])
    assert (checked.checked, checked.faults) == (2 * ROWS + 9, ())
    assert "exit code 3" in command("status", places[1])[1]
    assert not any(b"p%2Fw" in data for data in snapshot(output).values())


def test_a_rewrite_within_one_second_is_seen(server, solve, tmp_path, output, monkeypatch):
    monkeypatch.setattr(sftp, "time", SimpleNamespace(time=lambda: 1000.9))
    for capacity in (3, 2):
        table = {"sizes": [[1, 2]], "capacities": [[capacity]]}
        os.utime(write(tmp_path / "a.parquet", table, compression="none"), (1000, 1000))
        assert solve(f"{server.url}/a.parquet", output).solved == 1


def test_a_connection_that_drops_after_any_change_is_made_again(
    server, solve, archive, output, undisturbed
):
    pending = {"rename": "", "posix_rename": ".staged", "mkdir": "", "list_folder": "", "open": ""}

    def drop(operation, path):
        if operation in pending and path.endswith(pending[operation]):
            del pending[operation]
            server.hang_up()

    server.after = drop
    assert (solve(f"{server.url}/in", f"{server.url}/out").exit_code, pending) == (0, {})
    assert_same(output, undisturbed)


def test_of_two_runs_that_reach_for_the_lease_one_gets_it(server, tmp_path):
    def overtake(operation, path):
        if operation == "rename":
            (tmp_path / "_cardfair/locks/000000000001").touch()

    server.before = overtake
    lock = lock_for(Layout(Location(server.url)))
    with pytest.raises(OutputBusy):
        lock.acquire(this_process("late"))
    lock.release()
    assert (tmp_path / "_cardfair/locks/000000000001").read_bytes() == b""


def test_a_large_file_goes_there_and_back_in_one_version(server, tmp_path):
    data = bytes(range(251)) * 1000
    with atomic_write(f"{server.url}/new/file") as file:
        file.write(data)
    with Location(f"{server.url}/new/file").open() as file:
        file.seek(7)
        assert file.read(5000) == data[7:5007]
        (tmp_path / "new/file").write_bytes(data * 2)
        with pytest.raises(OSError, match="it changed"):
            file.read(200_000)


def test_a_wrong_password_is_refused_at_once(server, solve, output):
    with pytest.raises(PipelineError, match=r": Authentication failed\.$"):
        solve(server.url.replace("%40rd", "xyzzy"), output)
    assert len(server.transports) == 1


def test_a_server_whose_rename_replaces_files_is_no_output(server, solve, archive, output):
    server.renames_over = True
    with pytest.raises(UsageError, match="cannot be locked"):
        solve(archive, f"{server.url}/out")
    assert not (output / "results").exists()
