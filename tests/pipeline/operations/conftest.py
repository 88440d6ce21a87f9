import contextlib
import os

import pytest

import pipeline
from tests.pipeline.operations.gates import Gates, Victims
from tests.pipeline.operations.hooks import Cues
from tests.pipeline.operations.outputs import write_archive
from tests.pipeline.operations.processes import ROOT, HandCluster, Processes


@pytest.fixture(autouse=True)
def environment(monkeypatch):
    """Child processes get this checkout's code, and nothing of the user's cluster or cloud."""
    monkeypatch.setenv("PYTHONPATH", str(ROOT))
    for name in [name for name in os.environ if name.startswith(("DASK_", "AWS_", "FSSPEC_"))]:
        monkeypatch.delenv(name)
    monkeypatch.setenv("AWS_EC2_METADATA_DISABLED", "true")


@pytest.fixture
def processes():
    with Processes() as processes:
        yield processes


@pytest.fixture(scope="session")
def session_cues(tmp_path_factory):
    return Cues(tmp_path_factory.mktemp("cues"))


@pytest.fixture
def cues(session_cues):
    session_cues.clear()
    yield session_cues
    session_cues.clear()


@pytest.fixture(scope="session")
def cluster(session_cues):
    """`dask scheduler` and two `dask worker`s that obey the cues, for tests that kill neither."""
    with Processes() as processes:
        cluster = HandCluster(processes)
        cluster.add_workers(2, env=session_cues.environment() | {"PYTHONPATH": str(ROOT)})
        yield cluster


@pytest.fixture
def gates(tmp_path):
    return Gates(tmp_path)


@pytest.fixture
def victims(client, gates, monkeypatch):
    """Makes clusters to harm, forked as `client`'s was. The driver has little patience."""
    monkeypatch.setattr("pipeline._cluster.worker.PATIENCE", 2.0)
    monkeypatch.setattr("pipeline._cluster.worker._ASK_SECONDS", 0.2)
    with contextlib.ExitStack() as stack:
        yield lambda count, **options: stack.enter_context(Victims(count, **options))
        gates.open("all")


@pytest.fixture
def archive(tmp_path):
    return write_archive(tmp_path / "in")


@pytest.fixture
def output(tmp_path):
    return tmp_path / "out"


@pytest.fixture
def run(archive, output, client):
    return lambda **options: pipeline.run(archive, output, client=client, **options)


@pytest.fixture
def verify(output, client):
    return lambda **options: pipeline.verify(output, client=client, **options)


@pytest.fixture(scope="session")
def undisturbed(tmp_path_factory, client):
    """The output of a run over `archive` to which nothing happened."""
    folder = tmp_path_factory.mktemp("undisturbed")
    pipeline.run(write_archive(folder / "in"), folder / "out", client=client)
    return folder / "out"


@pytest.fixture
def command(capsys):
    """The command line in this process, which is quicker: (exit code, all that it printed)."""
    from pipeline._cli.main import main

    def command(*arguments):
        code = main(list(map(str, arguments)))
        return code, "".join(capsys.readouterr())

    return command
