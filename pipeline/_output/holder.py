"""Who holds an output, as its lock records it and as a refusal words it."""

import os
import socket
from datetime import UTC, datetime
from typing import Any

from pipeline._errors import OutputBusy
from pipeline._output.layout import Layout


def now() -> str:
    return datetime.now(UTC).isoformat(timespec="seconds")


def this_process(run: str) -> dict[str, Any]:
    return {"run": run, "host": socket.gethostname(), "pid": os.getpid(), "started": now()}


def describe(holder: dict[str, Any]) -> str:
    if not holder:
        return "a run that is just starting"
    return f"process {holder['pid']} on {holder['host']}, since {holder['started']}"


def busy(layout: Layout, holder: dict[str, Any]) -> OutputBusy:
    message = f"{layout.output} is held by another run: {describe(holder)}"
    if "seconds" in holder:
        message += f"; if it has died, its lock lapses within {holder['seconds']:g} s"
    return OutputBusy(message)
