"""The flags of the commands that use a cluster."""

import argparse
from dataclasses import fields
from typing import Any

from cardfair._interface import COLUMNS
from pipeline._cli.solve_flags import add_solve_flags, solve_settings
from pipeline._workflows.settings import KNAPSACK_KEYS, Cluster

_ALIASES = {
    "instance_id": ["--id-column"],
    "values": ["--value-column"],
    "allowed_knapsacks": ["--allowed-column"],
}


def _listed(text: str) -> list[str]:
    return text.strip("[] ").removesuffix(",").split(",")


def add_cluster_flags(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("where to run")
    for setting in fields(Cluster):
        group.add_argument(f"--{setting.name.replace('_', '-')}", **setting.metadata)


def cluster_settings(args: argparse.Namespace) -> dict[str, Any]:
    return {setting.name: getattr(args, setting.name) for setting in fields(Cluster)}


def add_moved_input_flag(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--input", metavar="FOLDER", help="where the archive is, if it has moved")


def add_run_flags(parser: argparse.ArgumentParser) -> None:
    for flag, text in {
        "--dry-run": "show what would be solved and what skipped, and change nothing",
        "--quiet": "print nothing unless something is wrong",
        "--overwrite": "replace cardfair's own results in OUTPUT; nothing else is deleted",
        "--repair": "read all stored results first, and solve the faulty ones again",
    }.items():
        parser.add_argument(flag, action="store_true", help=text)
    parser.add_argument(
        "--prune",
        action=argparse.BooleanOptionalAction,
        help="drop the results of input files that have gone",
    )
    add_solve_flags(parser)
    group = parser.add_argument_group("knapsacks for all rows, in place of their own")
    add, one_of = group.add_argument, group.add_mutually_exclusive_group().add_argument
    add("--knapsacks", type=int, metavar="M", help="how many there are; alone, with no limit")
    one_of("--capacity", metavar="C", help="the capacity of each; --goal fewest needs no count")
    one_of("--capacities", type=_listed, metavar="C1,C2,...", help="their capacities, one by one")
    add_cluster_flags(parser)
    group = parser.add_argument_group("the archive's names for our columns")
    for name in COLUMNS:
        flags = [f"--{name.replace('_', '-')}-column", *_ALIASES.get(name, ())]
        group.add_argument(*flags, metavar="NAME")


def workflow_keys(args: argparse.Namespace) -> dict[str, Any]:
    """The flags as the keys of a workflow; None where one was not given."""
    return {
        "prune": args.prune,
        **{f"solve.{name}": value for name, value in solve_settings(args).items()},
        **{f"solve.{name}": getattr(args, name) for name in KNAPSACK_KEYS},
        **{f"cluster.{name}": value for name, value in cluster_settings(args).items()},
        **{f"columns.{name}": getattr(args, f"{name}_column") for name in COLUMNS},
    }
