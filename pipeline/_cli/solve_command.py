"""Solve one instance, typed on the command line or kept in a table with one item a row.

Prints what each knapsack gets, what is left out, and whether that is the best possible.
"""

import argparse
from decimal import Decimal

import cardfair
from pipeline._cli import table_flags, targets
from pipeline._cli.answer_flags import add_answer_flags, print_answer
from pipeline._cli.solve_flags import add_solve_flags, note_idle_limit, solve_settings
from pipeline._errors import DONE, UsageError
from pipeline._tables.answer.packing import packing
from pipeline._tables.reading.knapsacks import NO_KNAPSACKS
from pipeline._tables.reading.named import (
    ITEM_NAME,
    KNAPSACK_NAME,
    Named,
    read_items,
    read_knapsacks,
)
from pipeline._tables.reading.opening import open_table
from pipeline._tables.reading.source import Source
from pipeline._tables.reading.table import CAPACITY, COUNT, SIZE, Column, Table

EXAMPLE = """cardfair solve --sizes 1,1,3,3,4,8 --capacities 10,10
  cardfair solve jobs.csv --size-column memory --knapsacks 8 --capacity 4096 --fill"""


def configure(parser: argparse.ArgumentParser) -> None:
    items = parser.add_mutually_exclusive_group(required=True)
    items.add_argument(
        "file", nargs="?", metavar="FILE", help="a CSV or Parquet table; - is standard input"
    )
    items.add_argument("--sizes", metavar="S1,S2,...", help="the sizes of the items")
    parser.add_argument("--names", metavar="N1,N2,...", help="the names of the items in --sizes")
    table_flags.add_knapsack_flags(parser).add_argument(
        KNAPSACK_NAME.flag, metavar="NAME", help="the column of their names (default: detected)"
    )
    table_flags.add_reading_flags(parser).add_argument(
        ITEM_NAME.flag, metavar="NAME", help="the column of item names (default: detected)"
    )
    add_solve_flags(parser)
    add_answer_flags(parser)


def main(args: argparse.Namespace) -> int:
    if args.answer_file:
        targets.refuse_overwriting(args.answer_file, [args.file, args.knapsack_file])
    knapsacks, items = _knapsacks(args), _items(args)
    sizes, capacities = _values(items.numbers), _values(knapsacks.numbers)
    note_idle_limit(args, args.improve)
    result = cardfair.solve(sizes, capacities, **solve_settings(args))
    print_answer(args, packing(sizes, capacities, result, items.names, knapsacks.names))
    return DONE


def _values(numbers: list[str]) -> list[int | Decimal]:
    return [Decimal(number) if "." in number else int(number) for number in numbers]


def _table(args: argparse.Namespace, path: str, key: Column) -> Table:
    return open_table(Source(path, args.encoding), key, table_flags.reading(args))


def _items(args: argparse.Namespace) -> Named:
    if args.file is not None:
        if args.names is not None:
            raise UsageError("--names goes with --sizes; for a file, give --name-column")
        table = _table(args, args.file, SIZE.named(args.size_column))
        return read_items(table, ITEM_NAME.named(args.name_column))
    sizes = table_flags.listed_in_flag(args, "sizes")
    if args.names is None:
        return Named(sizes)
    names = [name.strip() for name in args.names.split(",")]
    if len(names) != len(sizes):
        raise UsageError(f"--names lists {len(names)}, but --sizes lists {len(sizes)}")
    return Named(sizes, names)


def _knapsacks(args: argparse.Namespace) -> Named:
    if knapsacks := table_flags.knapsacks_in_flags(args, table_flags.capacity_in_flag(args)):
        with table_flags.about_flag("--knapsacks"):
            return Named(knapsacks.listed().split())
    if args.knapsack_file is None:
        raise UsageError(NO_KNAPSACKS)
    table = _table(args, args.knapsack_file, CAPACITY.named(args.capacity_column))
    name = KNAPSACK_NAME.named(args.knapsack_name_column)
    return read_knapsacks(table, COUNT.named(args.m_column), name)
