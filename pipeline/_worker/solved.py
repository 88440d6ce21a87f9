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


class NeedsDigests(NamedTuple):
    """The worker has solved nothing, since it sees these files with other stamps than the driver.

    It may have its own copy of the input. The driver reads a file for its digest only then.
    """

    names: set[str]
