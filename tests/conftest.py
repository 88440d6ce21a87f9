import logging

import pytest
from distributed import Client

from cardfair._catalogue import Listed
from cardfair._kernels.jit import ENTRIES
from cardfair._model.options import Options
from pipeline._cluster.launching import start_fork_server
from pipeline._cluster.local import local_cluster
from pipeline._driver.workers import PRELOAD, compile_here


@pytest.fixture(scope="session")
def client():
    """A real cluster of two worker processes, for tests that do it no harm."""
    compile_here(Options())
    forked = start_fork_server(PRELOAD)
    levels = {handler: handler.level for handler in logging.root.handlers}
    with local_cluster(2, forked) as cluster, Client(cluster, set_as_default=False) as client:
        for handler, level in levels.items():  # pytest lends these to Dask, which mutes them
            handler.setLevel(level)
        yield client


@pytest.fixture(scope="session", autouse=True)
def entries_are_called_as_catalogued():
    """Or `cardfair compile` would compile a version that nothing uses."""
    yield
    for entry in ENTRIES:
        if entry.name.startswith("cardfair.") and hasattr(entry.loaded, "signatures"):
            assert entry.loaded.signatures == [Listed(entry).signature], (
                f"{entry.name} is called with other types than cardfair/_catalogue.py expects"
            )
