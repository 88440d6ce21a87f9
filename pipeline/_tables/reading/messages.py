"""Put what users typed into messages, and say where it stood."""

import logging
import re
import sys
from collections.abc import Iterator, Sequence
from contextlib import contextmanager

from cardfair._interface import quoted
from pipeline._errors import PipelineError

# Control characters, line separators, direction overrides and undecoded bytes.
_UNPRINTABLE = re.compile("[\x00-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069\ud800-\udfff]")

note = logging.getLogger("cardfair").warning


class Notes:
    """Gives each note once, however many files or passes call for it."""

    def __init__(self) -> None:
        self._given: set[str] = set()

    def __call__(self, text: str, place: str | None = None) -> None:
        if text not in self._given:
            self._given.add(text)
            note(f"{place}: {text}" if place else text)


def printable(text: str) -> str:
    """`text` with everything that a terminal would obey written as an escape."""
    return _UNPRINTABLE.sub(lambda found: ascii(found[0])[1:-1], text)


def show(text: str) -> None:
    """Write to standard output, escaping what its encoding lacks."""
    encoding = sys.stdout.encoding or "utf-8"
    sys.stdout.write(text.encode(encoding, "backslashreplace").decode(encoding))
    sys.stdout.flush()


def listed(texts: Sequence[str]) -> str:
    return ", ".join(map(quoted, texts[:50])) + (", ..." if len(texts) > 50 else "")


def located(error: PipelineError, place: str) -> PipelineError:
    return type(error)(f"{place}: {error}")


@contextmanager
def at(place: str) -> Iterator[None]:
    """Begin the message of any failure in the block with `place`."""
    try:
        yield
    except PipelineError as error:
        raise located(error, place) from None
