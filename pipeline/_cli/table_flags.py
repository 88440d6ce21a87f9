"""The flags that `import` and `solve` share: how to read a table, and which knapsacks there are."""

import argparse
import io
import re
from collections.abc import Iterator
from contextlib import contextmanager

from pipeline._errors import PipelineError, UsageError
from pipeline._tables.reading.knapsacks import Knapsacks
from pipeline._tables.reading.lists import inside_brackets, read_list
from pipeline._tables.reading.messages import note
from pipeline._tables.reading.numbers import MARKS, Numbers
from pipeline._tables.reading.table import CAPACITY, COUNT, SIZE, Reading
from pipeline._wording import counted

_LIKE_THOUSANDS = re.compile(r"(?:[1-9][0-9]?(?:,[0-9]{3})+(?:,|$))+")  # 16,384,32,768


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


def add_knapsack_flags(parser: argparse.ArgumentParser) -> argparse._ArgumentGroup:
    group = parser.add_argument_group("knapsacks")
    add, one_of = group.add_argument, group.add_mutually_exclusive_group().add_argument
    add("--knapsacks", type=positive_count, metavar="M", help="how many there are")
    one_of("--capacity", metavar="C", help="the capacity of each")
    one_of("--capacities", metavar="C1,C2,...", help="their capacities, one by one")
    one_of("--knapsack-file", metavar="FILE", help="a CSV or Parquet table, one knapsack a row")
    add(CAPACITY.flag, metavar="NAME", help="the column of capacities (default: capacity)")
    add(COUNT.flag, metavar="NAME", help="the column that counts equal knapsacks (default: m)")
    return group


def add_reading_flags(parser: argparse.ArgumentParser) -> argparse._ArgumentGroup:
    group = parser.add_argument_group("reading tables")
    add = group.add_argument
    add(SIZE.flag, metavar="NAME", help="the column of sizes (default: size, sizes or weight)")
    add("--encoding", type=_encoding, help="the code page, such as cp1251 (default: detected)")
    add("--decimal", choices=MARKS, help="the decimal mark, which settles 1,234 and 1.234")
    add("--total-rows", choices=("skip", "keep"), help="what to do with rows that look like sums")
    return group


def reading(args: argparse.Namespace) -> Reading:
    return Reading(args.encoding, MARKS.get(args.decimal), args.total_rows)


@contextmanager
def about_flag(flag: str) -> Iterator[None]:
    """A bad value in a flag is a mistake of usage, not a malformed file."""
    try:
        yield
    except PipelineError as error:
        raise UsageError(f"{flag}: {error}") from None


def listed_in_flag(args: argparse.Namespace, name: str) -> list[str]:
    text = getattr(args, name)
    bare = inside_brackets(text)
    with about_flag(f"--{name}"):
        numbers = read_list(text if bare is None else bare, MARKS.get(args.decimal))
    if _LIKE_THOUSANDS.fullmatch(text):
        note(f"--{name} was read as {len(numbers)} numbers; leave out any thousands separators")
    return numbers


def capacity_in_flag(args: argparse.Namespace) -> str | None:
    """`--decimal` settles a doubt here, but a file's commas do not forbid a point."""
    if args.capacity is None:
        return None
    with about_flag("--capacity"):
        try:
            capacity = Numbers(MARKS.get(args.decimal)).read(args.capacity)
        except PipelineError:
            capacity = Numbers().read(args.capacity)
    if args.capacity.count(",") == 1 and not args.decimal:
        note(f"--capacity was read as {capacity}; for a list, give --capacities")
    return capacity


def knapsacks_in_flags(args: argparse.Namespace, capacity: str | None) -> Knapsacks | None:
    """The knapsacks, if the flags alone give them in full. `capacity` is `capacity_in_flag`."""
    if args.knapsack_file and args.knapsacks:
        raise UsageError("--knapsack-file says how many knapsacks there are; drop --knapsacks")
    if args.capacities is None:
        return Knapsacks(capacity, args.knapsacks) if capacity and args.knapsacks else None
    capacities = listed_in_flag(args, "capacities")
    if not capacities or args.knapsacks not in (None, len(capacities)):
        wanted = f", but --knapsacks is {args.knapsacks}" if args.knapsacks else ""
        raise UsageError(f"--capacities lists {counted(len(capacities), 'knapsack')}{wanted}")
    return Knapsacks(" ".join(capacities))
