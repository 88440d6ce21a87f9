"""Give a table with one item a row back with a knapsack on every row.

The plan has the table's own rows and columns, in their order, and a column `knapsack`: its name, or
its number from 1, and empty for an item left out. Each group of rows is solved by itself.
"""

import argparse

from pipeline._cli import table_flags, targets
from pipeline._cli.grouping_flags import add_grouping_flags, grouping
from pipeline._cli.solve_flags import add_solve_flags, note_idle_limit
from pipeline._errors import DONE
from pipeline._tables.progress import terminal_progress
from pipeline._tables.reading.files import input_files

EXAMPLE = """cardfair assign parcels.csv --group-by day --knapsack-file vans.csv -o plan.xlsx
  cardfair assign requests.parquet --size-column tokens --runs-of 256 --knapsacks 8 --balance"""


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "file",
        metavar="TABLE",
        help="CSV, Parquet, JSON or a workbook, or a folder of them; - is standard input",
    )
    targets.add_plan_flag(parser)
    add_grouping_flags(parser)
    table_flags.add_table_flags(parser)
    add_solve_flags(parser)


def main(args: argparse.Namespace) -> int:
    from pipeline._tables.plans.assign import Assignment
    from pipeline._tables.reading.inputs import Inputs

    reading, files, groups = table_flags.reading(args), input_files([args.file]), grouping(args)
    target = targets.plan_in_flag(args, [*files, reading.knapsack_file])
    if target.path:
        targets.refuse_among_inputs(target.path, args.file)
    settings = table_flags.table_settings(args)
    note_idle_limit(args, args.improve)
    with terminal_progress() as progress:
        tables = Inputs(files, reading, keys=groups.by, runs=bool(groups.runs_of))
        counts = Assignment(tables, len(files), groups, settings, target, progress).write()
    targets.report(target, counts.rows, counts.in_words("group"))
    return DONE
