"""A signal ends a command even inside a call that Python cannot interrupt."""

import os
import signal
import subprocess
import sys
from pathlib import Path

import pytest

# The call releases the GIL, as Numba's and Arrow's do, and would take many minutes.
STUCK = """
import hashlib, sys
from pipeline import _interrupts
_interrupts._GRACE_SECONDS = 0.1
_interrupts.stop_on_signals(patient=False)
_interrupts.remove_if_killed(sys.argv[1])
import threading
threading.Timer(0.1, print, ["busy"], {"flush": True}).start()
hashlib.pbkdf2_hmac("sha256", b"", b"", 2**31 - 1)
"""


@pytest.mark.parametrize("number", [signal.SIGTERM, signal.SIGINT])
def test_a_long_call_is_cut_short(tmp_path, number):
    (leftover := tmp_path / "spool").touch()
    with subprocess.Popen(
        [sys.executable, "-c", STUCK, leftover],
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        env=os.environ | {"PYTHONPATH": str(Path(__file__).parents[2])},
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as process:
        try:
            assert process.stdout.readline() == b"busy\n"
            process.send_signal(number)
            assert process.wait(60) == 1
        finally:
            process.kill()
        assert process.stderr.read() == b"cardfair: interrupted\n"
    assert not leftover.exists()
