"""Counts and users' text, as every message writes them."""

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


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"
