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
_FIELDS = (
    ("minute", 0, 59, ""),
    ("hour", 0, 23, ""),
    ("day of the month", 1, 31, ""),
    ("month", 1, 12, "jan feb mar apr may jun jul aug sep oct nov dec"),
    ("day of the week", 0, 7, "sun mon tue wed thu fri sat"),
)


def check_schedule(schedule: str) -> str:
    """The schedule with single spaces, if cron would accept it."""
    parts = schedule.split()
    if len(parts) == 1 and parts[0] in _NICKNAMES:
        return parts[0]
    if len(parts) != len(_FIELDS):
        raise UsageError(f"the schedule {schedule!r} needs five fields, such as '30 2 * * *'")
    for part, (name, low, high, words) in zip(parts, _FIELDS, strict=True):
        values = {f"{n:0{width}}": n for n in range(low, high + 1) for width in (1, 2)}
        values |= {word: n for n, word in enumerate(words.split(), low)}
        for term in part.lower().split(","):
            found = re.fullmatch(r"(\w+)|(?:\*|(\w+)-(\w+))(?:/0*[1-9]\d*)?", term)
            ends = [values.get(end, -1) for end in found.groups() if end] if found else [-1]
            if -1 in ends or ends != sorted(ends):
                raise UsageError(f"the schedule's {name}, {part!r}, is not valid ({low} to {high})")
    return " ".join(parts)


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
