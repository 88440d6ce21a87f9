import gc
import logging
import os

import pytest
from distributed import Client

from pipeline._cluster.launching import start_fork_server
from pipeline._cluster.local import local_cluster
from pipeline._driver.workers import PRELOAD


def pytest_configure():
    """Imports make many objects and little garbage. OpenBLAS's idle threads spin as NumPy loads."""
    gc.set_threshold(50_000)
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")


def pytest_collection_finish():
    gc.freeze()


@pytest.fixture(scope="session")
def client():
    """A real cluster of two worker processes, for tests that do it no harm."""
    forked = start_fork_server(PRELOAD)
    levels = {handler: handler.level for handler in logging.root.handlers}
    with local_cluster(2, forked) as cluster, Client(cluster, set_as_default=False) as client:
        for handler, level in levels.items():  # pytest lends these to Dask, which mutes them
            handler.setLevel(level)
        yield client
