"""Names as people type them: when two are the same, and how a cell lists several."""

import json
import re
import unicodedata
from collections import defaultdict
from collections.abc import Iterable
from itertools import islice

from cardfair._errors import InvalidInstance
from cardfair._model.settings import nearest

# White space, and the invisible marks that exports and joined files leave around a value.
PADDING = " \t\r\n\v\f\x00\x1a\xa0\u2007\u2009\u200b\u200e\u200f\u202f\u3000\ufeff"
UNDECODED = re.compile("[\udc80-\udcff]+")
QUOTED_WORD = re.compile(r"""(?:"(?:[^"\\]|\\.)*+"|'(?:[^'\\]|\\.)*+')""")

_BRACKETS = re.compile(r"\[(.*)\]|\((.*)\)|\{(.*)\}|array\(\[(.*)\][^\]]*\)", re.DOTALL)
_BETWEEN_WORDS = r"[,;|\n]"
_COMPARED = 10_000  # names, in the search for the nearest


def tidy(text: str) -> str:
    """`text` without padding, and with bytes that were not UTF-8 read as Windows-1252."""
    if not text.isascii():
        text = unicodedata.normalize("NFC", UNDECODED.sub(as_western, text))
    return text.strip(PADDING)


def as_western(undecoded: re.Match[str]) -> str:
    return undecoded[0].encode("ascii", "surrogateescape").decode("cp1252", "replace")


def folded(name: str) -> str:
    """What is left of a name when letter case and spacing do not count."""
    return " ".join(tidy(name).casefold().replace("_", " ").split())


def quoted(text: str) -> str:
    return repr(text if len(text) <= 60 else f"{text[:57]}...")


def inside_brackets(text: str) -> str | None:
    found = _BRACKETS.fullmatch(tidy(text))
    return found[found.lastindex or 0] if found else None


def read_words(text: str) -> list[str]:
    """Names between commas, semicolons, bars or line ends, or in a JSON or Python list."""
    if (inside := inside_brackets(text)) is not None:
        if QUOTED_WORD.match(inside.lstrip()):
            return [tidy(unquoted(word)) for word in QUOTED_WORD.findall(inside)]
        text = inside
    return [word for piece in re.split(_BETWEEN_WORDS, text) if (word := tidy(piece))]


def unquoted(word: str) -> str:
    try:
        return str(json.loads(word))
    except ValueError:
        return re.sub(r"\\(['\\])", r"\1", word[1:-1])


class Tags:
    """All the words by which knapsacks are known: their names, or numbers, and their labels."""

    def __init__(self, tags: Iterable[str]) -> None:
        self._known = dict.fromkeys(tags)
        self._alike: dict[str, list[str]] = defaultdict(list)
        for tag in self._known:
            self._alike[folded(tag)].append(tag)

    def read(self, cell: str) -> list[str] | None:
        """The tags in a cell, spelled as the knapsacks have them; None means anywhere."""
        if not (text := tidy(cell)):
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
        some = [tag[:100] for tag in islice(self._known, _COMPARED)]
        hint = nearest(word[:100], some)
        if all(map(str.isdecimal, some)):
            hint += " Names and labels come from a table of knapsacks"
        raise InvalidInstance(f"no knapsack has the name or label {quoted(word)}{hint}")
