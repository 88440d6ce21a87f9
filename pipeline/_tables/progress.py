"""Show on a terminal how far long work has come."""

import logging
import sys
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager

# Takes the stage and the share of it that is done, or None where that is not known.
Progress = Callable[[str, float | None], None]

_PATIENCE_SECONDS = 0.5  # quicker work shows nothing


@contextmanager
def terminal_progress() -> Iterator[Progress]:
    if not sys.stderr.isatty():
        yield lambda stage, done: None
        return
    from tqdm import tqdm

    with ExitStack() as stack:
        bar = stack.enter_context(tqdm(total=1.0, leave=False, delay=_PATIENCE_SECONDS, miniters=0))

        def show(stage: str, done: float | None) -> None:
            share = "" if done is None else " {percentage:3.0f}% |{bar}|"
            bar.bar_format = f"{stage}{share} {{elapsed}}"
            bar.update(min(done or 0.0, 1.0) - bar.n)

        def make_room(_: logging.LogRecord) -> bool:
            bar.clear()
            return True

        for handler in logging.getLogger("cardfair").handlers:
            handler.addFilter(make_room)
            stack.callback(handler.removeFilter, make_room)
        yield show
