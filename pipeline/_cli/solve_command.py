"""Solve one instance, typed on the command line or kept in a table with one item a row.

Prints what each knapsack gets, what is left out, and whether that is the best possible.
"""

import argparse

import cardfair
from cardfair._interface import Options
from pipeline._cli import table_flags, targets
from pipeline._cli.answer_flags import add_answer_flags, answer_form, print_answer
from pipeline._cli.solve_flags import add_solve_flags, note_idle_limit
from pipeline._errors import DONE, UsageError
from pipeline._tables.answer.packing import packing
from pipeline._tables.progress import terminal_progress
from pipeline._tables.reading.files import input_files
from pipeline._tables.reading.inputs import Inputs
from pipeline._tables.reading.single import Single, read_single

EXAMPLE = """cardfair solve --sizes 1,1,3,3,4,8 --capacities 10,10
  cardfair solve jobs.csv --size-column memory --knapsacks 8 --capacity 4096 --fill
  cardfair solve cuts.csv --quantity-column count --capacity 6000 --goal fewest"""

_FOR_FILES = ("size_column", "name_column", "quantity_column", "value_column", "allowed_column")


def configure(parser: argparse.ArgumentParser) -> None:
    items = parser.add_mutually_exclusive_group(required=True)
    items.add_argument(
        "file",
        nargs="?",
        metavar="FILE",
        help="a table: CSV, a workbook, JSON or Parquet; - is standard input",
    )
    items.add_argument("--sizes", metavar="S1,S2,...", help="the sizes of the items")
    parser.add_argument("--names", metavar="N1,N2,...", help="the names of the items in --sizes")
    table_flags.add_table_flags(parser)
    add_solve_flags(parser)
    add_answer_flags(parser)


def main(args: argparse.Namespace) -> int:
    if args.answer_file:
        targets.refuse_overwriting(args.answer_file, [args.file, args.knapsack_file])
    answer_form(args)  # an unknown ending is refused before any work
    settings = table_flags.table_settings(args)
    given = _typed(args) if args.file is None else _in_file(args)
    note_idle_limit(args, args.improve)
    rooms = given.capacities
    with terminal_progress():
        result = cardfair.solve(
            given.sizes,
            rooms[0] if rooms and given.m is None else rooms,
            knapsacks=given.m,
            values=given.values,
            allowed=given.allowed,
            **settings,
        )
    answer = packing(
        given.sizes,
        rooms * len(result.counts) if rooms and given.m is None else rooms,
        result,
        given.names,
        given.knapsack_names,
        values=given.values,
        allowed=given.allowed,
        options=Options(**settings),
        as_needed=given.m is None,
        written=given.units.written if given.units.name else None,
    )
    print_answer(args, answer)
    return DONE


def _in_file(args: argparse.Namespace) -> Single:
    if args.names is not None:
        raise UsageError("--names goes with --sizes; for a file, give --name-column")
    return read_single(Inputs(input_files([args.file]), table_flags.reading(args), single=True))


def _typed(args: argparse.Namespace) -> Single:
    for name in (*_FOR_FILES, "sheet"):
        if getattr(args, name) is not None:
            raise UsageError(f"--{name.replace('_', '-')} is for a file, not for --sizes")
    if args.objective == "value":
        raise UsageError("--objective value needs a file, and its --value-column")
    sizes = table_flags.listed_in_flag(args, "sizes")
    given = read_single(Inputs([], table_flags.reading(args), listed=sizes, single=True))
    if args.names is None:
        return given
    names = [name.strip() for name in args.names.split(",")]
    if len(names) != len(sizes):
        raise UsageError(f"--names lists {len(names)}, but --sizes lists {len(sizes)}")
    return given._replace(names=names)
