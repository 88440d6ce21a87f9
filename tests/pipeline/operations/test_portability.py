"""What can be simulated of Windows, and the lock that every release shares."""

import errno
import fcntl
import ntpath
import os
import sys
import types

import pytest

from pipeline import OutputBusy
from pipeline._driver import sources
from pipeline._files import location
from pipeline._files.location import Location
from pipeline._output import lock
from pipeline._output.holder import this_process
from pipeline._output.layout import Layout
from pipeline._output.record import RunRecord
from tests.pipeline.operations.outputs import assert_same

NO_FCNTL = """
import sys
sys.modules["fcntl"] = None
from pipeline._cli.main import main
sys.exit(main(["run", *sys.argv[1:]]) or main(["status", sys.argv[2]]))
"""


def test_commands_start_without_fcntl(run, processes, archive, output):
    run()
    process = processes.start(sys.executable, "-c", NO_FCNTL, archive, output)
    assert (process.wait(), "No run is going" in process.output) == (0, True), process.output


def failing_flock(number):
    def flock(file, kind):
        if number:
            raise OSError(number, os.strerror(number))

    return types.SimpleNamespace(**vars(fcntl) | {"flock": flock})


@pytest.mark.parametrize("number", [errno.ENOSYS, errno.ENOLCK, 0], ids=["Lustre", "NFS", "idle"])
def test_a_host_without_flock_and_one_with_it_keep_each_other_out(output, monkeypatch, number):
    layout = Layout(Location(output))
    first, second = lock.lock_for(layout), lock.lock_for(layout)
    record = RunRecord(layout, {})
    first.acquire(record.holder | {"host": "elsewhere"})
    record.save()
    with monkeypatch.context() as patch:
        patch.setattr(lock, "fcntl", failing_flock(number))
        with pytest.raises(OutputBusy, match="elsewhere"):
            second.acquire(this_process("second"))
        second.release()
        record.finish("done")
        first.release()
        second.acquire(this_process("second"))
        assert first.holder()["run"] == "second"
    with pytest.raises(OutputBusy):
        first.acquire(this_process("first"))
    first.release()
    second.release()
    assert first.holder() is None


@pytest.mark.parametrize("module", [None, failing_flock(errno.ENOSYS)], ids=["Windows", "Lustre"])
def test_without_flock_or_a_way_to_sync_a_folder(
    run, verify, output, undisturbed, monkeypatch, module
):
    def no_folders(path, *arguments, real=os.open, **options):
        if str(path).startswith(str(output)) and os.path.isdir(path):
            raise PermissionError(errno.EACCES, "Permission denied", path)
        return real(path, *arguments, **options)

    monkeypatch.setattr(os, "open", no_folders)
    monkeypatch.setattr(lock, "fcntl", module)
    held = lock.lock_for(Layout(Location(output)))
    held.acquire(this_process("another"))
    for action in (run, verify):
        with pytest.raises(OutputBusy):
            action()
    held.release()
    assert (run().exit_code, verify().faults) == (0, ())
    assert_same(output, undisturbed)


def test_the_paths_of_windows(monkeypatch):
    windows = types.SimpleNamespace(path=ntpath, sep="\\", fspath=os.fspath, PathLike=os.PathLike)
    for module in (location, sources):
        monkeypatch.setattr(module, "os", windows)
    root = Location(r"C:\data\in")
    file = root.join("day/a.parquet")
    assert (file.text, file.name) == (r"C:\data\in\day\a.parquet", "a.parquet")
    assert file.parent.parent == root
    assert Location(r"c:\Data").holds(file)
    assert not Location(r"C:\dat").holds(file)
    for other, name in [(r"C:\data\b\c", "../b/c"), (r"D:\c", r"D:\c")]:
        assert sources._path_from(root, Location(other)) == name
        assert root.join(name) == Location(other)


def test_the_lock_is_the_flock_that_release_1_takes(run, output):
    run()
    ours = lock.lock_for(Layout(Location(output)))
    with open(output / "_cardfair/locks/lock.json") as theirs:
        ours.acquire(this_process("ours"))
        with pytest.raises(BlockingIOError):
            fcntl.flock(theirs, fcntl.LOCK_EX | fcntl.LOCK_NB)
        assert theirs.read().startswith('{"format_version":1,')
        ours.release()
        fcntl.flock(theirs, fcntl.LOCK_EX | fcntl.LOCK_NB)
        with pytest.raises(OutputBusy):
            run()
