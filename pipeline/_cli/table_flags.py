"""The flags that `solve`, `assign` and `import` share: how to read tables, and which knapsacks."""

import argparse
import io
import re
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from cardfair._interface import inside_brackets, roles
from pipeline._cli.solve_flags import solve_settings
from pipeline._errors import PipelineError, UsageError
from pipeline._tables.reading import columns
from pipeline._tables.reading.cells.amounts import respelled
from pipeline._tables.reading.cells.lists import split_amounts
from pipeline._tables.reading.cells.numbers import MARKS, Numbers
from pipeline._tables.reading.choices import Reading
from pipeline._tables.reading.columns import Column
from pipeline._tables.reading.limits import check_knapsacks
from pipeline._tables.reading.messages import note
from pipeline._wording import counted

_LIKE_THOUSANDS = re.compile(r"(?:[1-9][0-9]?(?:,[0-9]{3})+(?:,|$))+")  # 16,384,32,768
_ITEM_COLUMNS = {
    columns.SIZE: "sizes (default: size, sizes or weight)",
    columns.ITEM_NAME: "item names (default: detected)",
    columns.QUANTITY: "how many items a row stands for",
    columns.VALUE: "values; implies --objective value",
    columns.ALLOWED: "the knapsacks' names or labels that an item may go to; empty means all",
}
_KNAPSACK_COLUMNS = {
    columns.CAPACITY: "capacities (default: capacity)",
    columns.COUNT: "how many knapsacks a row stands for (default: m)",
    columns.KNAPSACK_NAME: "their names (default: detected)",
    columns.LABEL: "their labels, for --allowed-column (default: label)",
}


def positive_count(text: str) -> int:
    if not (text.isdecimal() and len(text) < 19 and int(text) > 0):
        raise argparse.ArgumentTypeError(f"{text!r} is not a whole number from 1 to 10^18 - 1")
    return int(text)


def _encoding(name: str) -> str:
    try:
        io.TextIOWrapper(io.BytesIO(), name)
    except LookupError:
        raise argparse.ArgumentTypeError(f"{name!r} is not a known text encoding") from None
    return name


def _separator(text: str) -> str:
    if not text or set(text) & set('"\r\n\0'):
        raise argparse.ArgumentTypeError(f"{text!r} cannot part the cells of a line")
    return {"tab": "\t", "\\t": "\t", "space": " "}.get(text.lower(), text)


def add_table_flags(parser: argparse.ArgumentParser) -> argparse._ArgumentGroup:
    """Returns the group for flags about reading."""
    group = parser.add_argument_group("knapsacks")
    add, one_of = group.add_argument, group.add_mutually_exclusive_group().add_argument
    add("--knapsacks", type=positive_count, metavar="M", help="how many; alone, with no limit")
    one_of(
        "--capacity",
        metavar="C",
        help="the capacity of each, such as 80, 2.5Gi or 1:30:00; alone, with --goal fewest, of as "
        "many as it takes",
    )
    one_of("--capacities", metavar="C1,C2,...", help="their capacities, one by one")
    one_of("--knapsack-file", metavar="FILE", help="a table with one knapsack a row")
    add("--knapsack-sheet", metavar="NAME", help="their sheet, in that or the items' workbook")
    for column, content in _KNAPSACK_COLUMNS.items():
        add(column.flag, metavar="COLUMN", help=content)

    group = parser.add_argument_group(
        "reading tables", "A COLUMN is a name in the header, or a position counted from 1."
    )
    add = group.add_argument
    for column, content in _ITEM_COLUMNS.items():
        add(column.flag, metavar="COLUMN", help=content)
    add("--sheet", metavar="NAME", help="the items' sheet in a workbook (default: detected)")
    add("--encoding", type=_encoding, help="the code page, such as cp1251 (default: detected)")
    add(
        "--separator",
        type=_separator,
        metavar="TEXT",
        help="what parts the cells, such as : or tab (default: detected)",
    )
    add("--binary-units", action="store_true", help="read K, M, G, T and P in 1,024s, as du does")
    add("--decimal", choices=MARKS, help="the decimal mark, which settles 1,234 and 1.234")
    add("--total-rows", choices=("skip", "keep"), help="what to do with rows that look like sums")
    add("--header", choices=("yes", "no"), help="whether there is one, if that is in doubt")
    return group


