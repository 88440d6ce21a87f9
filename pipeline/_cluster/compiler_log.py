"""Bring what the workers say about compiling to the driver, as it happens."""

import contextlib
import functools
import logging
from collections.abc import Iterator
from typing import Any

_TOPIC = "cardfair-compiler"


class _Publish(logging.Handler):
    def __init__(self, worker: Any) -> None:
        super().__init__()
        self._worker = worker

    def emit(self, record: logging.LogRecord) -> None:
        facts = {name: vars(record).get(name) for name in ("entry", "is_done", "levelno")}
        text = f"Worker {self._worker.address}: {record.getMessage()}"
        self._worker.log_event(_TOPIC, facts | {"text": text})
        if record.levelno >= logging.INFO:
            logging.getLogger("distributed.worker").info("cardfair: %s", record.getMessage())


@functools.cache
def publish() -> None:
    """Called from a task, for the rest of its worker's life."""
    from distributed import get_worker

    with contextlib.suppress(ValueError):  # it runs on no worker
        log, handler = logging.getLogger("cardfair.compiler"), _Publish(get_worker())
        log.setLevel(logging.DEBUG)
        log.addHandler(handler)


@contextlib.contextmanager
def subscribed(client: Any) -> Iterator[None]:
    """All of it goes to the run's log, and only the first worker's notice to the screen."""
    highest = logging.INFO

    def hear(event: tuple[float, dict[str, Any]]) -> None:
        nonlocal highest
        facts = event[1]
        level = min(facts["levelno"], highest)
        if level == logging.INFO:
            highest = logging.DEBUG
        extra = {name: facts[name] for name in ("entry", "is_done")}
        logging.getLogger("cardfair").log(level, "%s", facts["text"], extra=extra)

    client.subscribe_topic(_TOPIC, hear)
    try:
        yield
    finally:
        with contextlib.suppress(Exception):  # the scheduler may be the reason we are leaving
            client.unsubscribe_topic(_TOPIC)
