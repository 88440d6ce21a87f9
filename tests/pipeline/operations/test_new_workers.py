"""A worker with an empty cache takes the driver's compiled kernels."""

import logging

import pytest

from cardfair._kernels.cache import Name
from pipeline._driver import workers
from pipeline._worker.probe import take_kernels
from tests.pipeline.operations.outputs import assert_same
from tests.pipeline.operations.processes import HandCluster

LOUD = """
import logging
log = logging.getLogger("cardfair")
log.addHandler(logging.StreamHandler())
log.setLevel("INFO")
log.info("Listening for cardfair")
"""
HOMELESS = "from cardfair._kernels import cache; cache._homes = tuple"


@pytest.mark.parametrize("has_a_cache", [True, False])
def test_it_compiles_nothing(
    processes, archive, output, tmp_path, undisturbed, command, has_a_cache
):
    (script := tmp_path / "preload.py").write_text(LOUD + HOMELESS * (not has_a_cache))
    cluster = HandCluster(processes)
    (worker,) = cluster.add_workers(
        env={
            "CARDFAIR_CACHE_DIR": str(tmp_path / "cache"),
            "DASK_DISTRIBUTED__WORKER__PRELOAD": repr([str(script)]),
        }
    )
    assert command("run", archive, output, "--scheduler", cluster.address)[0] == 0
    assert_same(output, undisturbed)
    assert "Listening for cardfair" in worker.output
    assert "Compiling" not in worker.output
    assert any(tmp_path.rglob("*.kernel")) == has_a_cache


def test_the_log_says_when_nothing_suits_a_worker(caplog):
    foreign = [Name("cardfair._check._count_integers", "source", "call", "another platform")]
    request = take_kernels(foreign, {}, "sys:exit", ())
    with caplog.at_level(logging.INFO, "cardfair"):
        assert workers._supply("the probe", "tcp://there", request) == "the probe"
    assert "tcp://there must compile" in caplog.text
