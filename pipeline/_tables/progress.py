"""Show on a terminal how far long work has come."""

import logging
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from typing import Any

# Takes the stage and the share of it that is done, or None where that is not known.
Progress = Callable[[str, float | None], None]

_PATIENCE_SECONDS = 0.5  # quicker work shows nothing
_REFRESH_SECONDS = 0.1


class _Bar(logging.Handler):
    """As a log handler, it adds what is being compiled, here or on a worker."""

    def __init__(self) -> None:
        super().__init__()
        self._due = time.monotonic() + _PATIENCE_SECONDS
        self._bar: Any = None
        self._shown: tuple[str, float | None] = "Solving", None
        self._is_done: dict[str, bool] = {}  # by entry

    def show(self, stage: str, done: float | None) -> None:
        self._shown = stage, done
        if self._bar is None:
            from tqdm import tqdm

            delay = max(self._due - time.monotonic(), 0)
            timing = {"delay": delay, "mininterval": _REFRESH_SECONDS, "miniters": 0}
            self._bar = tqdm(total=1.0, leave=False, bar_format=" ", **timing)
        if (compiled := sum(self._is_done.values())) < len(self._is_done):
            stage += f", compiling ({compiled} done)"
        share = "" if done is None else " {percentage:3.0f}% |{bar}|"
        self._bar.bar_format = f"{stage}{share} {{elapsed}}"
        self._bar.n = self._bar.last_print_n = min(done or 0.0, 1.0)  # a new stage starts from 0
        self._bar.update(0)

    def emit(self, record: logging.LogRecord) -> None:
        if entry := vars(record).get("entry"):
            self._is_done[entry] = vars(record)["is_done"]
            self.show(*self._shown)
            if time.monotonic() > self._due:  # the next record may be many seconds away
                self._bar.refresh()

    def make_room(self, _: logging.LogRecord) -> bool:
        if self._bar is not None:
            self._bar.clear()
        return True

    def close(self) -> None:
        if self._bar is not None:
            self._bar.close()
        super().close()


@contextmanager
def terminal_progress(quiet: bool = False) -> Iterator[Progress]:
    if quiet or not sys.stderr.isatty():
        yield lambda stage, done: None
        return
    log, bar = logging.getLogger("cardfair"), _Bar()
    with ExitStack() as stack:
        stack.callback(bar.close)
        for handler in log.handlers:
            handler.addFilter(bar.make_room)
            stack.callback(handler.removeFilter, bar.make_room)
        log.addHandler(bar)
        stack.callback(log.removeHandler, bar)
        yield bar.show
