"""Cut lines of text into cells: at a separator, at the bars of a drawn table, or by position."""

import csv
import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import reduce
from itertools import pairwise
from operator import or_
from typing import Any, NamedTuple

from pipeline._tables.reading.cells.amounts import spelling_of
from pipeline._tables.reading.source import PADDING, is_filler

# A table of one column has no separator, so that a comma in it belongs to the number.
NO_SEPARATOR = "\x1f"
WIDE_GAP = "  "  # or any more spaces

_RULE = re.compile(r"(?=.*[-=─━═]{2}|.*\|[ :]*-)[-=+|:─-╿\s]+")
_ROW_COUNT = re.compile(r"\([0-9]+ rows?(?: affected)?\)|[0-9]+ rows? in set.*")
_INK = bytes(b"01"[byte != ord(" ")] for byte in range(256))
_WIDEST = 10_000  # characters, beyond which all belongs to the last column


class Layout(NamedTuple):
    """Cells are quoted as in CSV, unless `split` cuts the lines."""

    separator: str
    split: Callable[[str], list[str]] | None = None

    def reader(self, lines: Iterable[str], *, strict: bool) -> Any:
        if split := self.split:
            cut = (
                "" if is_ornament(t) else NO_SEPARATOR.join(split(t.rstrip("\n"))) for t in lines
            )
            return csv.reader(cut, delimiter=NO_SEPARATOR, quoting=csv.QUOTE_NONE)
        if self.separator == " ":
            words = (f"{line.strip(PADDING)}\n" for line in lines)
            return csv.reader(words, delimiter=" ", skipinitialspace=True, strict=strict)
        return csv.reader(self._unpadded(lines), delimiter=self.separator, strict=strict)

    def _unpadded(self, lines: Iterable[str]) -> Iterator[str]:
        """Drop the spaces around quoted cells, and no others."""
        mark, inside = re.escape(self.separator), False
        quoted_cell = re.compile(rf'(?:^|(?<={mark})) *+("(?:[^"]|"")*+("?))(?: ++(?={mark}|$))?')
        for line in lines:
            if inside or ('"' in line and (' "' in line or '" ' in line or line.count('"') % 2)):
                text = '"' * inside + line
                cells = quoted_cell.findall(text)
                line = quoted_cell.sub(r"\1", text)[inside:]
                inside = bool(cells) and not cells[-1][1]
            yield line


def is_ornament(text: str) -> bool:
    """Whether a line is blank, a rule, or the count of rows that a database prints."""
    text = text.strip(PADDING)
    return is_filler(text) or _is_rule(text) or bool(_ROW_COUNT.fullmatch(text))


def _is_rule(text: str) -> bool:
    return len(text) < _WIDEST and bool(_RULE.fullmatch(text))


def given_layout(separator: str, lines: Sequence[str]) -> Layout:
    if separator == WIDE_GAP:
        return Layout(" ", _at_wide_gaps)
    if len(separator) > 1:
        return Layout(",", lambda line: line.split(separator))
    ruled = (above for above, line in pairwise(lines) if _is_rule(line))
    if separator != "|" or not (header := next((line for line in ruled if "|" in line), "")):
        return Layout(separator)
    framed = header.lstrip(PADDING).startswith("|")

    def between_bars(line: str) -> list[str]:
        """As in Markdown, and as databases print."""
        inner = re.sub(r"^\||(?<!\\)\|$", "", line.strip(PADDING)) if framed else line
        return [cell.strip().replace("\\|", "|") for cell in re.split(r"(?<!\\)\|", inner)]

    return Layout("|", between_bars)


def aligned_layout(lines: Sequence[str], rest: Callable[[], Iterable[str]]) -> Layout | None:
    """Columns between the positions that are blank in all lines; None if the text is not aligned.

    `lines` begin with the header, if there is one, and `rest` gives the lines after them.
    """
    rows = [_plainly_spaced(line) for line in lines if not is_ornament(line)]
    rules = [_plainly_spaced(t) for t in lines[1:2] if _is_rule(t) and len(t.split()) > 1]
    if not rules and not any("  " in row or row.startswith(" ") for row in rows):
        return None
    later = (_ink(_plainly_spaced(line)) for line in rest() if not is_ornament(line))
    starts = _starts(rows, reduce(or_, later, 0), rules)

    def split(line: str) -> list[str]:
        line = _plainly_spaced(line)
        return [line[a:b].strip() for a, b in zip(starts, [*starts[1:], None], strict=True)]

    table = list(map(split, rows))
    run_together = any("  " in cell for cells in table for cell in cells[:-1])
    if len(starts) < 2 or (not rules and (run_together or "  " in table[0][-1])):
        return None
    # Lines with a word for each column may stand aligned by chance. Then only wide gaps count.
    words = list(Layout(" ").reader(rows, strict=False))
    if not rules and len(set(map(len, words))) == 1 and words != table:
        by_gaps = list(map(_at_wide_gaps, rows))
        if by_gaps != [list(filter(None, cells)) for cells in table] or '"' in "".join(rows):
            return None
    return Layout(" ", split)


def _at_wide_gaps(line: str) -> list[str]:
    return re.split(" {2,}", line.strip())


def _plainly_spaced(line: str) -> str:
    """Text from a web page is aligned with no-break spaces, which may also part thousands."""
    return (line if line.isascii() else re.sub(r"(?<!\d)\xa0|\xa0(?!\d)", " ", line)).rstrip()


def _ink(line: str) -> int:
    """A bit for each position that is not blank."""
    return int(b"0" + line[:_WIDEST].encode("ascii", "replace").translate(_INK)[::-1], 2)


def _starts(rows: list[str], later: int, rules: list[str]) -> list[int]:
    """Where the columns begin. A stretch of ink is a column if both the header and the rows have
    some there; with no header, if all rows do. Any other joins a neighbour one space away."""
    first, *below = map(_ink, rows)
    has_header = all(spelling_of(word) is None for word in rows[0].split())
    body = reduce(or_, [*below, *map(_ink, rules)], later)
    spans = [found.span() for found in re.finditer("1+", f"{first | body:b}"[::-1])]
    starts, joins = [0], True
    for number, (start, stop) in enumerate(spans):
        stretch = (1 << stop) - (1 << start)
        whole = all(ink & stretch for ink in ([first, body] if has_header else [first, *below]))
        near = not whole and number > 0 and start - spans[number - 1][1] == 1
        leads = not (whole or near) and any(
            after - stop == 1 for after, _ in spans[number + 1 :][:1]
        )
        stray = has_header and not first & stretch and not leads
        if not (joins or near or stray):
            starts.append(start)
        joins = leads
    return starts
