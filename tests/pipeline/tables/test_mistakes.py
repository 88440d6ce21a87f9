"""A slip on the command line costs no data, and does not pass in silence."""

from pathlib import Path

import pytest

import pipeline
from tests.pipeline.support import mixed_table, results, write

SOLVE = "solve", "--sizes", "1,2"


def test_generate_replaces_only_parquet(command):
    assert command("generate", "notes.md", files={"notes.md": "my notes"}).code == 2
    assert Path("notes.md").read_text() == "my notes"
    assert [command("generate", "a.parquet", "--count", 3).code for _ in range(2)] == [0, 0]


@pytest.mark.parametrize(
    "arguments",
    [("generate", "new/"), (*SOLVE, "--capacities", "3", "-o", "a.xlsx")],
    ids=["folder", "workbook"],
)
def test_a_name_that_promises_something_else_is_refused(command, arguments):
    assert command(*arguments).code == 2
    assert list(Path().iterdir()) == []


@pytest.mark.parametrize(
    ("flags", "note"),
    [
        (("--capacities", "16,384,32,768"), "was read as 4 numbers"),
        (("--knapsacks", "2", "--capacity", "10,10"), "was read as 10.10"),
        (("--capacities", "3", "--time-limit", "5"), "no effect without --improve exact"),
    ],
)
def test_a_doubtful_flag_gets_a_note(command, flags, note):
    done = command(*SOLVE, *flags)
    assert done.code == 0
    assert note in done.err


def test_import_gives_the_note_once(imported):
    flags = "--runs-of", 2, "--knapsacks", 2, "--capacity", "10,10"
    _, printed = imported("a.csv", *flags, files={"a.csv": "size\n1\n2\n"})
    assert printed.count("was read as 10.10") == 1


def test_plain_flags_get_none(command):
    flags = "--capacities", "100,200,30", "--improve", "exact", "--time-limit", "5"
    assert command(*SOLVE, *flags).err == ""


@pytest.mark.parametrize("archive", ["in", "in/jobs.csv", "in/*.csv"])
def test_run_points_tables_to_import(command, archive):
    done = command("run", archive, "out", files={"in/jobs.csv": "size\n1\n"})
    assert done.code == 2
    assert "cardfair import" in done.err
    assert not Path("out").exists()


@pytest.mark.parametrize("flags", [("--knapsacks", 2), ("--capacity", 5)])
def test_knapsacks_that_suit_no_file_leave_no_empty_report(command, flags):
    write(Path("a.parquet"), {"sizes": [[1]], "capacities": [[2]]})
    done = command("run", "a.parquet", "out", *flags)
    assert (done.code, Path("out").exists()) == (2, False)
    assert "suit no file of the archive: a.parquet: " in done.err


def test_overwrite_keeps_results_that_nothing_can_replace(command, client):
    write(Path("a.parquet"), mixed_table(5))
    pipeline.run("a.parquet", "out", client=client)
    before = results(Path("out"))
    Path("empty").mkdir()
    for arguments, cause in [
        (("empty", "out"), "no instances"),
        (("a.parquet", "out", "--sizes-column", "typo"), "no column 'typo'"),
    ]:
        done = command("run", *arguments, "--overwrite")
        assert done.code == 2
        assert cause in done.err
    assert (
        "the results of a.parquet"
        in command("run", "a.parquet", "out", "--overwrite", "--dry-run").out
    )
    assert "delete" not in command("run", "a.parquet", "out", "--dry-run").out
    assert results(Path("out")).equals(before)


def test_the_last_of_a_repeated_flag_wins_with_a_note(command):
    done = command("solve", "--sizes", "4", "--capacities", "3", "--capacities", "4", "-o", "-")
    assert (done.code, "load 4 of 4" in done.out) == (0, True)
    assert "--capacities takes one value, so the earlier '3' was dropped" in done.err
