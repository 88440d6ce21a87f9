"""What a workbook's number formats, such as 0.0% or [h]:mm, say about their cells."""

import re
from decimal import Decimal
from functools import lru_cache

from pipeline._tables.reading.cells.numbers import EXACT

# Formats below 164 are built in, and a workbook has only their numbers. These are the ones that
# change a meaning; the others are passed on by number, since they follow the reader's locale.
_BUILT_IN = {9: "0%", 10: "0.00%", 20: "h:mm", 21: "h:mm:ss", 45: "mm:ss", 47: "mm:ss.0"}
_BY_NUMBER = "\0"
_LITERALS = r'"[^"]*"|[\\_*].|\[(?![hms]+\])[^\]]*\]'


class Percentage(float):
    """A cell that holds 0.5 and shows 50%."""


def format_code(number: int, own: dict[int, str]) -> str | None:
    """`own` are the formats that the workbook spells out."""
    code = own.get(number) or _BUILT_IN.get(number) or f"{_BY_NUMBER}{number}"
    return None if code.lower() in ("general", f"{_BY_NUMBER}0") else code


def for_writing(code: str) -> str | int:
    return int(code[1:]) if code.startswith(_BY_NUMBER) else code


@lru_cache(maxsize=1024)
def _signs(code: str) -> str:
    return re.sub(_LITERALS, "", code.lower()).partition(";")[0]


def is_percentage(code: str) -> bool:
    return "%" in _signs(code)


def is_time(code: str) -> bool:
    """Whether it shows hours or seconds, and no date."""
    return bool(re.search("[hs]", _signs(code))) and not re.search("y|mmm", _signs(code))


def changes_meaning(code: str) -> bool:
    return is_percentage(code) or bool(re.fullmatch("00+", code))


def as_shown(text: str | None, code: str | None) -> str | None:
    """A cell with its format's percent sign or leading zeros. No digit is rounded away."""
    if not (
        text
        and code
        and changes_meaning(code)
        and re.fullmatch(r"-?[0-9]+(\.[0-9]+)?(e[-+]?[0-9]{1,3})?", text)
    ):
        return text
    if is_percentage(code):
        return f"{Decimal(f'{float(text):.15g}').scaleb(2, EXACT):f}%"
    return text.zfill(len(code))
