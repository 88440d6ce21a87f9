"""What a release has stored opens, whole, and resumes.

`version-1` was written by cardfair 1.0.0. A first run solved a.parquet and b.parquet into one
part. A second was killed after it had committed the first part of c.parquet, which the manifest
therefore does not know.

`version-2` was written by cardfair 1.1.0: two outputs of one archive, with names, values and
restrictions. Each has the results of a.parquet, and a part of b.parquet that its manifest does not
know. c.parquet is unsolved.

`version-3` is of the same archive: one output for the fewest knapsacks, and one with even loads
after the counts. Each has the results of a.parquet and b.parquet.
"""

import json
import shutil
from pathlib import Path

import duckdb
import pyarrow.parquet as pq
import pytest

import pipeline
from pipeline._cli.main import main
from tests.pipeline.support import results, write


@pytest.fixture
def stored(tmp_path):
    folder = tmp_path / "moved"
    shutil.copytree(Path(__file__).with_name("version-1"), folder, copy_function=shutil.copyfile)
    return folder / "archive", folder / "output"


def printed(capsys, *arguments):
    assert main([*map(str, arguments), "--json"]) == 0
    return json.loads(capsys.readouterr().out)


def test_it_opens(stored, capsys):
    _, output = stored
    summary = printed(capsys, "summary", output)
    assert [summary[key] for key in ("instances", "optimal", "invalid")] == [5, 4, 1]
    assert printed(capsys, "show", output, "tenths")["assignment"] == [0, 0, -1]
    assert main(["status", str(output)]) == 0
    assert "died" in capsys.readouterr().out
    assert pq.read_table(output / "summary.parquet")["instances"][0].as_py() == 5


def test_it_resumes_and_keeps_its_parts(stored, client):
    archive, output = stored
    parts = {path: path.read_bytes() for path in output.glob("results/*")}
    assert pipeline.verify(output, client=client).faults == (
        "c.parquet: rows 1500 to 4499 have no result",
    )
    outcome = pipeline.run(archive, output, client=client)
    assert (outcome.solved, outcome.instances, outcome.invalid) == (3000, 4505, 1)
    assert outcome.exit_code == 0
    assert {path: path.read_bytes() for path in parts} == parts
    verification = pipeline.verify(output, client=client)
    assert (verification.checked, verification.faults) == (4505, ())


def test_its_rows_are_carried_over_when_a_neighbour_changes(stored, client):
    archive, output = stored
    before = results(output).slice(0, 4)
    write(archive / "b.parquet", {"sizes": [[1]], "capacities": [[1]]})
    assert pipeline.run(archive, output, client=client).solved == 3001
    assert results(output).slice(0, 4).equals(before)


def test_it_stays_one_dataset_with_its_own_columns(stored, client):
    archive, output = stored
    columns = results(output).schema
    pipeline.run(archive, output, client=client)
    assert {pq.read_schema(part).remove_metadata() for part in output.glob("results/*")} == {
        columns.remove_metadata()
    }
    assert duckdb.sql(f"select count(*) from '{output}/results/*.parquet'").fetchall() == [(4505,)]
    assert json.loads((output / "_cardfair/manifest.json").read_text())["format_version"] == 1
    with pytest.raises(pipeline.UsageError, match="balance False, not True"):
        pipeline.run(archive, output, client=client, balance=True)
    pipeline.run(archive, output, client=client, overwrite=True)
    assert "packed" in results(output).schema.names


@pytest.mark.parametrize(
    ("name", "settings", "value"),
    [
        ("counts", {"place_all": True, "balance": True}, 1),
        ("values", {"objective": "value", "knapsacks": 2, "capacities": 10}, 0.3),
    ],
)
def test_version_2_opens_and_resumes(tmp_path, client, capsys, name, settings, value):
    folder = tmp_path / "moved"
    shutil.copytree(Path(__file__).with_name("version-2"), folder, copy_function=shutil.copyfile)
    archive, output = folder / "archive", folder / name
    parts = {path: path.read_bytes() for path in output.glob("results/*")}
    assert printed(capsys, "summary", output)["instances"] == 2
    shown = printed(capsys, "show", output, "monday")
    assert (shown["value"], shown["knapsacks"][0]["name"]) == (value, "cold")
    outcome = pipeline.run(archive, output, client=client, **settings)
    assert (outcome.solved, outcome.instances, outcome.invalid) == (1, 4, 1)
    assert {path: path.read_bytes() for path in parts} == parts
    assert pipeline.verify(output, client=client).faults == ()
    assert printed(capsys, "summary", output)["placement"]["items"] == 9
    assert len({pq.read_schema(part).remove_metadata() for part in output.glob("results/*")}) == 1


@pytest.mark.parametrize(
    ("name", "settings", "cost", "goals"),
    [
        ("fewest", {"goal": "fewest"}, 2, ["items", "cost", "knapsacks"]),
        ("balance", {"balance": True}, None, ["value", "items", "counts", "loads"]),
    ],
)
def test_version_3_opens_and_resumes(tmp_path, client, capsys, name, settings, cost, goals):
    for folder in (f"version-3/{name}", "version-2/archive"):
        stored = Path(__file__).parent / folder
        shutil.copytree(stored, tmp_path / stored.name, copy_function=shutil.copyfile)
    archive, output = tmp_path / "archive", tmp_path / name
    parts = {path: path.read_bytes() for path in output.glob("results/*")}
    shown = printed(capsys, "show", output, "monday")
    assert (shown["cost"], shown["most_packed"], shown["unproven"]) == (cost, 3, [])
    outcome = pipeline.run(archive, output, client=client, **settings)
    assert (outcome.solved, outcome.instances, outcome.invalid) == (1, 4, 1)
    assert {path: path.read_bytes() for path in parts} == parts
    assert pipeline.verify(output, client=client).faults == ()
    assert [goal["goal"] for goal in printed(capsys, "summary", output)["goals"]] == goals
