"""The flags that decide an instance's result, for every command that solves."""

import argparse
from dataclasses import fields
from typing import Any

from cardfair._interface import GOALS, IMPROVEMENTS, METHODS, OBJECTIVES, Options
from pipeline._errors import UsageError
from pipeline._tables.reading.messages import note


def _seconds(text: str) -> float:
    try:
        return Options(time_limit=float(text)).time_limit
    except ValueError:
        raise argparse.ArgumentTypeError(f"{text!r} is not a positive number of seconds") from None


def add_solve_flags(parser: argparse.ArgumentParser) -> None:
    """Every default is None, so that a flag that was not given overrides nothing."""
    default = Options()
    group = parser.add_argument_group("how to solve")
    group.add_argument(
        "--goal",
        choices=GOALS,
        help="the most for the worst-off knapsack; or the most items, and then the lowest highest "
        f"load or the fewest knapsacks (default: {default.goal})",
    )
    group.add_argument(
        "--method",
        choices=METHODS,
        help=f"the O(n log n) algorithms, or the paper's as published (default: {default.method})",
    )
    group.add_argument(
        "--improve",
        choices=IMPROVEMENTS,
        help="what follows the method: nothing, a short search, or the search and then an "
        f"exact solver (default: {default.improve})",
    )
    group.add_argument(
        "--time-limit",
        type=_seconds,
        metavar="SECONDS",
        help=f"time for one instance under --improve exact (default: {default.time_limit:g})",
    )
    group.add_argument(
        "--objective",
        choices=OBJECTIVES,
        help="what the worst-off knapsack gets the most of: items, their total value, or their "
        f"total size (default: {default.objective})",
    )
    for flag, goals in {
        "--fill": "keep the value, then pack the most items, then even out the counts",
        "--place-all": "pack all items or the most, then raise the value, then even out the counts",
        "--balance": "after --goal fewest, --place-all, or else --fill, even out the loads",
    }.items():
        group.add_argument(flag, action=argparse.BooleanOptionalAction, help=goals)


def solve_settings(args: argparse.Namespace) -> dict[str, Any]:
    """The settings that were given, as keyword arguments for `cardfair.solve` or `Options`."""
    settings = {field.name: getattr(args, field.name) for field in fields(Options)}
    given = {name: value for name, value in settings.items() if value is not None}
    try:
        Options(**given)
    except ValueError as error:
        raise UsageError(str(error)) from None
    return given


def note_idle_limit(args: argparse.Namespace, improve: str | None) -> None:
    if args.time_limit is not None and improve != "exact":
        note("--time-limit has no effect without --improve exact")
