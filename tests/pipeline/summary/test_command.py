import io
import json

import fsspec
import pytest

from pipeline._cli.main import main
from pipeline._summary.text import format_summary
from tests.pipeline.summary.rows import files_of, invalid, random_rows

CONTENT = files_of(random_rows(200, largest_k=60))["summary.json"]
SUMMARY = json.loads(CONTENT)


@pytest.mark.parametrize(
    ("flags", "printed"),
    [
        ([], format_summary(SUMMARY) + "\n"),
        (["--full"], format_summary(SUMMARY, full=True) + "\n"),
        (["--json"], CONTENT.decode()),
    ],
    ids=["table", "full", "json"],
)
def test_it_prints_a_folder_or_a_url(tmp_path, capsys, flags, printed):
    url = f"memory://{tmp_path.name}"
    (tmp_path / "summary.json").write_bytes(CONTENT)
    fsspec.filesystem("memory").pipe(f"{url}/summary.json", CONTENT)
    for output in (str(tmp_path), url):
        assert main(["summary", output, *flags]) == 0
        assert capsys.readouterr().out == printed


@pytest.mark.parametrize("name", [".", "missing", "a-file"])
def test_no_summary_is_bad_usage(tmp_path, capsys, name):
    (tmp_path / "a-file").touch()
    assert main(["summary", str(tmp_path / name)]) == 2
    assert "has no summary.json" in capsys.readouterr().err


def test_a_newer_format_is_refused(tmp_path, capsys):
    (tmp_path / "summary.json").write_text('{"format_version": 2}')
    assert main(["summary", str(tmp_path)]) == 2
    assert "format version 2, and this cardfair reads up to 1" in capsys.readouterr().err


@pytest.mark.parametrize(
    "content",
    [CONTENT[:500], b"\xff", b"[]", b"{}", b'{"format_version": "1"}', b'{"format_version": 1}'],
    ids=range(6),
)
def test_a_damaged_summary_is_named(tmp_path, capsys, content):
    (tmp_path / "summary.json").write_bytes(content)
    assert main(["summary", str(tmp_path)]) == 1
    assert "summary.json is damaged" in capsys.readouterr().err


def test_credentials_are_not_printed(capsys):
    assert main(["summary", "memory://name:hunter2@bucket/out"]) == 2
    assert "hunter2" not in capsys.readouterr().err


def test_an_ascii_terminal_gets_escapes(tmp_path, monkeypatch):
    files = files_of([invalid("no knapsacks", instance_id="café")])
    (tmp_path / "summary.json").write_bytes(files["summary.json"])
    terminal = io.TextIOWrapper(io.BytesIO(), "ascii", write_through=True)
    monkeypatch.setattr("sys.stdout", terminal)
    assert main(["summary", str(tmp_path)]) == 0
    assert rb"(caf\xe9)" in terminal.buffer.getvalue()
