"""Time a whole command, and watch the memory and processor use of its processes."""

import contextlib
import os
import select
import signal
import subprocess
import time
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path

import psutil

_WORKER_SECONDS = 0.3  # a descendant's descendant that computed this long is a worker
_SLICE_SECONDS = 0.15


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


def in_slices(*commands: Sequence[object]) -> list[float]:
    """The seconds of each, when they take short turns and the others are stopped meanwhile.

    A shared host's speed drifts within seconds, and this way it drifts alike for all. The disk
    goes on writing for a stopped command, so waits for it count too little.
    """
    seconds, started = [0.0] * len(commands), {}
    waiting = list(range(len(commands)))
    try:
        for i in waiting:
            began = time.perf_counter()
            if i not in started:
                words = list(map(str, commands[i]))
                started[i] = subprocess.Popen(words, stdout=subprocess.DEVNULL, process_group=0)
            os.killpg(started[i].pid, signal.SIGCONT)
            with open(os.pidfd_open(started[i].pid)) as end:
                has_ended = select.select([end], [], [], _SLICE_SECONDS)[0]
            if not has_ended:
                os.killpg(started[i].pid, signal.SIGSTOP)
                waiting.append(i)
            elif started[i].wait():
                raise RuntimeError(f"{commands[i]} exited with {started[i].returncode}")
            seconds[i] += time.perf_counter() - began
    finally:
        for process in started.values():
            if process.returncode is None:
                os.killpg(process.pid, signal.SIGKILL)
    return seconds
