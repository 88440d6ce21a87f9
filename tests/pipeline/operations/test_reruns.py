"""Running again solves only what is new, and touches nothing that is not ours."""

import os
import shutil

import pyarrow.compute as pc
import pytest

import pipeline
from pipeline import UsageError
from pipeline._driver import plan as _plan
from pipeline._files.location import Location
from tests.pipeline.operations.outputs import (
    ROWS,
    assert_same,
    parts,
    records,
    snapshot,
    summary,
)
from tests.pipeline.operations.processes import ROOT, closed_port
from tests.pipeline.support import cardfair, mixed_table, results, write


def sources(output):
    return {c["values"]: c["counts"] for c in pc.value_counts(results(output)["source"]).tolist()}


def test_nothing_changed_means_no_solving_no_rewriting_and_no_cluster(run, archive, output):
    run()
    before, written = parts(output), (output / "summary.json").stat().st_mtime_ns
    os.utime(archive / "a.parquet")
    nowhere = f"tcp://127.0.0.1:{closed_port()}"
    done = cardfair("run", archive, output, "--scheduler", nowhere, "--timeout", 1)
    assert (done.returncode, done.stderr) == (0, "")
    assert "Nothing new" in done.stdout
    assert (parts(output), (output / "summary.json").stat().st_mtime_ns) == (before, written)
    assert [record["solved"] for record in records(output)] == [3 * ROWS, 0]


def test_an_upgrade_alone_solves_nothing(run, archive, output, tmp_path):
    run()
    before = parts(output)
    for package in ("cardfair", "pipeline"):
        shutil.copytree(ROOT / package, tmp_path / "new" / package)
    with open(tmp_path / "new/cardfair/__init__.py", "a") as file:
        file.write('__version__ = "99.0"\n')
    assert cardfair("run", archive, output, cwd=tmp_path / "new").returncode == 0
    assert [records(output)[-1][key] for key in ("cardfair", "solved")] == ["99.0", 0]
    assert parts(output) == before


def test_only_new_and_changed_files_are_solved(run, verify, archive, output, tmp_path, client):
    run()
    write(archive / "b.parquet", mixed_table(50, 7))
    write(archive / "deep/er/d.parquet", mixed_table(20, 8))
    outcome = run()
    assert (outcome.solved, outcome.instances) == (70, 2 * ROWS + 70)
    pipeline.run(archive, tmp_path / "fresh", client=client)
    assert_same(output, tmp_path / "fresh")
    assert verify().faults == ()


@pytest.mark.parametrize("lazy", [False, True])
def test_small_files_share_a_part_and_still_change_one_by_one(
    tmp_path, output, client, verify, monkeypatch, lazy
):
    monkeypatch.setattr(_plan, "_OPEN_ALL_UP_TO", 0 if lazy else 200)
    archive = tmp_path / "in"
    for seed in range(6):
        write(archive / f"{seed}.parquet", mixed_table(5, seed))
    write(archive / "empty.parquet", mixed_table(5).slice(0, 0))
    pipeline.run(archive, output, client=client)
    assert len(parts(output)) < 6
    write(archive / "2.parquet", mixed_table(3, 9))
    (archive / "4.parquet").unlink()
    assert pipeline.run(archive, output, client=client, prune=True).solved == 3
    pipeline.run(archive, tmp_path / "fresh", client=client)
    assert_same(output, tmp_path / "fresh")
    assert verify().faults == ()


def test_a_rewrite_that_keeps_size_and_time_is_a_change(tmp_path, output, client):
    options = {"compression": "none"}
    file = write(tmp_path / "a.parquet", {"sizes": [[1, 2]], "capacities": [[3]]}, **options)
    before = file.stat()
    pipeline.run(file, output, client=client)
    write(file, {"sizes": [[1, 2]], "capacities": [[2]]}, **options)
    os.utime(file, ns=(before.st_atime_ns, before.st_mtime_ns))
    assert file.stat().st_size == before.st_size
    pipeline.run(file, output, client=client)
    assert results(output)["value"].to_pylist() == [1]


def test_results_outlive_their_input_unless_pruned(run, verify, archive, output):
    run()
    (archive / "b.parquet").unlink()
    outcome = run()
    assert (outcome.instances, outcome.exit_code) == (3 * ROWS, 0)
    assert (verify().gone, verify().faults) == (("b.parquet",), ())
    assert run(prune=True).solved == 0
    assert sources(output) == {"a.parquet": ROWS, "c.parquet": ROWS}
    assert summary(output)["instances"] == 2 * ROWS
    for file in archive.iterdir():
        file.unlink()
    assert run(prune=True).instances == len(results(output)) == 0


