import pytest
from distributed import Client

from cardfair._model.options import Options
from pipeline._cluster.local import local_cluster, prepare_workers


@pytest.fixture(scope="session")
def client():
    """A real cluster of two worker processes, for tests that do it no harm."""
    prepare_workers(Options())
    with local_cluster(2) as cluster, Client(cluster, set_as_default=False) as client:
        yield client
