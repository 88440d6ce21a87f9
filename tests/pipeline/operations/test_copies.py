"""A worker that has its own copy of the input, under the driver's path."""

import os
import shutil

import pytest

from pipeline._files import local
from tests.pipeline.operations.outputs import ROWS, assert_same, flip_a_bit


@pytest.fixture
def driver_sees(archive, monkeypatch):
    """In this process, and so not on the workers, the archive's path leads to another folder."""

    def mount(folder):
        for name in ("stat", "entries", "open_file"):
            real = getattr(local, name)
            moved = lambda path, real=real: real(path.replace(str(archive), str(folder)))  # noqa: E731
            monkeypatch.setattr(local, name, moved)

    return mount


def test_a_copy_serves_if_its_content_is_the_same(
    run, verify, archive, output, undisturbed, driver_sees
):
    original = shutil.copytree(archive, archive.with_name("original"))  # as cp -a
    driver_sees(original)
    os.utime(archive / "a.parquet", (1000, 1000))  # as cp -r
    stale = archive / "b.parquet"
    times = stale.stat().st_atime_ns, stale.stat().st_mtime_ns
    flip_a_bit(stale)
    os.utime(stale, ns=times)
    outcome = run()
    assert (outcome.solved, list(outcome.unreadable)) == (2 * ROWS, ["b.parquet"])
    assert "its copy is out of date" in outcome.unreadable["b.parquet"]

    shutil.copy(original / "b.parquet", stale)
    assert run().solved == ROWS
    assert_same(output, undisturbed)
    assert (verify().checked, verify().faults) == (3 * ROWS, ())
