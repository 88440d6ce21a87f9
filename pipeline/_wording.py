"""Counts and users' text, as every message writes them."""

from decimal import ROUND_CEILING, Context

NOTHING = "-"


def shorten(text: str, limit: int) -> str:
    """Cut out the middle, since both ends of a path or an id tell it from others."""
    if len(text) <= limit:
        return text
    tail = (limit - 3) // 2
    return f"{text[: limit - 3 - tail]}...{text[-tail:]}"


def plain(text: str | None, limit: int = 120) -> str:
    """Users' text on one short line, with control characters spelled out."""
    if text is None:
        return NOTHING
    return shorten("".join(c if c.isprintable() else ascii(c)[1:-1] for c in text), limit)


def excess(fraction: float) -> str:
    """A percentage, rounded up to two digits, so that "at most" stays true."""
    percent = Context(2, ROUND_CEILING).create_decimal(f"{100 * fraction:.12g}")
    return f"{percent:,f}%"


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"
