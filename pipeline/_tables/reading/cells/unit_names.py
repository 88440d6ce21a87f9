"""The units that are known by name, and where a unit stands in a cell or a header."""

import re
from decimal import Decimal
from typing import NamedTuple

BYTES, SECONDS = "bytes", "seconds"


class Unit(NamedTuple):
    base: str  # what it converts to; two units can be compared if they have the same
    factor: Decimal = Decimal(1)


_TIMES = {
    "0.000000001": "ns nanosecond",
    "0.000001": "us µs μs microsecond",
    "0.001": "ms msec millisecond",
    "1": "s sec second sek",
    "60": "min minute",
    "3600": "h hr hour std",
    "86400": "d day",
    "604800": "week",
}
_IN_ANY_CASE = {
    **{name: Unit(SECONDS, Decimal(f)) for f, names in _TIMES.items() for name in names.split()},
    "b": Unit(BYTES),
    "byte": Unit(BYTES),
}
# Alone, g is a gram, m a metre and t a tonne; mi is a mile.
_AS_SPELLED = {"k": Unit(BYTES, Decimal(1000))}
for _power, _prefix in enumerate("KMGTP", 1):
    _decimal, _binary = Unit(BYTES, Decimal(1000**_power)), Unit(BYTES, Decimal(1024**_power))
    _AS_SPELLED |= {_prefix: _decimal, f"{_prefix}o": _decimal, f"{_prefix}i": _binary}
    _IN_ANY_CASE |= {f"{_prefix.lower()}b": _decimal, f"{_prefix.lower()}ib": _binary}

MINUTE = _IN_ANY_CASE["min"]
# Spellings whose meaning depends on what stands beside them, or on a flag.
AMONG_TIMES = {"m": MINUTE}
AMONG_CORES = dict.fromkeys(("core", "cpu", "vcpu"), Unit("millicores", Decimal(1000)))
AMONG_CORES |= dict.fromkeys(("m", "millicore"), Unit("millicores"))
IN_1024S = {letter: _AS_SPELLED[f"{letter.upper()}i"] for letter in "kKMGTP"}
# Not converted, but known to be units when a header names them.
_MEASURES = ("mg", "g", "kg", "t", "lb", "oz", "mm", "cm", "m", "km", "ft", "ml", "l", "m³", "m3")

_CURRENCY = "$€£¥₹"
_AFTER = rf"(.*[0-9.,])\s?((?:[^\W\d_]|[%{_CURRENCY}]){{1,20}}(?:[23]|/\w{{1,9}})?)\.?"
_BEFORE = rf"([{_CURRENCY}])\s?([-+.,0-9].*)"
_IN_HEADER = re.compile(r"(.*?)\s*[(\[\uff08](?:in )?([^()\[\]]{1,20})[)\]\uff09]")
_LONGEST = 1000


def unit_named(spelling: str) -> Unit:
    """Any word that is not known is a unit of its own."""
    lower = spelling.casefold()
    singular = lower.removesuffix("s") if len(lower) > 2 else lower
    known = _AS_SPELLED.get(spelling) or _IN_ANY_CASE.get(lower) or _IN_ANY_CASE.get(singular)
    return known or Unit(singular)


def is_known(spelling: str) -> bool:
    return unit_named(spelling).base in (BYTES, SECONDS, *_MEASURES)


def split_unit(text: str) -> tuple[str, str]:
    """What may be a number, and its unit or ""."""
    if len(text) > _LONGEST:
        return text, ""
    if found := re.fullmatch(_BEFORE, text):
        return found[2], found[1]
    found = re.fullmatch(_AFTER, text)
    # The e2 of 1e2 is no unit.
    return (found[1], found[2]) if found and found[2].lower() not in ("e2", "e3") else (text, "")


def split_header(name: str) -> tuple[str, str]:
    """`Weight (kg)` and `weight_kg` are the weight, in kg. A name with no known unit stays."""
    if len(name) > _LONGEST:
        return name, ""
    if found := _IN_HEADER.fullmatch(name):
        rest, unit = found.groups()
    else:
        rest, _, unit = name.replace("_", " ").rpartition(" ")
        # Neither `hours per day` nor size_b, beside size_a, ends in its unit.
        is_rate = unit.lower() in ("day", "week", "hour") or rest.lower().endswith((" per", " pro"))
        unit = "" if is_rate or (len(unit) == 1 and unit != "s") else unit
    return (rest, unit) if is_known(unit) else (name, "")
