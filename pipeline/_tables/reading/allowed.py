"""Read the cells that say which knapsacks may take an item."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from difflib import get_close_matches
from itertools import islice

from pipeline._errors import PipelineError
from pipeline._tables.reading.cells.lists import read_words
from pipeline._tables.reading.columns import folded
from pipeline._tables.reading.messages import quoted

_COMPARED = 10_000  # names, in the search for the nearest


class Tags:
    """All the words by which knapsacks are known: their names, or numbers, and their labels."""

    def __init__(self, tags: Iterable[str]) -> None:
        self._known = dict.fromkeys(tags)
        self._alike: dict[str, list[str]] = defaultdict(list)
        for tag in self._known:
            self._alike[folded(tag)].append(tag)

    def read(self, text: str) -> list[str] | None:
        """The tags in a cell, spelled as the knapsacks have them; None means anywhere."""
        if not text:
            return None
        if whole := self._matches(text):  # a name may hold a comma
            return whole
        return [tag for word in read_words(text) for tag in self._word(word)]

    def _matches(self, word: str) -> list[str]:
        """A knapsack's name in other letter case is that knapsack, unless another is spelled so."""
        return [word] if word in self._known else self._alike.get(folded(word), [])

    def _word(self, word: str) -> list[str]:
        if found := self._matches(word):
            return found
        parts = [self._matches(part) for part in word.replace("/", " ").split()]
        if parts and all(parts):
            return [tag for part in parts for tag in part]
        raise PipelineError(f"no knapsack has the name or label {quoted(word)}{self._hint(word)}")

    def _hint(self, word: str) -> str:
        names = {name[:100]: tags[0] for name, tags in islice(self._alike.items(), _COMPARED)}
        nearest = get_close_matches(folded(word)[:100], names, n=1, cutoff=0)
        hint = f"; the nearest is {quoted(names[nearest[0]])}" if nearest else ""
        if all(name.isdecimal() for name in names):
            hint += " (names and labels come from --knapsack-file and --label-column)"
        return hint


def as_indices(
    allowed: Iterable[Sequence[str] | None], tags: Sequence[Sequence[str]]
) -> list[list[int] | None]:
    """For each item, the knapsacks that have one of its tags. Like items share one list."""
    having = defaultdict(list)
    for knapsack, words in enumerate(tags):
        for word in words:
            having[word].append(knapsack)
    cells = [None if words is None else tuple(words) for words in allowed]
    lists = {
        words: sorted({knapsack for word in words for knapsack in having[word]})
        for words in set(cells)
        if words is not None
    }
    return [None if words is None else lists[words] for words in cells]
