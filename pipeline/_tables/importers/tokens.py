"""The words of a benchmark file, however white space parts them."""

import re
from collections.abc import Callable, Iterator
from typing import TypeVar

from pipeline._errors import PipelineError
from pipeline._tables.reading.cells.numbers import Numbers, is_number
from pipeline._tables.reading.messages import at, located, quoted
from pipeline._tables.reading.source import Source, tidy

T = TypeVar("T")

_QUOTED_NAME = re.compile(r"""(['"])(.*?)\1(?:\s|$)""")


def words(source: Source) -> Iterator[str]:
    return (word for _, line in source.lines() for word in line.split())


class Tokens:
    def __init__(self, source: Source, mark: str | None) -> None:
        self.source = source
        self._lines = source.lines()
        self._numbers = Numbers(mark, column=lambda: filter(is_number, words(source)))
        self._line_number, self._line = 1, ""
        self._pending: list[str] = []  # what is left of the line, last word first

    @property
    def place(self) -> str:
        return self.source.place(self._line_number)

    def at_end(self) -> bool:
        while not self._pending:
            if (following := next(self._lines, None)) is None:
                return True
            self._line_number, self._line = following
            self._pending = self._line.split()[::-1]
        return False

    def number(self, what: str) -> str:
        return self._take(what, self._numbers.read)

    def count(self, what: str) -> int:
        return self._take(what, self._numbers.count)

    def name(self, *, in_quotes: bool = False) -> str:
        """A name in quotes; else the rest of the line, or its first word if numbers follow."""
        self._expect("the name of an instance")
        rest = self._line.split(None, len(self._line.split()) - len(self._pending))[-1]
        if found := _QUOTED_NAME.match(rest):
            name, rest = found[2], rest[found.end() :]
        elif in_quotes:
            raise PipelineError(f"{self.place}: expected a name in quotes, found {quoted(rest)}")
        elif len(self._pending) > 3 and all(map(is_number, self._pending[-4:-1])):
            name, rest = rest.split(None, 1)
        else:
            name, rest = rest, ""
        self._pending = rest.split()[::-1]
        with at(self.place):
            return self.source.text(name)

    def skip_solution(self, n: int) -> None:
        """Some files end in a line with a 0 or a 1 for each item."""
        if not self.at_end() and len(self._pending) == n > 2 and {*self._pending} <= {"0", "1"}:
            self._pending = []

    def finish(self, promised: str) -> None:
        if not self.at_end():
            extra = quoted(tidy(self._pending[-1]))
            raise PipelineError(f"{self.place}: {extra} comes after the announced {promised}")

    def _expect(self, what: str) -> None:
        if self.at_end():
            raise PipelineError(f"{self.place}: the file ends before {what}")

    def _take(self, what: str, read: Callable[[str], T]) -> T:
        if not self._pending:
            self._expect(what)
        try:
            return read(self._pending.pop())
        except PipelineError as error:
            raise located(error, f"{self.place}, reading {what}") from None
