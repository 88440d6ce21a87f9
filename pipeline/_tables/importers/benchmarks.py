"""The text formats of bin packing, cutting stock and knapsack problems."""

import math
from collections.abc import Iterator
from fractions import Fraction
from typing import NamedTuple

from pipeline._errors import PipelineError, UsageError
from pipeline._tables.importers.instance import AS_NEEDED, NO_COUNT, Instance, Knapsacks, Remarks
from pipeline._tables.importers.tokens import Tokens
from pipeline._tables.reading.cells.numbers import total
from pipeline._tables.reading.choices import Reading
from pipeline._tables.reading.limits import MOST_ITEMS, MOST_KNAPSACKS, check_count, check_knapsacks
from pipeline._tables.reading.messages import at, quoted
from pipeline._tables.reading.source import Source
from pipeline._wording import counted


class Bins(NamedTuple):
    """A bin-packing instance, which has no number of knapsacks of its own."""

    name: str
    sizes: list[str]
    capacity: str
    best_known: int = 0
    types: int | None = None  # the lines, where each has a demand


def _sizes(tokens: Tokens, n: int) -> list[str]:
    what = f"one of the {counted(n, 'size')}"
    return [tokens.number(what) for _ in range(n)]


def _count(tokens: Tokens, things: str, most: int = MOST_ITEMS) -> int:
    count = tokens.count(f"the number of {things}")
    with at(tokens.place):  # a file that cannot hold so many is reported where it ends
        return count if count > tokens.source.size else check_count(count, most, things)


def _orlib(tokens: Tokens) -> Iterator[Bins]:
    count = tokens.count("the number of instances")
    for _ in range(count):
        name = tokens.name()
        capacity = tokens.number(f"the capacity of {quoted(name)}")
        n = _count(tokens, "items")
        best_known = tokens.count("the best-known number of bins")
        yield Bins(name, _sizes(tokens, n), capacity, best_known)
    tokens.finish(counted(count, "instance"))


def _bpp(tokens: Tokens) -> Iterator[Bins]:
    n = _count(tokens, "items")
    capacity = tokens.number("the capacity")
    yield Bins(tokens.source.stem, _sizes(tokens, n), capacity)
    tokens.finish(counted(n, "size"))


def _cutting_stock(tokens: Tokens, name: str) -> Bins:
    types = _count(tokens, "item types")
    capacity = tokens.number("the capacity")
    sizes: list[str] = []
    for _ in range(types):
        size = tokens.number(f"the size of one of the {counted(types, 'item type')}")
        demand = tokens.count("a demand")
        if len(sizes) + demand > MOST_ITEMS:
            raise PipelineError(
                f"{tokens.place}: the demands exceed the limit of {MOST_ITEMS:,} items"
            )
        sizes += [size] * demand
    return Bins(name, sizes, capacity, types=types)


def _csp(tokens: Tokens) -> Iterator[Bins]:
    yield _cutting_stock(tokens, tokens.source.stem)
    tokens.finish("item types")


def _esicup(tokens: Tokens) -> Iterator[Bins]:
    while not tokens.at_end():
        yield _cutting_stock(tokens, tokens.name(in_quotes=True))


_BIN_PACKING = {"orlib": _orlib, "bpp": _bpp, "csp": _csp, "esicup": _esicup}


def _multiple_knapsack(tokens: Tokens) -> Instance:
    m = _count(tokens, "knapsacks", MOST_KNAPSACKS)
    if m == 0:
        raise PipelineError(f"{tokens.place}: no knapsacks")
    n = _count(tokens, "items")
    capacities = [tokens.number("a capacity") for _ in range(m)]
    sizes, profits = _pairs(tokens, n, "weight", "profit")
    tokens.finish(counted(n, "item"))
    return Instance(tokens.source.stem, sizes, Knapsacks(" ".join(capacities)), values=profits)


def _knapsack(tokens: Tokens, m: int) -> Instance:
    n = _count(tokens, "items")
    capacity = tokens.number("the capacity")
    profits, sizes = _pairs(tokens, n, "profit", "weight")
    tokens.skip_solution(n)
    tokens.finish(counted(n, "item"))
    return Instance(tokens.source.stem, sizes, Knapsacks(capacity, m), values=profits)


def _pairs(tokens: Tokens, n: int, first: str, second: str) -> tuple[str, str]:
    """Two columns of n numbers."""
    names = f"the {first} of one of the {counted(n, 'item')}", f"a {second}"
    numbers = [tokens.number(what) for _ in range(n) for what in names]
    return " ".join(numbers[::2]), " ".join(numbers[1::2])


def _bin_count(bins: Bins, reading: Reading, place: str) -> tuple[int, str]:
    if reading.m:
        return reading.m, "m is from --knapsacks"
    if not reading.needs_count:
        return AS_NEEDED, NO_COUNT
    if bins.best_known:
        with at(place):
            return check_knapsacks(bins.best_known), "m is the file's best-known number of bins"
    if not Fraction(bins.capacity):
        raise UsageError(f"{place}: a capacity of 0 gives no number of bins; give --knapsacks")
    m = max(1, math.ceil(Fraction(total(bins.sizes)) / Fraction(bins.capacity)))
    if m > MOST_KNAPSACKS:
        raise UsageError(
            f"{place}: the items would need more bins than the limit of {MOST_KNAPSACKS:,}; "
            "give --knapsacks"
        )
    return m, "m is total size / capacity, rounded up"


def _note_demands(source: Source, bins: Bins) -> None:
    lines, items = counted(bins.types or 0, "line"), counted(len(bins.sizes), "item")
    source.note(
        "each was read as `size demand`; if they are `profit weight`, give --format kp",
        f"{source.name}: {lines} became {items}",
    )


def read_benchmark(
    source: Source, layout: str, reading: Reading, remarks: Remarks, *, detected: bool
) -> Iterator[Instance]:
    if reading.capacity_of_each or reading.capacities:
        raise UsageError(
            f"{source.name}: the {layout} format has its own capacities; "
            "drop --capacity and --capacities"
        )
    tokens = Tokens(source, reading.mark)
    if layout in ("kp", "mkp"):
        remarks["the profits are kept as values, for --objective value"] += 1
    if layout == "kp":
        remarks["m is from --knapsacks" if reading.m else "m is 1; --knapsacks gives more"] += 1
        yield _knapsack(tokens, reading.m or 1)
        return
    if layout == "mkp":
        remarks["the knapsacks are the file's own" + ", not --knapsacks" * bool(reading.m)] += 1
        yield _multiple_knapsack(tokens)
        return
    for bins in _BIN_PACKING[layout](tokens):
        m, why = _bin_count(bins, reading, tokens.place)
        remarks[why] += 1
        if bins.types not in (None, len(bins.sizes)):
            remarks["a line stands for as many items as its demand"] += 1
            if layout == "csp" and detected:
                _note_demands(source, bins)
        yield Instance(bins.name, " ".join(bins.sizes), Knapsacks(bins.capacity, m))
