"""The files that commands write. A mistyped name must not destroy one."""

import argparse
import os
import re
import sys
from collections.abc import Iterable
from pathlib import Path

from pipeline._errors import UsageError
from pipeline._tables.plans.target import Target, plan_target
from pipeline._tables.reading.files import is_data
from pipeline._tables.reading.messages import printable
from pipeline._tables.reading.source import PARQUET_MAGIC
from pipeline._wording import counted


def _local_path(output: str) -> str:
    return os.path.expanduser(re.sub("^(file|local)://", "", output))


def start_of(output: str) -> bytes:
    """The first bytes of the local file that writing to `output` would replace."""
    if not os.path.isfile(path := _local_path(output)):
        return b""
    with open(path, "rb") as file:
        return file.read(4)


def refuse_overwriting(output: str, inputs: Iterable[str | None]) -> None:
    local = _local_path(output)
    existing = (path for path in inputs if path and os.path.exists(path))
    if os.path.exists(local) and any(os.path.samefile(local, path) for path in existing):
        raise UsageError(f"{printable(output)} is also an input; give -o another name")


def refuse_among_inputs(output: str, folder: str) -> None:
    """The next command would read the plan too, and so have every item twice."""
    place, root = Path(_local_path(output)).resolve(), Path(folder).resolve()
    if (
        "://" not in _local_path(output)
        and root in place.parents
        and is_data(place.relative_to(root))
    ):
        raise UsageError(
            f"{printable(output)} would be read as part of {printable(folder)}; write it elsewhere"
        )


def refuse_unless_parquet(output: str) -> None:
    """`-o *.txt` would otherwise destroy the first of the files."""
    if start_of(output) not in (PARQUET_MAGIC, b""):
        raise UsageError(f"{printable(output)} exists and is not Parquet; it was left alone")


def add_plan_flag(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "-o",
        dest="plan",
        metavar="PLAN",
        help="a file ending in .csv, .tsv, .parquet, .jsonl or .xlsx (default: CSV, on standard "
        "output)",
    )


def plan_in_flag(args: argparse.Namespace, inputs: Iterable[str | None]) -> Target:
    target = plan_target(args.plan)
    if target.path:
        refuse_overwriting(target.path, inputs)
    return target


def report(target: Target, rows: int, lines: list[str]) -> None:
    """The closing lines go to standard output, unless the plan has."""
    wrote = [f"Wrote {counted(rows, 'row')} to {target}"] if target.path else []
    print(*lines, *wrote, sep="\n", file=sys.stdout if target.path else sys.stderr)
