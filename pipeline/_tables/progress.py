"""Show on a terminal how far long work has come."""

import logging
import sys
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager

# Takes the stage and the share of it that is done, or None where that is not known.
Progress = Callable[[str, float | None], None]

_PATIENCE_SECONDS = 0.5  # quicker work shows nothing
_REFRESH_SECONDS = 0.1


@contextmanager
def terminal_progress() -> Iterator[Progress]:
    if not sys.stderr.isatty():
        yield lambda stage, done: None
        return
    from tqdm import tqdm

    with ExitStack() as stack:
        timing = {"delay": _PATIENCE_SECONDS, "mininterval": _REFRESH_SECONDS, "miniters": 0}
        bar = stack.enter_context(tqdm(total=1.0, leave=False, **timing))

        def show(stage: str, done: float | None) -> None:
            share = "" if done is None else " {percentage:3.0f}% |{bar}|"
            bar.bar_format = f"{stage}{share} {{elapsed}}"
            bar.n = bar.last_print_n = min(done or 0.0, 1.0)  # a new stage starts again from 0
            bar.update(0)

        def make_room(_: logging.LogRecord) -> bool:
            bar.clear()
            return True

        for handler in logging.getLogger("cardfair").handlers:
            handler.addFilter(make_room)
            stack.callback(handler.removeFilter, make_room)
        yield show
