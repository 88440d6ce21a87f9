"""What a program sees with an empty cache. The kernels here are small, and compile quickly."""

import os
import signal
import subprocess
import sys

import psutil
import pytest

from tests.pipeline.operations.processes import wait_for

PRELUDE = """
import gc; gc.disable()  # for speed
import logging, os, signal, subprocess, sys, time, warnings
import numpy as np, psutil
import cardfair
from cardfair._kernels import background, tiering
from cardfair._numbers.float32 import _shortest, widen
logging.basicConfig(stream=sys.stdout, format="%(message)s")
logging.getLogger("cardfair").setLevel("DEBUG")
signal.signal(signal.SIGINT, signal.default_int_handler)
def call():
    assert widen(np.array([0.1], np.float32)).tolist() == [0.1]
def is_compiled():
    return _shortest.entry._dispatcher is not None
def has_compiled_here():
    return "numba.np.linalg" in sys.modules
"""


@pytest.fixture
def start(tmp_path):
    started = []

    def start(script):
        command = sys.executable, "-u", "-W", "error", "-c", PRELUDE + script
        environment = os.environ | {"CARDFAIR_CACHE_DIR": str(tmp_path)}
        pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.STDOUT, "text": True}
        started.append(subprocess.Popen(command, env=environment, **pipes))
        return started[-1]

    yield start
    for program in started:
        program.kill()
        program.wait()
        program.stdout.close()


def said(program):
    text = program.communicate(timeout=200)[0]
    assert program.returncode == 0, text
    return text


def test_small_work_compiles_nothing(start, tmp_path):
    script = """
tiering._PATIENCE_SECONDS = 100  # as if the machine were idle
print(cardfair.solve([7, 1, 1, 1, 1, 1, 1, 1], [8, 8], place_all=True, balance=True).loads)
assert not has_compiled_here()
"""
    assert said(start(script)) == "{0: 6, 1: 8}\n"
    assert not any(tmp_path.rglob("*.kernel*"))


def test_many_small_calls_go_on_while_another_process_compiles_and_then_ends(start):
    script = """
tiering._PATIENCE_SECONDS = background._IDLE_SECONDS = 0.01
while not psutil.Process().children():
    call()
(child,) = psutil.Process().children()
with background.compilers._lock:  # which is held until the child has started
    child.suspend()
for _ in range(100):
    call()
assert not is_compiled()
child.resume()
while not is_compiled():
    call()
    time.sleep(0.01)
while psutil.Process().children():
    time.sleep(0.01)
assert not has_compiled_here()
"""
    assert said(start(script)).count("Compiling the parts") == 1


def test_a_large_batch_waits_and_has_what_it_expects_compiled_meanwhile(start):
    script = """
import pyarrow
from cardfair._check import _doubt_restrictions
pyarrow.set_cpu_count(2)
tiering._BRIEF_SECONDS = tiering._LONGEST_SECONDS = 0
with tiering.may_wait(10**6, lambda: [_doubt_restrictions]):
    call()
assert is_compiled() and not has_compiled_here()
"""
    assert "Compiling cardfair._check._doubt_restrictions" in said(start(script))


@pytest.mark.parametrize("executable", ["/no/such/python", "uwsgi"])
def test_without_another_process_it_compiles_in_its_own(start, tmp_path, executable):
    script = f"""
sys.executable, tiering._MOST_BYTES = {executable!r}, 0
call()
assert is_compiled() and has_compiled_here()
"""
    assert "no process could be started" in said(start(script))
    assert any(tmp_path.rglob("*.kernel"))


@pytest.mark.parametrize("end", ["exit", "interrupt", "kill", "kill after a fork"])
def test_no_process_outlives_the_program(start, tmp_path, end):
    program = start(f"""
from cardfair._goals.even_loads import even_loads
class SlowToReturn(subprocess.Popen):  # so that the end comes while the child is being started
    def __init__(self, *arguments, **options):
        super().__init__(*arguments, **options)
        time.sleep(0.3)
subprocess.Popen = SlowToReturn
job = background.compilers.expect(even_loads.py_func)
background.compilers.urge(job, 1)
while not (children := psutil.Process().children()):
    time.sleep(0.01)
warnings.simplefilter("ignore", DeprecationWarning)  # of a fork beside threads
if {"fork" in end} and os.fork() == 0:
    while True:  # until the test closes the pipe
        time.sleep(0.1)
        print()
# In one write and on a line of its own, since another thread logs.
os.write(1, b"\\nchild %d\\n" % children[0].pid)
if {end != "exit"}:
    background.compilers.wait([job], lambda: None)
""")
    child = next(int(line.split()[1]) for line in program.stdout if line.startswith("child"))
    if end != "exit":
        program.send_signal(signal.SIGINT if end == "interrupt" else signal.SIGKILL)
    program.wait(200)

    def has_ended():
        try:
            return psutil.Process(child).status() == "zombie"
        except psutil.NoSuchProcess:
            return True

    assert wait_for(has_ended, 30 if "kill" in end else 0)
    assert not any(tmp_path.rglob("*.kernel"))
