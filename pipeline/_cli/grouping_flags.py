"""The flags of `assign` and `import` that make instances of a table's rows."""

import argparse

from pipeline._cli.table_flags import positive_count
from pipeline._tables.importers.instance import Grouping


def add_grouping_flags(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("groups of rows").add_argument
    add(
        "--group-by",
        action="append",
        metavar="COLUMN",
        help="the column that names a row's group; repeat it for several",
    )
    add(
        "--runs-of",
        type=positive_count,
        metavar="N",
        help="make a group of every N rows, within each --group-by; a shorter last run is kept",
    )
    add(
        "--id-column",
        metavar="COLUMN",
        help="the column of instance ids, as in --knapsack-file (default: instance_id)",
    )


def grouping(args: argparse.Namespace) -> Grouping:
    return Grouping(tuple(dict.fromkeys(args.group_by or ())), args.runs_of)
