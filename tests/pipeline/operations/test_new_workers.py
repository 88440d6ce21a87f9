"""A worker with an empty cache takes the driver's compiled kernels, or else compiles them."""

import logging
import shutil

import pytest

from cardfair._catalogue import compile_all
from cardfair._kernels.cache import Name, cache_folder
from pipeline._driver import workers
from pipeline._worker.probe import take_kernels
from tests.pipeline.operations.outputs import assert_same
from tests.pipeline.operations.processes import HandCluster, wait_for

LOUD = """
import logging
log = logging.getLogger("cardfair")
log.addHandler(logging.StreamHandler())
log.setLevel("INFO")
log.info("Listening for cardfair")
"""
UNINTERPRETED = "from cardfair._kernels import tiering; tiering._MOST_BYTES = 0\n"
HOMELESS = "from cardfair._kernels import cache; cache._homes = tuple"


@pytest.fixture(scope="module", autouse=True)
def full_cache():
    """As the driver's. `make test` has filled it already."""
    compile_all(False, lambda _: None)


@pytest.mark.parametrize("has_a_cache", [True, False])
def test_it_compiles_nothing(
    processes, archive, output, tmp_path, undisturbed, command, has_a_cache
):
    (script := tmp_path / "preload.py").write_text(
        LOUD + UNINTERPRETED + HOMELESS * (not has_a_cache)
    )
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


def test_a_host_compiles_once_and_the_log_says_so(
    processes, archive, output, tmp_path, undisturbed
):
    entry = "cardfair._numbers.scale.screen"
    folder = tmp_path / "cache" / "cardfair" / "kernels"
    left_out = shutil.ignore_patterns(f"{entry}*", "*.tmp", "*.lock")
    shutil.copytree(cache_folder(), folder, ignore=left_out)
    (script := tmp_path / "preload.py").write_text(UNINTERPRETED)
    environment = {
        "CARDFAIR_CACHE_DIR": str(tmp_path / "cache"),
        "DASK_DISTRIBUTED__WORKER__PRELOAD": repr([str(script)]),
    }
    driver = processes.cardfair("run", archive, output, "--workers", 2, env=environment)
    assert driver.wait() == 0
    assert_same(output, undisturbed)
    (log,) = output.rglob("*.log")
    assert driver.output.count("Compiling the parts") == 1
    assert log.read_text().count(f"Compiled {entry} in") == 1
    assert any(folder.glob(f"{entry}*.kernel"))
    wait_for(lambda: not driver.family(), 20)


def test_the_log_says_when_nothing_suits_a_worker(caplog):
    foreign = [Name("cardfair._check._count_integers", "source", "another platform")]
    request = take_kernels(foreign, {}, "sys:exit", ())
    with caplog.at_level(logging.INFO, "cardfair"):
        assert workers._supply("the probe", "tcp://there", request) == "the probe"
    assert "tcp://there cannot use the solver" in caplog.text
