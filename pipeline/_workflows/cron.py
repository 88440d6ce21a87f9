"""A crontab line for a workflow."""

import os
import re
import shlex
import sys

from pipeline._errors import UsageError

_LONGEST_COMMAND = 998
_NICKNAMES = (
    "@hourly",
    "@daily",
    "@midnight",
    "@weekly",
    "@monthly",
    "@yearly",
    "@annually",
    "@reboot",
)
_DAYS = "sun mon tue wed thu fri sat"
_FIELDS = (
    ("minute", 0, 59, ""),
    ("hour", 0, 23, ""),
    ("day of the month", 1, 31, ""),
    ("month", 1, 12, "jan feb mar apr may jun jul aug sep oct nov dec"),
    ("day of the week", 0, 7, _DAYS),
)


def check_schedule(schedule: str) -> str:
    """The schedule as cron should get it, if cron would accept it and it would ever run.

    cronsim cannot stand in for this: it passes 5/10 and L, which Debian's cron refuses.
    """
    parts = schedule.split()
    if len(parts) == 1 and parts[0] in _NICKNAMES:
        return parts[0]
    if len(parts) != len(_FIELDS):
        raise UsageError(f"the schedule {schedule!r} needs five fields, such as '30 2 * * *'")
    parts[-1] = ",".join(map(_ending_on_day_7, parts[-1].split(",")))
    for part, (name, low, high, words) in zip(parts, _FIELDS, strict=True):
        for term in part.lower().split(","):
            found = re.fullmatch(r"(\w+)|(?:\*|(\w+)-(\w+))(?:/0*[1-9][0-9]*)?", term)
            ends = [_number(end, low, words) for end in found.groups() if end] if found else [-1]
            if not all(low <= end <= high for end in ends):
                raise UsageError(f"the schedule's {name}, {part!r}, is not valid ({low} to {high})")
            if ends != sorted(ends):
                raise UsageError(
                    f"the schedule's {name}, {term!r}, runs backwards, and cron would never "
                    "match it; write two ranges with a comma between them"
                )
    return " ".join(parts)


def _number(word: str, low: int, words: str) -> int:
    """-1 if the word is neither a number nor one of `words`, which count from `low`."""
    if re.fullmatch("[0-9]{1,9}", word):
        return int(word)
    return words.split().index(word) + low if word in words.split() else -1


def _ending_on_day_7(term: str) -> str:
    """mon-sun as 1-7. Debian's crontab takes both, but reads the first as 1-0 and never runs it."""
    found = re.fullmatch(r"(\w+)-(?:sun|0+)(/.*)?", term.lower())
    if found and (first := _number(found[1], 0, _DAYS)) > 0:
        return f"{first}-7{found[2] or ''}"
    return term


def _quote(word: str) -> str:
    """For cron, then the shell.

    Cron ends a command at a bare %. Some crons drop the backslash that protects it and some
    keep it, so the pair stands outside quotes, where the shell would drop it.
    """
    if "\n" in word or "\r" in word:
        raise UsageError(f"a crontab line cannot hold the line break in {word!r}")
    pieces = re.split(r"(%|\\)", word)
    return "".join({"%": r"\%", "\\": r"'\'", "": ""}.get(p, shlex.quote(p)) for p in pieces)


def crontab_line(workflow: str, schedule: str) -> str:
    # -P keeps a pipeline.py in cron's current folder from hiding ours.
    command = [sys.executable, "-P", "-m", "pipeline"]
    script = os.path.join(os.path.dirname(sys.executable), "cardfair")
    if os.access(script, os.X_OK):
        command = [script]
    command += ["submit", os.path.abspath(workflow), "--quiet"]
    quoted = " ".join(map(_quote, command))
    if len(os.fsencode(quoted)) > _LONGEST_COMMAND:
        raise UsageError(f"cron takes at most {_LONGEST_COMMAND} characters; use shorter paths")
    return f"{check_schedule(schedule)} {quoted}"
