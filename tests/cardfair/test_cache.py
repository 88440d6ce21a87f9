"""The kernel cache is a convenience: no state of it, or of the install, stops a solve."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import cardfair

# This kernel is small, so it compiles quickly, and it loads like every other.
PROGRAM = """
import logging, sys, numpy as np
from cardfair._kernels.cache import cache_home
from cardfair._numbers.float32 import widen
logging.basicConfig(stream=sys.stdout, level=logging.INFO, format="%(message)s")
assert widen(np.array([0.1], np.float32)).tolist() == [0.1]
print(cache_home())
"""


@pytest.fixture
def install(tmp_path):
    package = tmp_path / "site" / "cardfair"
    source = Path(cardfair.__file__).parent
    shutil.copytree(source, package, ignore=shutil.ignore_patterns("__pycache__"))
    return package


def run(install, before="", **variables):
    """Whether the program compiled, and its cache folder."""
    unset = "CARDFAIR_CACHE_DIR", "NUMBA_CACHE_DIR", "XDG_CACHE_HOME"
    environment = {name: value for name, value in os.environ.items() if name not in unset}
    done = subprocess.run(
        [sys.executable, "-B", "-c", before + PROGRAM],
        cwd=install.parent,
        env=environment | {name: str(value) for name, value in variables.items()},
        capture_output=True,
        text=True,
    )
    assert done.returncode == 0, done.stderr
    return "Compiling" in done.stdout, done.stdout.splitlines()[-1]


def test_it_compiles_once_says_so_and_writes_nothing_into_the_install(install, tmp_path):
    files = sorted(install.rglob("*"))
    folder = str(tmp_path / "cache" / "cardfair")
    assert run(install, CARDFAIR_CACHE_DIR=tmp_path / "cache") == (True, folder)
    assert run(install, CARDFAIR_CACHE_DIR=tmp_path / "cache") == (False, folder)
    assert sorted(install.rglob("*")) == files


@pytest.mark.parametrize("suffix", ["nbi", "nbc"])
def test_a_damaged_cache_is_compiled_again(install, tmp_path, suffix):
    run(install, CARDFAIR_CACHE_DIR=tmp_path / "cache")
    (file,) = (tmp_path / "cache").rglob(f"*.{suffix}")
    file.write_bytes(file.read_bytes()[:50])
    assert run(install, CARDFAIR_CACHE_DIR=tmp_path / "cache")[0]


def test_it_works_with_no_writable_folder_at_all(install, tmp_path):
    (blocked := tmp_path / "a file").touch()  # not even root makes folders in it
    before = f"import tempfile; tempfile.tempdir = {str(blocked)!r}"
    assert run(install, before, HOME=blocked) == (True, "None")


def test_a_kernel_gets_a_new_folder_only_if_what_it_imports_changes(install, tmp_path):
    def folder_after(changed):
        with (install / changed).open("a") as file:
            file.write("#\n")
        script = (
            "from cardfair._kernels import cache\n"
            "print(cache.cache_folder(cache._PACKAGE / '_search/first.py', False))"
        )
        environment = os.environ | {"CARDFAIR_CACHE_DIR": str(tmp_path)}
        command = [sys.executable, "-B", "-c", script]
        return subprocess.check_output(command, cwd=install.parent, env=environment)

    assert folder_after("_api.py") == folder_after("_api.py") != folder_after("_kernels/jit.py")
