"""`cardfair compile`, on a few small kernels. `make test` runs it on all of them."""

import os
import re
import signal
import subprocess
import sys
import time

import psutil
import pytest

from cardfair._catalogue import catalogue
from cardfair._kernels.sources import PACKAGE

SMALL = "cardfair._numbers.float32._shortest", "cardfair._check._doubt_restrictions"
LARGE = ("cardfair._goals.even_loads.even_loads",)
ONLY = """
import pkgutil
from cardfair import _catalogue
from pipeline._cli.main import console
_catalogue.catalogue = lambda: {{name: pkgutil.resolve_name(name).entry for name in {names}}}
console()
"""
USE = """
import logging, numpy
from cardfair._kernels import tiering
from cardfair._numbers.float32 import widen
tiering._MOST_BYTES = 0
logging.basicConfig(level=logging.INFO)
print(widen(numpy.array([0.1], numpy.float32)))
"""


def start(cache, script, *arguments):
    environment = {name: value for name, value in os.environ.items() if "NUMBA" not in name}
    return subprocess.Popen(
        [sys.executable, "-c", script, *arguments],
        env=environment | {"CARDFAIR_CACHE_DIR": str(cache)},
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        text=True,
    )


def said(*arguments):
    process = start(*arguments)
    text = process.communicate(timeout=200)[0]
    assert process.returncode == 0, text
    return text


def test_the_catalogue_has_every_entry_in_the_source():
    source = "".join(file.read_text() for file in PACKAGE.rglob("*.py"))
    assert len(catalogue()) == len(re.findall(r"^@(?:entry\(|stage$)", source, re.MULTILINE))


def test_portable_code_is_used_until_there_is_some_for_this_processor(tmp_path):
    both, one = ONLY.format(names=SMALL), ONLY.format(names=SMALL[:1])
    assert said(tmp_path, both, "compile", "--portable").startswith("Compiled 2 of 2 kernels")
    assert said(tmp_path, both, "compile", "--portable").startswith("All 2 kernels")
    assert said(tmp_path, USE) == "[0.1]\n"
    assert said(tmp_path, one, "compile").startswith("Compiled 1 of 1 kernels")


@pytest.mark.parametrize("blow", ["interrupt", "kill", "kill a child"])
def test_no_process_outlives_it(tmp_path, blow):
    command = start(tmp_path, ONLY.format(names=LARGE), "compile")
    while not psutil.Process(command.pid).children():
        assert command.poll() is None
        time.sleep(0.05)
    (child,) = psutil.Process(command.pid).children()
    victim = child if blow == "kill a child" else command
    victim.send_signal(signal.SIGTERM if blow == "interrupt" else signal.SIGKILL)
    text = command.communicate(timeout=200)[0]  # the child holds this pipe for as long as it lives
    assert not any(tmp_path.rglob("*.kernel"))
    if blow != "kill":
        assert not child.is_running()
        assert command.returncode == 1
        assert ("interrupted" if blow == "interrupt" else "its process ended early") in text