def test_a_moved_archive_is_the_same_and_another_is_not(run, archive, output, tmp_path, client):
    run()
    shutil.copytree(archive, tmp_path / "moved")
    shutil.rmtree(archive)
    assert pipeline.run(tmp_path / "moved", output, client=client).solved == 0
    write(tmp_path / "other/a.parquet", mixed_table(5, 9))
    assert pipeline.run(tmp_path / "other", output, client=client, prune=True).solved == 5
    assert sources(output) == {f"{name}.parquet": ROWS for name in "abc"} | {
        "../other/a.parquet": 5
    }


@pytest.mark.parametrize(
    "name", ["ab::c.parquet", "[a] *%?.parquet", "s3:x.parquet", "é\n.parquet"]
)
def test_odd_file_names(tmp_path, output, client, verify, name):
    (tmp_path / "in").mkdir()
    write(tmp_path / "plain", mixed_table(3)).rename(tmp_path / "in" / name)
    assert pipeline.run(tmp_path / "in", output, client=client).solved == 3
    assert (sources(output), verify().checked) == ({name: 3}, 3)


def test_other_settings_are_refused_until_overwrite(run, archive, output, command):
    run()
    before = parts(output)
    code, text = command("run", archive, output, "--improve", "none")
    assert (code, "improve search, not none" in text, parts(output)) == (2, True, before)
    assert run(time_limit=3).solved == 0  # it has no effect without the exact stage

    theirs = [output / "notes.txt", output / "results/_SUCCESS", output / "old/a.parquet"]
    for file in theirs:
        file.parent.mkdir(exist_ok=True)
        file.write_text("mine")
    assert run(improve="none", overwrite=True).solved == len(results(output)) == 3 * ROWS
    assert summary(output)["settings"]["improve"] == "none"
    assert [file.read_text() for file in theirs] == ["mine"] * 3


@pytest.mark.parametrize("name", ["notes.txt", "summary.json", "results/part-0.parquet"])
def test_a_folder_of_someone_elses_files(run, archive, output, command, name):
    (output / name).parent.mkdir(parents=True)
    (output / name).write_text("mine")
    code, text = command("run", archive, output)
    assert (code, "did not write" in text) == (2, True)
    assert snapshot(output) == {output / name: b"mine"}
    if name == "notes.txt":
        assert run(overwrite=True).solved == 3 * ROWS
    else:  # it has one of our names
        assert command("run", archive, output, "--overwrite")[0] == 2
    assert (output / name).read_text() == "mine"


def test_a_stranger_among_the_results_is_never_deleted(run, output):
    run()
    stranger = write(output / "results/mine.parquet", {"a": [1]})
    with pytest.raises(UsageError, match=r"mine\.parquet"):
        run(overwrite=True)
    assert stranger.exists()


@pytest.mark.parametrize("pattern", ["", "**/*.parquet", "*"])
def test_results_inside_the_input_are_never_instances(archive, client, pattern):
    output = archive / "out"
    pipeline.run(archive / pattern, output, client=client)
    (archive / "link").symlink_to(output / "results")
    for solved, target in [(0, output), (3 * ROWS, archive / "second")]:
        outcome = pipeline.run(archive / pattern, target, client=client)
        assert (outcome.solved, outcome.instances, outcome.exit_code) == (solved, 3 * ROWS, 0)


def test_paths_that_cannot_be_meant(run, archive, output, command, tmp_path):
    run()
    for source, target, cause in [
        (archive, archive, "cannot be INPUT"),
        (output / "results", output, "part of the output"),
        (output / "summary.parquet", output, "part of the output"),
        (archive, archive / "a.parquet", "must be a folder"),
        (tmp_path / "typo", output, "no input at"),
        (archive, "", "empty"),
        (archive, "s3://", "no bucket"),
        (archive, "nonsense://x/y", "nonsense"),
    ]:
        code, text = command("run", source, target, "--overwrite", "--prune")
        assert (code, cause in text) == (2, True), text
    assert len(results(output)) == 3 * ROWS


def test_a_commit_costs_one_rename_whatever_the_archive(tmp_path, client, monkeypatch):
    seen = []

    def spy(name, real):
        def method(self, *arguments):
            if self.parent.name not in ("runs", "logs"):  # saved by the clock
                seen.append(name)
            return real(self, *arguments)

        return method

    for name in ("write_bytes", "read_bytes", "entries", "stat", "open", "move_to"):
        monkeypatch.setattr(Location, name, spy(name, getattr(Location, name)))

    def operations(rows):
        seen.clear()
        table = {"sizes": [[1, 2]] * rows, "capacities": [[3]] * rows}
        output = tmp_path / f"out{rows}"
        pipeline.run(write(tmp_path / f"{rows}.pq", table), output, client=client, method="paper")
        count = len(parts(output))
        return count, seen.count("move_to") - count, [name for name in seen if name != "move_to"]

    (few, *overhead), (many, *same) = operations(2), operations(64)
    assert many > 8 * few
    assert overhead == same
