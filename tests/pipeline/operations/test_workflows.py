"""Workflow files, --dry-run, and the examples."""

import shutil

import pyarrow.parquet as pq
import pytest

import pipeline
from pipeline._workflows.workflow import read_workflow
from tests.pipeline.operations.outputs import ROWS, snapshot, summary
from tests.pipeline.operations.processes import ROOT, closed_port
from tests.pipeline.support import mixed_table, write

PATHS = 'input = "in"\noutput = "out"\n'


@pytest.fixture
def workflow(tmp_path):
    def save(text, encoding="utf-8"):
        (tmp_path / "w.toml").write_text(text, encoding)
        return tmp_path / "w.toml"

    return save


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ('inptu = "in"', "unknown key 'inptu'; did you mean 'input'?"),
        (PATHS + "[solve]\ntimelimit = 1", "did you mean 'solve.time_limit'?"),
        (PATHS + "[solver]", "did you mean 'solve'?"),
        (PATHS + "[solve]\nworkers = 1", "did you mean 'cluster.workers'?"),
        ('output = "out"\n[solve]\ninput = "in"', "did you mean 'input'?"),
        (PATHS + '[columns]\nsize = "w"', "did you mean 'columns.sizes'?"),
        ('input = "in"', "'output' is missing"),
        ('input = ["a"]\noutput = "out"', "input must be text"),
        (PATHS + '[solve]\nmethod = "fast"', "one of linear, paper"),
        (PATHS + '[solve]\ntime_limit = "2s"', "positive number"),
        (PATHS + '[solve]\nfill = "no"', "true or false"),
        (PATHS + "[cluster]\nworkers = true", "whole number"),
        (PATHS + '[cluster]\nworkers = 1\nscheduler = "x"', "only one of"),
        (PATHS + "[solve]\nmethod = paper", "line 4"),
        ('input =\xa0"in"', "retype the no-break space"),
        ("input = “in”", "retype the left double quotation mark"),
    ],
)
def test_a_mistake_is_named(workflow, command, output, text, cause):
    code, message = command("submit", workflow(text))
    assert (code, "w.toml" in message, cause in message) == (2, True, True), message
    assert not output.exists()


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_paths_are_relative_to_the_file_however_it_was_saved(workflow, tmp_path, encoding):
    file = workflow(
        'input = "é"\r\noutput = "s3://b/out"\r\ncluster.scheduler_file = "s"', encoding
    )
    request = read_workflow(file).request()
    found = request.input.text, request.output.text, request.cluster.scheduler_file
    assert found == (str(tmp_path / "é"), "s3://b/out", str(tmp_path / "s"))


def test_flags_override_the_file(workflow, command, cluster, archive, tmp_path, monkeypatch):
    file = workflow(
        PATHS + '[solve]\nmethod = "paper"\nimprove = "none"\n'
        f'[cluster]\nscheduler = "tcp://127.0.0.1:{closed_port()}"'
    )
    monkeypatch.chdir(archive)
    flags = "--method", "linear", "--scheduler-file", cluster.file, "--output", "there"
    assert command("submit", file, *flags)[0] == 0
    settings = summary(archive / "there")["settings"]
    assert (settings["method"], settings["improve"]) == ("linear", "none")
    assert not (tmp_path / "out").exists()


def test_a_dry_run_shows_the_plan_and_changes_nothing(workflow, command, archive, output, client):
    file = workflow(PATHS)
    assert command("submit", file, "--dry-run")[1].endswith("Would solve 3 files and skip 0.\n")
    assert not output.exists()
    assert pipeline.submit(file, client=client).solved == 3 * ROWS
    for name in "bd":
        write(archive / f"{name}.parquet", mixed_table(2))
    (archive / "c.parquet").unlink()
    (archive / "e.parquet").touch()
    before = snapshot(output)
    code, text = command("submit", file, "--dry-run", "--prune")
    assert [line.split()[:3] for line in text.splitlines()] == [
        ["solve", "b.parquet", "(changed)"],
        ["solve", "d.parquet", "(new)"],
        ["skip", "a.parquet", "(already"],
        ["prune", "c.parquet", "(gone)"],
        ["unreadable", "e.parquet:", "Parquet"],
        ["Would", "solve", "2"],
    ]
    assert "Would solve 3 files" in command("submit", file, "--dry-run", "--overwrite")[1]
    assert (code, snapshot(output)) == (0, before)


@pytest.mark.parametrize("file", sorted(ROOT.glob("workflows/*.toml")), ids=lambda file: file.stem)
def test_each_example_works(file, tmp_path, client):
    shutil.copytree(ROOT / "workflows", tmp_path / "workflows")
    for sample in ROOT.glob("data/*.parquet"):
        write(tmp_path / "data" / sample.name, pq.read_table(sample).slice(0, 20))
    outcome = pipeline.submit(tmp_path / "workflows" / file.name, client=client)
    assert outcome.exit_code == 0
    assert outcome.solved == summary(tmp_path / "out" / file.stem)["instances"] >= 20
