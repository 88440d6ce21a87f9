import json
import shutil
from pathlib import Path

import pyarrow as pa
import pytest

import pipeline
from pipeline._cli.main import main
from tests.pipeline.support import write
from tests.pipeline.tables.plans.sheets import sheets


@pytest.fixture(scope="module")
def solved(tmp_path_factory, client):
    folder = tmp_path_factory.mktemp("show")
    (folder / "t.txt").write_text("1\nt3\n100.0 4 1\n36.6\n26.8\n50\n36.6\n")
    assert main(["import", str(folder / "t.txt"), "-o", str(folder / "in/t.parquet")]) == 0
    rows = {
        "instance_id": ["twin", "twin", "bad", "wide", "vast", "narrow"],
        "sizes": pa.array([[1], [2], [-1], [1], [1], [0.1, 0.2]], pa.list_(pa.float32())),
        "capacity": pa.array([5, 5, 5, 5, 5, 0.3], pa.float32()),
        "m": [1, 1, 1, 5, 50_000_000, 1],
    }
    write(folder / "in/a.parquet", rows, row_group_size=4)
    write(folder / "in/b.parquet", {"instance_id": ["twin"], "sizes": [[3]], "capacities": [[5]]})
    pipeline.run(folder / "in", folder / "out", client=client)
    return folder


@pytest.fixture
def show(command, solved):
    """Runs on a copy of the archive and its output, which a test may harm."""
    shutil.copytree(solved, ".", dirs_exist_ok=True)
    return lambda *arguments: command("show", "out", *arguments)


@pytest.mark.parametrize("form", [[], ["--json"], ["--csv"]])
@pytest.mark.parametrize(
    ("name", "typed"),
    [
        ("t3", "--sizes 36.6,26.8,50,36.6 --capacities 100"),
        ("narrow", "--sizes 0.1,0.2 --capacities 0.3"),
        ("wide", "--sizes 1 --knapsacks 5 --capacity 5"),
    ],
)
def test_it_prints_what_solve_prints(command, show, name, typed, form):
    done = show(name, *form)
    assert done.code == 0, done.err
    assert done.out == command("solve", *typed.split(), *form).out


def test_source_and_row_choose_among_equal_ids(show):
    done = show("twin")
    assert done.code == 2
    assert "(a.parquet, row 0; a.parquet, row 1; b.parquet, row 0)" in done.err
    for load, flags in enumerate(
        (["--source", "a.parquet", "--row", 0], ["--row", 1], ["--source", "b.parquet"]), 1
    ):
        assert json.loads(show("twin", "--json", *flags).out)["knapsacks"][0]["load"] == load


@pytest.mark.parametrize(
    ("arguments", "code", "message"),
    [
        (["nobody"], 2, "has no instance 'nobody'"),
        (["\udcff"], 2, "has no instance"),
        (["t3", "--row", 4], 2, "at that --source and --row"),
        (["bad"], 3, "a.parquet, row 2 is invalid: negative size"),
        (["vast"], 1, "too many to print"),
        (["t3", "--input", "in/t.parquet"], 2, "--input is the folder"),
        (["t3", "-o", "in/t.parquet"], 2, "it was left alone"),
    ],
)
def test_what_cannot_be_shown_is_explained(show, arguments, code, message):
    done = show(*arguments)
    assert (done.code, done.out) == (code, "")
    assert message in done.err


def test_a_moved_archive_is_found_with_input(show):
    Path("in").rename("moved")
    Path("empty").mkdir()
    assert "t.parquet, which has gone" in show("t3", "--input", "empty").err
    assert "load 100.0 of 100.0" in show("t3", "--input", "moved").out


def test_a_changed_archive_is_not_paired_with_an_old_result(show):
    write(Path("in/t.parquet"), {"sizes": [[1, 1, 1, 1]], "capacities": [[100]]})
    done = show("t3")
    assert done.code == 1
    assert "t.parquet, which has changed" in done.err


def test_a_damaged_part_is_not_shown(show):
    for part in Path("out/results").iterdir():
        content = bytearray(part.read_bytes())
        content[len(content) // 4] ^= 1
        part.write_bytes(content)
    done = show("t3")
    assert (done.code, done.out) == (1, "")
    assert "is damaged" in done.err


def test_a_folder_that_is_no_output(command):
    done = command("show", ".", "t3")
    assert done.code == 2
    assert "is not the output of a cardfair run" in done.err


def test_no_limit_is_not_shown_as_a_capacity(command, client):
    flags = "--runs-of", 2, "--knapsacks", 2, "-o", "a.parquet"
    assert command("import", "t.csv", *flags, files={"t.csv": "size\n1\n2\n"}).code == 0
    pipeline.run("a.parquet", "out", client=client)
    shown = json.loads(command("show", "out", "t-1", "--json").out)
    assert [knapsack["capacity"] for knapsack in shown["knapsacks"]] == [None, None]
    assert command("export", "out", "-o", "plan.xlsx").code == 0
    assert [row[4] for row in sheets("plan.xlsx")[1]] == ["capacity", None, None]
    assert command("export", "out", "-o", "beside.parquet").code == 0  # INPUT was one file
