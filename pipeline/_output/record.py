"""The record and the log of each run."""

import collections
import contextlib
import logging
import re
import time
import uuid
from datetime import UTC, datetime
from typing import Any

from cardfair import __version__
from pipeline._files.location import redact
from pipeline._output.holder import now, this_process
from pipeline._output.layout import Layout, decode, encode

_SAVE_EVERY = 2.0  # seconds
_LOG_LINES = 5000
_RECORD = re.compile(r"\d{8}T\d{6}\.\d{6}Z-[0-9a-f]{6}\.json")


class RunRecord(logging.Handler):
    """What `cardfair status` reads. As a log handler, it also keeps the run's log."""

    def __init__(self, layout: Layout, facts: dict[str, Any]) -> None:
        super().__init__()
        self.layout = layout
        self.run = f"{datetime.now(UTC):%Y%m%dT%H%M%S.%fZ}-{uuid.uuid4().hex[:6]}"
        self.holder = this_process(self.run)
        self.facts = self.holder | {"cardfair": __version__, "state": "running"} | facts
        self.log = layout.logs.join(f"{self.run}.log")
        self._lines: collections.deque[str] = collections.deque(maxlen=_LOG_LINES)
        self._unsaved_lines = False
        self._saved_at = 0.0
        self.setFormatter(logging.Formatter("%(asctime)s %(levelname)s %(message)s"))

    def emit(self, record: logging.LogRecord) -> None:
        self._lines.append(redact(self.format(record)) + "\n")
        self._unsaved_lines = True

    def update(self, **facts: Any) -> None:
        self.facts |= facts
        if time.monotonic() - self._saved_at > _SAVE_EVERY:
            with contextlib.suppress(OSError):  # no reason to stop solving
                self.save()
            self._saved_at = time.monotonic()  # or a slow store would leave time for nothing else

    def finish(self, state: str, **facts: Any) -> None:
        self.facts |= {"state": state, "ended": now()} | facts
        with contextlib.suppress(OSError):  # on a full disk, the first error is the one to tell
            self.save()

    def save(self) -> None:
        self._saved_at = time.monotonic()
        self.layout.runs.join(f"{self.run}.json").write_bytes(encode(self.facts | {"saved": now()}))
        if self._unsaved_lines:
            self._unsaved_lines = False
            self.log.write_bytes("".join(list(self._lines)).encode("utf-8", "backslashreplace"))


def latest_records(layout: Layout, count: int) -> list[dict[str, Any]]:
    """The newest first."""
    names = [entry.name for entry in layout.runs.entries() if _RECORD.fullmatch(entry.name)]
    records = []
    for file in map(layout.runs.join, reversed(names[-count:])):
        with contextlib.suppress(ValueError):
            records.append(decode(file.read_bytes(), file))
    return records
