import argparse
import logging
from pathlib import Path
from typing import NamedTuple

import pyarrow.parquet as pq
import pytest

from pipeline._cli import table_flags
from pipeline._cli.main import main
from pipeline._tables.reading.inputs import Inputs
from pipeline._tables.reading.single import read_single


class Done(NamedTuple):
    code: int
    out: str
    err: str


def save(files):
    for name, content in (files or {}).items():
        Path(name).parent.mkdir(exist_ok=True)
        Path(name).write_bytes(content.encode() if isinstance(content, str) else content)


@pytest.fixture
def tables(tmp_path, monkeypatch, caplog):
    """Opens a table as the commands do, in an empty folder, with one knapsack unless flags say."""
    monkeypatch.chdir(tmp_path)
    caplog.set_level(logging.WARNING)  # a local cluster silences the root's handlers while it lives
    parser = argparse.ArgumentParser()
    table_flags.add_table_flags(parser)

    def run(path, *flags, files=None, keys=()):
        save(files)
        flags = [str(flag) for flag in flags]
        if not any(flag.startswith(("--knapsack", "--capacit")) for flag in flags):
            flags += ["--knapsacks", "1"]
        return Inputs([str(path)], table_flags.reading(parser.parse_args(flags)), keys)

    return run


@pytest.fixture
def instance(tables):
    """What `solve` would solve, given the content of a file or its Path."""

    def run(content, *flags, files=None, name="a.csv"):
        if isinstance(content, Path):
            return read_single(tables(content, *flags, files=files))
        return read_single(tables(name, *flags, files={name: content, **(files or {})}))

    return run


@pytest.fixture
def command(tmp_path, monkeypatch, capsys):
    """Runs `cardfair` in this process and in an empty folder. `files` are written first."""
    monkeypatch.chdir(tmp_path)

    def run(*arguments, files=None):
        save(files)
        capsys.readouterr()
        log, screen = logging.getLogger("cardfair"), logging.StreamHandler()
        screen.setLevel(logging.WARNING)
        log.addHandler(screen)
        try:
            code = main([str(argument) for argument in arguments])
        finally:
            log.removeHandler(screen)
        return Done(code, *capsys.readouterr())

    return run


@pytest.fixture
def imported(command):
    """Imports, and gives the archive's rows as tuples, with what was printed."""

    def run(*arguments, files=None):
        done = command("import", *arguments, "-o", "out.parquet", files=files)
        assert done.code == 0, done.err
        rows = pq.read_table("out.parquet").to_pylist()
        return [tuple(row.values()) for row in rows], done.out + done.err

    return run


@pytest.fixture
def refused(command):
    """Tries an import that must fail and leave no file behind, and gives the outcome."""

    def run(*arguments, files=None):
        before = {*Path().iterdir(), *(Path(Path(name).parts[0]) for name in files or ())}
        done = command("import", *arguments, "-o", "out.parquet", files=files)
        assert done.code in (1, 2)
        assert set(Path().iterdir()) == before
        return done

    return run