def reading(args: argparse.Namespace) -> Reading:
    """Reads `--id-column`, `--objective` and `--goal` too, if the command has them."""

    def named(column: Column) -> Column:
        return column.named(getattr(args, column.flag[2:].replace("-", "_"), None))

    def if_given(column: Column) -> Column | None:
        return None if named(column).given is None else named(column)

    if args.label_column is not None and args.allowed_column is None:
        raise UsageError("--label-column has no effect without --allowed-column")
    objective = getattr(args, "objective", None)
    return Reading(
        encoding=args.encoding,
        separator=args.separator,
        binary_units=args.binary_units,
        mark=MARKS.get(args.decimal),
        total_rows=args.total_rows,
        header=args.header and args.header == "yes",
        sheet=args.sheet,
        size=named(columns.SIZE),
        name=named(columns.ITEM_NAME),
        id=named(columns.ID),
        quantity=if_given(columns.QUANTITY),
        value=named(columns.VALUE) if objective == "value" else if_given(columns.VALUE),
        allowed=if_given(columns.ALLOWED),
        capacity_of_each=_capacity(args),
        capacities=_capacities(args),
        m=_count(args),
        goal=getattr(args, "goal", None) or Reading.goal,
        knapsack_file=args.knapsack_file,
        knapsack_sheet=args.knapsack_sheet,
        capacity=named(columns.CAPACITY),
        count=named(columns.COUNT),
        knapsack_name=named(columns.KNAPSACK_NAME),
        label=if_given(columns.LABEL),
    )


def table_settings(args: argparse.Namespace) -> dict[str, Any]:
    """`solve_settings`, with the objective that `--value-column` implies."""
    given = None if args.value_column is None else columns.VALUE.flag
    try:
        objective = roles.table_objective(args.objective, given, args.goal)
    except ValueError as error:
        raise UsageError(str(error)) from None
    implied = {"objective": objective} if given else {}
    return solve_settings(argparse.Namespace(**vars(args) | implied))


@contextmanager
def about_flag(flag: str) -> Iterator[None]:
    """A bad value in a flag is a mistake of usage, not a malformed file."""
    try:
        yield
    except PipelineError as error:
        raise UsageError(f"{flag}: {error}") from None


def listed_in_flag(args: argparse.Namespace, name: str) -> list[str]:
    """The amounts, each with a decimal point and any unit that it had."""
    text = getattr(args, name)
    bare = inside_brackets(text)
    with about_flag(f"--{name}"):
        cells, numbers = split_amounts(text if bare is None else bare, MARKS.get(args.decimal))
        amounts = numbers.read_plain(cells) or [respelled(cell, numbers) for cell in cells]
    if _LIKE_THOUSANDS.fullmatch(text):
        note(f"--{name} was read as {len(amounts)} numbers; leave out any thousands separators")
    return amounts


def _capacity(args: argparse.Namespace) -> str | None:
    """`--decimal` settles a doubt here, but a file's commas do not forbid a point."""
    if args.capacity is None:
        return None
    with about_flag("--capacity"):
        try:
            capacity = respelled(args.capacity, Numbers(MARKS.get(args.decimal)))
        except PipelineError:
            capacity = respelled(args.capacity, Numbers())
    if args.capacity.count(",") == 1 and not args.decimal:
        note(f"--capacity was read as {capacity}; for a list, give --capacities")
    return capacity


def _capacities(args: argparse.Namespace) -> tuple[str, ...] | None:
    if args.capacities is None:
        return None
    capacities = listed_in_flag(args, "capacities")
    if not capacities or args.knapsacks not in (None, len(capacities)):
        wanted = f", but --knapsacks is {args.knapsacks}" if args.knapsacks else ""
        raise UsageError(f"--capacities lists {counted(len(capacities), 'knapsack')}{wanted}")
    return tuple(capacities)


def _count(args: argparse.Namespace) -> int | None:
    in_flags = args.knapsacks or args.capacity is not None or args.capacities is not None
    if args.knapsack_file and args.knapsacks:
        raise UsageError("--knapsack-file says how many knapsacks there are; drop --knapsacks")
    for flag in ("knapsack-sheet", "knapsack-name-column", "label-column") if in_flags else ():
        if getattr(args, flag.replace("-", "_")) is not None:
            raise UsageError(f"--{flag} is for a table of knapsacks, not for those given in flags")
    with about_flag("--knapsacks"):
        return check_knapsacks(args.knapsacks) if args.knapsacks else None
