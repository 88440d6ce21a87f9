"""Time a whole command, and watch the memory and processor use of its processes."""

import contextlib
import subprocess
import time
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path

import psutil

_WORKER_SECONDS = 0.3  # a descendant's descendant that computed this long is a worker


@dataclass
class Measured:
    seconds: float = 0.0
    stdout: str = ""
    stderr: str = ""
    driver_mib: float = 0.0
    worker_mib: float = 0.0
    worker_seconds: list[float] = field(default_factory=list)


def peak_memory(pid: int | str = "self") -> float:
    """In MiB, from Linux's own record. The peak that getrusage gives would include the parent's."""
    return int(Path(f"/proc/{pid}/status").read_text().split("VmHWM:")[1].split()[0]) / 1024


def measure(*command: object, env: Mapping[str, str] | None = None) -> Measured:
    """Peak memory and processor seconds are read four times a second."""
    began = time.perf_counter()
    process = psutil.Popen(
        list(map(str, command)), stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True, env=env
    )
    found = Measured()
    busy: dict[int, float] = {}
    while True:
        try:
            found.stdout, found.stderr = process.communicate(timeout=0.25)
            break
        except subprocess.TimeoutExpired:
            with contextlib.suppress(psutil.Error, OSError, IndexError):
                found.driver_mib = max(found.driver_mib, peak_memory(process.pid))
                for child in process.children(recursive=True):
                    if child.ppid() != process.pid:
                        found.worker_mib = max(found.worker_mib, peak_memory(child.pid))
                        busy[child.pid] = sum(child.cpu_times()[:2])
    found.seconds = time.perf_counter() - began
    found.worker_seconds = [seconds for seconds in busy.values() if seconds > _WORKER_SECONDS]
    if process.returncode:
        raise RuntimeError(f"{command} exited with {process.returncode}: {found.stderr}")
    return found
