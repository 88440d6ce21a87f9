"""List the fillings whose load lies in a range, by meeting in the middle."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from cardfair._kernels.jit import Ints


class Wanted(NamedTuple):
    """k items with a load from `least` to `most`, and at most `stock` of each size."""

    sizes: Ints
    stock: Ints
    k: int
    least: int
    most: int


class Found(NamedTuple):
    fillings: Ints
    complete: bool
    work: int


class _Half(NamedTuple):
    """Choices of counts for some of the sizes, in ascending order of a key."""

    kinds: Ints
    keys: Ints
    codes: Ints  # each has the counts as its digits


def breadth(stock: Ints) -> int:
    """How many choices the larger half has, which is what `by_load` costs."""
    return math.prod((stock[_two_halves(np.flatnonzero(stock), stock)[0]] + 1).tolist())


def by_load(wanted: Wanted, limit: int) -> Found:
    """All the fillings, or an even sample of at most `limit`."""
    sizes, stock, k, least, most = wanted
    if not 0 <= k <= stock.sum() or most < 0:
        return Found(np.empty((0, len(sizes)), np.int64), True, 20_000)
    # A key holds the count and the load. Bits that have no room are dropped, which lowers a load
    # by less than one for each item.
    total = max(int(sizes @ stock), most) + 1
    shift = max(0, (total * (int(stock.sum()) + 1)).bit_length() - 61)
    item = (total >> shift) + k + 1
    steps = item + (sizes >> shift)
    low = k * item + max(0, (least >> shift) - (k if shift else 0))
    high = k * item + (most >> shift)
    work, halves, parts = 200_000, [], _two_halves(np.flatnonzero(stock), stock)
    for kinds, others in (parts, parts[::-1]):
        keys = _sums(steps[kinds], stock[kinds])
        usable = (keys <= high) & (keys >= low - steps[others] @ stock[others])
        halves.append(_sorted_half(kinds, keys, usable))
        work += 10 * len(keys) + 60 * len(halves[-1].keys)
    fillings, complete = _join(halves, stock, low, high, limit)
    loads = fillings @ sizes
    work += 10 * fillings.size
    return Found(fillings[(least <= loads) & (loads <= most)], complete, work)


def by_remainder(wanted: Wanted, limit: int) -> Found:
    """All the fillings, or none if that takes more than `limit` rows. For a few sizes, any k.

    The counts of the two most plentiful sizes follow from the others. Trading one of the two for
    the other changes the load by their difference, so the rest need only meet modulo that.
    The largest size, times all the stock, must be below 2^61.
    """
    sizes, stock, k, least, most = wanted
    plenty = np.argsort(-stock, kind="stable")
    (small, large), parts = np.sort(plenty[:2]), _two_halves(plenty[2:], stock)
    extra, trade = sizes - sizes[small], int(sizes[large] - sizes[small])
    least, most = least - k * int(sizes[small]), most - k * int(sizes[small])
    width, none = min(most - least, trade - 1), np.empty((0, len(sizes)), np.int64)
    choices = [math.prod((stock[kinds] + 1).tolist()) for kinds in parts]
    if max(choices) > limit or math.prod(choices) * (width + 1) > 8 * limit * trade:
        return Found(none, False, 50_000)
    first, second = (
        _sorted_half(
            kinds,
            (_sums(extra[kinds], stock[kinds]) - start) % trade,
            _sums(np.ones_like(kinds), stock[kinds]) <= k,
        )
        for kinds, start in zip(parts, (0, least), strict=True)
    )
    twice = np.append(second.keys - trade, second.keys), np.tile(second.codes, 2)
    rest, complete = _join([first, _Half(second.kinds, *twice)], stock, 0, width, limit)
    work = 200_000 + 60 * sum(choices) + 20 * rest.size
    loads, left = rest @ extra, k - rest.sum(axis=1)
    fewest = np.maximum(-((loads - least) // trade), np.maximum(left - stock[small], 0))
    stops = np.minimum((most - loads) // trade, np.minimum(left, stock[large])) + 1
    if not complete or np.maximum(stops - fewest, 0).sum() > limit:
        return Found(none, False, work)
    rows, counts, _ = _ranges(fewest, stops, limit)
    fillings = rest[rows]
    fillings[:, large], fillings[:, small] = counts, left[rows] - counts
    return Found(fillings, True, work + 10 * fillings.size)


def _two_halves(kinds: Ints, stock: Ints) -> tuple[Ints, Ints]:
    kinds = kinds[np.argsort(-stock[kinds], kind="stable")]
    return kinds[::2], kinds[1::2]


def _sums(steps: Ints, stock: Ints) -> Ints:
    """The total of each choice of counts, with the first count as the lowest digit of its place."""
    sums = np.zeros(1, np.int64)
    for step, most in zip(steps.tolist(), stock.tolist(), strict=True):
        sums = (step * np.arange(most + 1)[:, None] + sums).ravel()
    return sums


def _sorted_half(kinds: Ints, keys: Ints, usable: NDArray[np.bool_]) -> _Half:
    codes = np.flatnonzero(usable)
    codes = codes[np.argsort(keys[codes])]
    return _Half(kinds, keys[codes], codes)


def _join(halves: list[_Half], stock: Ints, low: int, high: int, limit: int) -> tuple[Ints, bool]:
    """The counts of the pairs whose keys add up to between `low` and `high`, and if that is all."""
    first, second = halves
    starts = np.searchsorted(second.keys, low - first.keys)
    stops = np.searchsorted(second.keys, high - first.keys, side="right")
    *pair, complete = _ranges(starts, stops, limit)
    counts = np.zeros((len(pair[0]), len(stock)), np.int64)
    for half, places in zip(halves, pair, strict=True):
        bases = stock[half.kinds] + 1
        counts[:, half.kinds] = half.codes[places, None] // (bases.cumprod() // bases) % bases
    return counts, complete


def _ranges(starts: Ints, stops: Ints, limit: int) -> tuple[Ints, Ints, bool]:
    """Each (i, j) with starts[i] <= j < stops[i], or an even sample; and whether that is all."""
    ends = np.maximum(stops - starts, 0).cumsum()
    total = int(ends[-1]) if len(ends) else 0
    places = np.arange(0, total, max(1, -(-total // limit)))
    rows = np.searchsorted(ends, places, side="right")
    return rows, stops[rows] - ends[rows] + places, total <= limit
