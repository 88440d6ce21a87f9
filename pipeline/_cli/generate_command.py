"""Write a seeded archive of random instances. The same arguments give the same archive.

families:
  mixed        small instances of every kind, 71 items on average
  planted      built around a hidden packing, so the optimum is k
  3-partition  the reduction of Theorem 4; the optimum is 3 or 2
  3d-matching  the reduction of Theorem 7; the optimum is 2 or 1

All but mixed have a known_optimum column. A RANGE is one number, or LOW..HIGH with both ends.
"""

import argparse

from pipeline._cli.targets import refuse_unless_parquet
from pipeline._errors import DONE, UsageError

EXAMPLE = "cardfair generate hard.parquet --family planted --count 100 --k 3..5 --sizes 1..10000"

_VALUES = ("independent", "correlated", "size", "priorities")
_ALLOWED = ("random", "labels", "replicas")
_SETTINGS = {
    "mixed": ("values", "allowed"),
    "planted": ("m", "k", "sizes", "slack", "equal"),
    "3-partition": ("m", "target", "solvable"),
    "3d-matching": ("m", "target", "solvable"),
}


def _whole(text: str) -> int:
    if not text.strip().isdecimal():
        raise argparse.ArgumentTypeError(f"expected a whole number, 0 or more, not {text!r}")
    return int(text)


def _range(text: str) -> tuple[int, int]:
    low, dots, high = text.partition("..")
    try:
        return _whole(low), _whole(high if dots else low)
    except argparse.ArgumentTypeError:
        raise argparse.ArgumentTypeError(f"expected N or LOW..HIGH, not {text!r}") from None


def configure(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("archive", metavar="ARCHIVE", help="the Parquet file to write: a path or a URL")
    add("--family", choices=_SETTINGS, default="mixed", help="default: mixed")
    add("--count", type=_whole, default=1000, metavar="N", help="instances (default: 1000)")
    add("--seed", type=_whole, default=0, metavar="S", help="default: 0")
    add = parser.add_argument_group("mixed").add_argument
    add("--values", choices=_VALUES, help="add the column values, for --objective value")
    add("--allowed", choices=_ALLOWED, help="add the column allowed_knapsacks")
    add = parser.add_argument_group("planted and the reductions").add_argument
    add("--m", type=_range, metavar="RANGE", help="knapsacks (default: 5..50)")
    group = parser.add_argument_group("planted")
    add = group.add_argument
    add("--k", type=_range, metavar="RANGE", help="items a knapsack (default: 2..8)")
    add("--sizes", type=_range, metavar="RANGE", help="item sizes (default: 1..1000)")
    add("--slack", type=_range, metavar="RANGE", help="unused capacity in all (default: 0)")
    for flag, equal, text in (("--equal", True, " (the default)"), ("--unequal", False, "")):
        add(flag, dest="equal", action="store_const", const=equal, help=f"capacities{text}")
    add = parser.add_argument_group("the reductions").add_argument
    add("--target", type=_whole, metavar="B", help="the sum of a triple (default: 1000)")
    add("--solvable", type=float, metavar="SHARE", help="from 0 to 1 (default: 0.5)")


def main(args: argparse.Namespace) -> int:
    names = {name for names in _SETTINGS.values() for name in names}
    settings = {name: value for name in names if (value := getattr(args, name)) is not None}
    if stray := sorted(settings.keys() - _SETTINGS[args.family]):
        flag = "unequal" if settings[stray[0]] is False else stray[0]
        raise UsageError(f"--{flag} does not apply to --family {args.family}")

    refuse_unless_parquet(args.archive)

    from pipeline._generate.archive import generate

    generate(args.archive, args.family, args.count, args.seed, **settings)
    print(f"Wrote {args.count:,} {args.family} instances.")
    return DONE
