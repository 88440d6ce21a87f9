"""Send what Dask says to the run's log, and keep it off the terminal and out of cron's mail."""

import contextlib
import logging
import warnings
from collections.abc import Iterator

log = logging.getLogger("cardfair")

# A local cluster mutes the handlers of "distributed" and "bokeh", which other loggers may share.
_LOGGERS = "distributed", "distributed.client", "bokeh", "tornado", "tornado.application", "asyncio"


class _Forward(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        if message := record.getMessage():
            log.debug("%s: %s", record.name, message)


@contextlib.contextmanager
def dask_messages_logged() -> Iterator[None]:
    """Enter it after importing Dask, which sets up these loggers."""
    loggers = [logging.getLogger(name) for name in _LOGGERS]
    before = [(logger.handlers, logger.propagate) for logger in loggers]
    try:
        for logger in loggers:
            logger.handlers, logger.propagate = [_Forward(logging.WARNING)], False
        with warnings.catch_warnings():
            warnings.showwarning = lambda message, *_, **__: log.debug("Warning: %s", message)
            yield
    finally:
        for logger, (handlers, propagate) in zip(loggers, before, strict=True):
            logger.handlers, logger.propagate = handlers, propagate
