"""Durations as clocks, programs and people write them, in exact seconds."""

import datetime as dt
import re
from decimal import Decimal, localcontext

from pipeline._tables.reading.cells.numbers import EXACT
from pipeline._tables.reading.cells.unit_names import MINUTE, SECONDS, unit_named

_N = r"[0-9]{1,30}(?:[.,][0-9]{1,30})?"
_SIXTIETHS = r"[0-5][0-9](?:[.,][0-9]{1,30})?"
# 1:30:00; with days as pandas, Python and Slurm put them: 1 days 02:00:00, 1 day, 2:00:00, 1-02:...
_CLOCK = rf"(?:([0-9]{{1,30}})(?: days?,? |-))?([0-9]{{1,30}}):([0-5][0-9]):({_SIXTIETHS})"
_SHORT_CLOCK = rf"([0-9]{{1,30}}):({_SIXTIETHS})"
_ISO = rf"P(?=.*[0-9])(?:({_N})D)?(?:T(?:({_N})H)?(?:({_N})M)?(?:({_N})S)?)?"
_PART = rf"({_N}) ?([^\W\d_]{{1,12}})"
_PARTS = rf"{_PART}(?:,? ?{_PART}){{1,5}}"  # 1h 30min


def read_duration(text: str) -> Decimal | None:
    """The seconds in a duration of several parts; None for any other text."""
    if found := re.fullmatch(_CLOCK, text) or re.fullmatch(_ISO, text):
        return _sum(list(zip(found.groups("0"), (86400, 3600, 60, 1), strict=True)))
    if not re.fullmatch(_PARTS, text):
        return None
    parts = [
        (n, MINUTE if name == "m" else unit_named(name)) for n, name in re.findall(_PART, text)
    ]
    if any(unit.base != SECONDS for _, unit in parts):
        return None
    return _sum([(number, unit.factor) for number, unit in parts])


def read_short_clock(text: str) -> Decimal | None:
    """`1:30` is 90, of minutes or of seconds: the text does not say which."""
    found = re.fullmatch(_SHORT_CLOCK, text)
    return _sum([(found[1], 60), (found[2], 1)]) if found else None


def _sum(parts: list[tuple[str, int]] | list[tuple[str, Decimal]]) -> Decimal:
    with localcontext(EXACT):
        return sum((Decimal(n.replace(",", ".")) * factor for n, factor in parts), Decimal(0))


def as_duration(cell: dt.time | dt.timedelta) -> dt.timedelta:
    if isinstance(cell, dt.timedelta):
        return cell
    return dt.datetime.combine(dt.date.min, cell) - dt.datetime.min


def as_clock(seconds: Decimal, *, short: bool = False) -> str:
    sign = "-" if seconds < 0 else ""
    whole, _, fraction = f"{seconds.copy_abs().normalize(EXACT):f}".partition(".")
    minutes, rest = divmod(int(whole), 60)
    start = minutes if short else f"{minutes // 60}:{minutes % 60:02}"
    return f"{sign}{start}:{rest:02}{'.' if fraction else ''}{fraction}"
