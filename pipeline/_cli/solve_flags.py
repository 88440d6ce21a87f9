"""The flags that decide an instance's result, for every command that solves."""

import argparse
from dataclasses import fields
from typing import Any

from cardfair._model.options import IMPROVEMENTS, METHODS, Options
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
        "--fill",
        action=argparse.BooleanOptionalAction,
        help="pack left-over items where they fit, evenly (default: no)",
    )


def solve_settings(args: argparse.Namespace) -> dict[str, Any]:
    """The settings that were given, as keyword arguments for `cardfair.solve` or `Options`."""
    settings = {field.name: getattr(args, field.name) for field in fields(Options)}
    return {name: value for name, value in settings.items() if value is not None}


def note_idle_limit(args: argparse.Namespace, improve: str | None) -> None:
    if args.time_limit is not None and improve != "exact":
        note("--time-limit has no effect without --improve exact")
