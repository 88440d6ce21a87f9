"""`verify` finds damage and wrong rows, a rerun repairs them, and newer formats are refused."""

import json
import shutil

import pyarrow as pa
import pyarrow.parquet as pq
import pytest

from pipeline import UsageError
from pipeline._files.location import Location
from pipeline._output.parts import read_whole, stage
from pipeline._workflows import settings
from tests.pipeline.operations.outputs import ROWS, assert_same, flip_a_bit, parts, snapshot
from tests.pipeline.support import RESULTS, mixed_table, write


def first_part(output):
    return output / "results" / min(parts(output))


def rewrite(file, change=lambda table: table):
    """Replace a part by one whose checksums are right. Only the inputs can tell on it."""
    table, footer = read_whole(Location(file))
    staging = file.parents[1] / "_cardfair/staging"
    table = change(table).cast(RESULTS)
    staged = stage(table, footer.part.segments, footer.settings, Location(staging), {})
    (staging / staged.temporary).rename(file.with_name(staged.name))
    manifest = staging.with_name("manifest.json")
    stored = json.loads(manifest.read_text())
    stored["parts"][staged.name] = stored["parts"].pop(file.name) | {"size": staged.part.size}
    manifest.write_text(json.dumps(stored))
    file.unlink()


def test_a_sound_output_passes_and_is_not_touched(run, command, output, cluster):
    run()
    before = snapshot(output)
    found = command("verify", output, "--scheduler-file", cluster.file)
    assert found == (0, "Checked 1,800 rows against the inputs: no faults.\n")
    assert snapshot(output) == before


@pytest.mark.parametrize(
    ("damage", "needs_a_full_read"),
    [
        (lambda file: file.unlink(), False),
        (lambda file: file.write_bytes(file.read_bytes()[:-9]), False),
        (lambda file: shutil.copy(file, file.with_name(f"part-{'0' * 16}{file.name[21:]}")), False),
        (lambda file: (file.parents[1] / "summary.json").write_text("{}"), False),
        (lambda file: (file.parents[1] / "_cardfair/manifest.json").write_text("{"), False),
        (lambda file: (file.parents[1] / "_cardfair/manifest.json").unlink(), False),
        (flip_a_bit, True),
    ],
    ids=["missing", "cut", "doubled", "summary", "manifest", "no manifest", "one bit"],
)
def test_damage_is_found_and_repaired(run, verify, output, undisturbed, damage, needs_a_full_read):
    run()
    file, others = first_part(output), parts(output)
    rows = pq.read_metadata(file).num_rows
    del others[file.name]
    damage(file)
    assert verify().exit_code == 1
    assert run(repair=needs_a_full_read).solved in (0, rows)
    assert others.items() <= parts(output).items()
    assert_same(output, undisturbed)
    assert verify().faults == ()


@pytest.mark.parametrize(
    ("column", "change", "fault"),
    [
        ("assignment", lambda packing: [0] * len(packing), "row"),
        ("assignment", lambda packing: [-1] * len(packing), "row"),
        ("assignment", lambda packing: packing[1:], "wrong length"),
        ("value", lambda value: value + 1, "contradict"),
        ("upper_bound", lambda bound: 0, "contradict"),
        ("packed", lambda packed: packed - 1, "packed is given as"),
        ("row", lambda row: row + 1, "its row is wrong"),
        ("instance_id", lambda name: "other", "its instance_id is wrong"),
    ],
)
def test_a_wrong_row_is_found_and_repaired(run, verify, output, undisturbed, column, change, fault):
    def falsify(table):
        values, field = table[column].to_pylist(), table.schema.field(column)
        values[3] = change(values[3])
        return table.set_column(
            table.column_names.index(column), field, pa.array(values, field.type)
        )

    run()
    rewrite(first_part(output), falsify)
    assert any(fault in found for found in verify().faults)
    run(repair=True)
    assert_same(output, undisturbed)


def test_a_changed_or_moved_input(run, verify, archive, tmp_path):
    run()
    archive.rename(tmp_path / "moved")
    assert (verify().checked, len(verify().gone)) == (0, 3)
    assert verify(input=tmp_path / "moved").checked == 3 * ROWS
    with pytest.raises(UsageError, match="no input"):
        verify(input=tmp_path / "typo")
    write(tmp_path / "moved/b.parquet", mixed_table(2))
    assert verify(input=tmp_path / "moved").faults == ("b.parquet has changed since it was solved",)


def test_lost_results_of_a_file_that_has_gone_are_reported(run, archive, output):
    run()
    (archive / "a.parquet").unlink()
    for name in parts(output):
        (output / "results" / name).unlink()
    outcome = run()
    assert (list(outcome.unreadable), outcome.instances) == (["a.parquet"], 2 * ROWS)


def test_every_stored_file_carries_its_version(undisturbed):
    stored = [file.read_bytes() for file in undisturbed.rglob("*.json")]
    assert len(stored) == 4  # manifest, lock, run and summary
    stored += [pq.read_metadata(f).metadata[b"cardfair"] for f in undisturbed.glob("results/*")]
    assert {json.loads(text)["format_version"] for text in stored} == {1, 3}
    assert set(pq.read_table(undisturbed / "summary.parquet")["format_version"].to_pylist()) == {1}


@pytest.mark.parametrize(
    ("pattern", "commands"),
    [("manifest.json", ["run", "overwrite", "verify"]), ("runs/*", ["status"]), (None, ["run"])],
)
def test_a_newer_format_is_refused(run, archive, output, command, monkeypatch, pattern, commands):
    run()
    if pattern:
        [file] = (output / "_cardfair").glob(pattern)
        file.write_text('{"format_version": 4}')
    else:
        with monkeypatch.context() as patch:
            patch.setitem(settings._SINCE, "goal", 4)
            rewrite(first_part(output))
        (output / "_cardfair/manifest.json").unlink()
    before = parts(output)
    arguments = {"run": ["run", archive], "overwrite": ["run", "--overwrite", archive]}
    for name in commands:
        code, text = command(*arguments.get(name, [name]), output)
        assert (code, "format version 4" in text, "upgrade cardfair" in text) == (2, True, True)
    assert parts(output) == before
