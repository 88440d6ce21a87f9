"""The kernel cache is a convenience: no state of it, or of the install, stops a solve."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import cardfair

# This kernel is small, so it compiles quickly. It loads like every other.
PROGRAM = """
import logging, sys, numpy as np
from cardfair._kernels.cache import cache_folder
from cardfair._numbers.float32 import _shortest, widen
logging.basicConfig(stream=sys.stdout, level=logging.INFO, format="%(message)s")
_shortest.entry.compiled()
assert widen(np.array([0.1], np.float32)).tolist() == [0.1]
print(cache_folder())
"""
NEWER = "import numba; numba.__version__ = '9.0.0'\n"
# Root writes anywhere, until it gives up its capabilities.
HEED_MODES = """
import ctypes, os
if os.geteuid() == 0:
    assert ctypes.CDLL(None).capset((ctypes.c_uint32 * 2)(0x20080522, 0), bytes(24)) == 0
"""


@pytest.fixture
def install(tmp_path):
    package = tmp_path / "site" / "cardfair"
    source = Path(cardfair.__file__).parent
    shutil.copytree(source, package, ignore=shutil.ignore_patterns("__pycache__"))
    return package


@pytest.fixture(scope="module")
def filled(tmp_path_factory):
    """By the installation under test, which is not the one that `install` gives."""
    folder = tmp_path_factory.mktemp("filled")
    assert run(Path(cardfair.__file__).parent, "import os; os.umask(0)", CARDFAIR_CACHE_DIR=folder)[
        0
    ]
    return folder


@pytest.fixture
def cache(filled, tmp_path):
    return shutil.copytree(filled, tmp_path / "moved")


def attempt(install, before="", **variables):
    unset = "CARDFAIR_CACHE_DIR", "NUMBA_CACHE_DIR", "XDG_CACHE_HOME", "NUMBA_CPU_NAME"
    environment = {name: value for name, value in os.environ.items() if name not in unset}
    return subprocess.run(
        [sys.executable, "-B", "-c", "import gc; gc.disable()\n" + before + PROGRAM],
        cwd=install.parent,
        env=environment | {name: str(value) for name, value in variables.items()},
        capture_output=True,
        text=True,
    )


def run(install, before="", **variables):
    """Whether the program compiled, and its cache folder."""
    done = attempt(install, before, **variables)
    assert done.returncode == 0, done.stderr
    return "Compiling" in done.stdout, done.stdout.splitlines()[-1]


def test_it_compiles_once_says_so_and_writes_nothing_into_the_install(install, tmp_path):
    files = sorted(install.rglob("*"))
    folder = str(tmp_path / "cache" / "cardfair" / "kernels")
    assert run(install, CARDFAIR_CACHE_DIR=tmp_path / "cache") == (True, folder)
    assert run(install, CARDFAIR_CACHE_DIR=tmp_path / "cache") == (False, folder)
    assert sorted(install.rglob("*")) == files


def test_a_moved_and_read_only_cache_serves_another_installation(install, cache, tmp_path):
    for path in cache.rglob("*"):
        path.chmod(0o555)
    own = tmp_path / "own"
    found = run(install, HEED_MODES, CARDFAIR_CACHE_DIR=cache, NUMBA_CACHE_DIR=own)
    assert found == (False, str(own / "cardfair" / "kernels"))


def test_a_damaged_kernel_is_compiled_again_and_replaced(install, cache):
    (file,) = cache.rglob("*.kernel")
    content = bytearray(file.read_bytes())
    content[len(content) // 10] ^= 1
    file.write_bytes(content)
    assert run(install, CARDFAIR_CACHE_DIR=cache)[0]
    assert not run(install, CARDFAIR_CACHE_DIR=cache)[0]


@pytest.mark.parametrize("what", ["kernels", "*.kernel"])
@pytest.mark.parametrize("fault", ["group", "others", "owner"])
def test_nothing_is_read_that_another_user_could_write(cache, tmp_path, what, fault):
    (file,), (path,) = cache.rglob("*.kernel"), cache.rglob(what)
    script = f"from cardfair._kernels.cache import read; print(bool(read({file.name!r})))"
    homes = {"CARDFAIR_CACHE_DIR": str(cache), "NUMBA_CACHE_DIR": str(tmp_path / "own")}

    def read():
        command = [sys.executable, "-c", script]
        return subprocess.run(command, env=os.environ | homes, capture_output=True, text=True)

    assert read().stdout == "True\n"
    if fault != "owner":
        path.chmod(0o775 if fault == "group" else 0o757)
    elif os.geteuid() == 0:
        os.chown(path, 12345, -1)
    else:
        pytest.skip("only root can give a file away")
    done = read()
    assert done.stdout == "False\n"
    assert (f"{path} is not used" in done.stderr) == path.is_dir()


def test_code_for_one_processor_serves_no_other_and_portable_code_serves_all(install, cache):
    (native,) = cache.rglob("*.kernel")
    assert run(install, CARDFAIR_CACHE_DIR=cache, NUMBA_CPU_NAME="generic")[0]
    native.unlink()
    assert not run(install, CARDFAIR_CACHE_DIR=cache)[0]


def test_another_numba_compiles_for_itself_and_can_do_without_the_cache(install, cache):
    assert run(install, NEWER, CARDFAIR_CACHE_DIR=cache)[0]
    assert not run(install, NEWER, CARDFAIR_CACHE_DIR=cache)[0]
    changed = "from numba.core.compiler import CompileResult as C; del C._reduce, C._rebuild"
    assert run(install, NEWER + changed, CARDFAIR_CACHE_DIR=cache)[0]


def test_a_numba_that_lacks_one_of_our_flags_is_named(install, cache):
    changed = "from numba.core.cpu import CPUTargetOptions as C; del C.__bases__[0]._nrt"
    done = attempt(install, NEWER + changed, CARDFAIR_CACHE_DIR=cache)
    assert "Numba 9.0.0 cannot compile" in done.stderr.splitlines()[-1]


def test_it_works_with_no_writable_folder_at_all(install, tmp_path):
    (blocked := tmp_path / "a file").touch()  # not even root makes folders in it
    before = f"import tempfile; tempfile.tempdir = {str(blocked)!r}"
    assert run(install, before, HOME=blocked) == (True, "None")


def test_a_kernel_is_compiled_again_only_if_what_it_imports_changes(install, cache):
    def compiles_after(changed):
        with (install / changed).open("a") as file:
            file.write("#\n")
        return run(install, CARDFAIR_CACHE_DIR=cache)[0]

    assert not compiles_after("_api.py")
    assert compiles_after("_kernels/linking.py")
