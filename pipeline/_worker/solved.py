"""What a task reports. It has a module of its own so that the driver reads it without Numba."""

from typing import NamedTuple

from pipeline._archive.reader import Span
from pipeline._output.parts import Staged


class Solved(NamedTuple):
    staged: Staged | None
    rest: list[Span]  # rows that the task handed back
    rows: dict[str, int]  # of each file that it opened
    digests: dict[str, str | None]
    unreadable: dict[str, str]
