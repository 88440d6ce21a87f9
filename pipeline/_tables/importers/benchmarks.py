"""The text formats of bin packing, cutting stock and the multiple knapsack problem."""

import math
from collections.abc import Iterator
from fractions import Fraction
from typing import NamedTuple

from cardfair._interface import MAX_ITEMS
from pipeline._errors import PipelineError, UsageError
from pipeline._tables.importers.request import Instance, Remarks, Request
from pipeline._tables.importers.tokens import Tokens
from pipeline._tables.reading.knapsacks import Knapsacks
from pipeline._tables.reading.messages import quoted
from pipeline._tables.reading.numbers import total
from pipeline._tables.reading.source import Source
from pipeline._wording import counted


class Bins(NamedTuple):
    """A bin-packing instance, which has no number of knapsacks of its own."""

    name: str
    sizes: list[str]
    capacity: str
    best_known: int = 0


def _sizes(tokens: Tokens, n: int) -> list[str]:
    what = f"one of the {counted(n, 'size')}"
    return [tokens.number(what) for _ in range(n)]


def _orlib(tokens: Tokens) -> Iterator[Bins]:
    count = tokens.count("the number of instances")
    for _ in range(count):
        name = tokens.name()
        capacity = tokens.number(f"the capacity of {quoted(name)}")
        n = tokens.count("the number of items")
        best_known = tokens.count("the best-known number of bins")
        yield Bins(name, _sizes(tokens, n), capacity, best_known)
    tokens.finish(counted(count, "instance"))


def _bpp(tokens: Tokens) -> Iterator[Bins]:
    n = tokens.count("the number of items")
    capacity = tokens.number("the capacity")
    yield Bins(tokens.source.stem, _sizes(tokens, n), capacity)
    tokens.finish(counted(n, "size"))


def _cutting_stock(tokens: Tokens, name: str) -> Bins:
    types = tokens.count("the number of item types")
    capacity = tokens.number("the capacity")
    sizes: list[str] = []
    for _ in range(types):
        size = tokens.number(f"the size of one of the {counted(types, 'item type')}")
        demand = tokens.count("a demand")
        if len(sizes) + demand > MAX_ITEMS:
            raise PipelineError(f"{tokens.place}: the demands exceed {MAX_ITEMS:,} items")
        sizes += [size] * demand
    return Bins(name, sizes, capacity)


def _csp(tokens: Tokens) -> Iterator[Bins]:
    yield _cutting_stock(tokens, tokens.source.stem)
    tokens.finish("item types")


def _esicup(tokens: Tokens) -> Iterator[Bins]:
    while not tokens.at_end():
        yield _cutting_stock(tokens, tokens.name(in_quotes=True))


_BIN_PACKING = {"orlib": _orlib, "bpp": _bpp, "csp": _csp, "esicup": _esicup}


def _multiple_knapsack(tokens: Tokens) -> Instance:
    m = tokens.count("the number of knapsacks")
    if m == 0:
        raise PipelineError(f"{tokens.place}: no knapsacks")
    n = tokens.count("the number of items")
    capacities = [tokens.number("a capacity") for _ in range(m)]
    sizes = []
    for _ in range(n):
        sizes.append(tokens.number(f"the weight of one of the {counted(n, 'item')}"))
        tokens.number("a profit")
    tokens.finish(counted(n, "item"))
    return Instance(tokens.source.stem, " ".join(sizes), Knapsacks(" ".join(capacities)))


def _bin_count(bins: Bins, request: Request, place: str) -> tuple[int, str]:
    if request.m:
        return request.m, "m is from --knapsacks"
    if bins.best_known:
        return bins.best_known, "m is the file's best-known number of bins"
    if not Fraction(bins.capacity):
        raise UsageError(f"{place}: a capacity of 0 gives no number of bins; give --knapsacks")
    m = max(1, math.ceil(Fraction(total(bins.sizes)) / Fraction(bins.capacity)))
    if m >= 2**63:
        raise UsageError(f"{place}: the items would need {m:,} bins; give --knapsacks")
    return m, "m is total size / capacity, rounded up"


def read_benchmark(
    source: Source, layout: str, request: Request, remarks: Remarks
) -> Iterator[Instance]:
    if request.capacity or request.knapsacks:
        raise UsageError(
            f"{source.name}: the {layout} format has its own capacities; "
            "drop --capacity and --capacities"
        )
    tokens = Tokens(source, request.reading.mark)
    if layout == "mkp":
        remarks["profits are ignored"] += 1
        remarks["the knapsacks are the file's own" + ", not --knapsacks" * bool(request.m)] += 1
        yield _multiple_knapsack(tokens)
        return
    for bins in _BIN_PACKING[layout](tokens):
        m, why = _bin_count(bins, request, tokens.place)
        remarks[why] += 1
        yield Instance(bins.name, " ".join(bins.sizes), Knapsacks(bins.capacity, m))
