"""Fill one knapsack after another, depth first, with fillings near an even share of the sizes.

Fillings are listed in ever larger boxes around that share, so plentiful ones are met at once. A
search whose boxes all grew to hold every filling was exhaustive.
"""

import bisect
from collections.abc import Iterator

import numpy as np

from cardfair._exact.counts.fillings import Wanted, breadth, by_load
from cardfair._exact.problem import OPEN, Problem, Strategy, Verdict
from cardfair._exact.schedule import limited
from cardfair._kernels.jit import Floats, Ints

_MOST_KNAPSACKS = 64
_MOST_ITEMS = 100_000
_BREADTHS = [2**power for power in range(11, 22, 2)]  # of the boxes in turn
_MOST_ROUNDS = 100
_MOST_LISTED = 2_000
_MOST_TRIED = 16  # of a box that does not hold every filling


def descent(problem: Problem) -> Strategy:
    """Begin anew with larger boxes and more patience each time."""
    if problem.m > _MOST_KNAPSACKS or len(problem.sizes) > _MOST_ITEMS:
        return OPEN
    rng = np.random.default_rng(0)
    for boxes in range(1, _MOST_ROUNDS):
        work = problem.m * (1_500_000 * boxes + 400 * _BREADTHS[0] * 4 ** (boxes - 1))
        verdict = yield from limited(_fill(problem, _BREADTHS[:boxes], rng), work)
        if verdict is not OPEN:
            break
    return verdict


def _fill(problem: Problem, breadths: list[int], rng: np.random.Generator) -> Strategy:
    """Try fillings of the knapsack whose capacity is furthest from the mean."""
    m, k, capacities = problem.m, problem.k, problem.capacities
    if m == 1:
        return Verdict(owner=np.zeros(k, np.int64))
    yield 400_000 + 100 * len(problem.sizes)
    knapsack = problem.outlier
    capacity, others = int(capacities[knapsack]), np.delete(capacities, knapsack)
    sizes, firsts, demand = np.unique(problem.sizes, return_index=True, return_counts=True)
    waste = problem.slack if m == 2 else -int((-problem.margins() // np.arange(1, m + 1)).max())
    share = _even_share(problem, knapsack, capacity - waste / 2)
    share = np.add.reduceat(share, firsts)
    forced = np.zeros_like(demand)
    forced[-1] = capacities[0] == capacities[-1]  # one of them has the largest item: let it be this
    tried: set[bytes] = set()
    exhaustive = True
    for base, stock, whole in _boxes(share - forced, np.minimum(demand, k) - forced, breadths, rng):
        base = base + forced
        room, waste = capacity - int(base @ sizes), problem.slack if whole else waste
        wanted = Wanted(sizes, stock, k - int(base.sum()), room - waste, room)
        fillings, complete, work = by_load(wanted, _MOST_LISTED)
        yield work + 250_000
        order = np.argsort(-(fillings @ sizes), kind="stable")
        for filling in base + fillings[order[: None if whole else _MOST_TRIED]]:
            if filling.tobytes() in tried:
                continue
            tried.add(filling.tobytes())
            yield 20_000 + 10 * len(problem.sizes)
            rest = Problem(np.repeat(sizes, demand - filling), others)
            if rest.margins().min() < 0:
                continue
            owner, proof = yield from _fill(rest, breadths, rng)
            if owner is not None:
                return Verdict(owner=_with(owner, knapsack, np.repeat(sizes, filling), rest))
            exhaustive &= proof is not None
        if whole and complete and exhaustive:
            return Verdict(proof="exhaustive")
        waste = min(2 * waste, problem.slack)
    return OPEN


def _with(owner: Ints, knapsack: int, held: Ints, rest: Problem) -> Ints:
    """The packing of the rest, with one more knapsack that holds these sizes."""
    places = np.searchsorted(rest.sizes, held)
    return np.insert(owner + (owner >= knapsack), places, knapsack)


def _even_share(problem: Problem, knapsack: int, load: float) -> Floats:
    """The same fraction of each of as many neighbouring items as leaves the rest able to fit."""
    k, n = problem.k, len(problem.sizes)
    totals = np.append(0, np.cumsum(problem.sizes, dtype=float))
    rooms = np.cumsum(np.delete(problem.capacities, knapsack), dtype=float)
    length = n
    while True:
        loads = (totals[length:] - totals[:-length]) * (k / length)
        start = min(int(np.searchsorted(loads, load)), n - length)
        share = np.zeros(n)
        share[start : start + length] = k / length
        left = 1 - share
        needs = np.interp(np.arange(k, n, k), left.cumsum(), (left * problem.sizes).cumsum())
        close = problem.sizes[-1]
        near = abs(loads[start] - load) <= close / 4 + problem.slack
        if length == k or (near and (needs <= rooms + close).all()):
            return share
        length = max(k, length - 1 - length // 8)


def _boxes(
    share: Floats, stock: Ints, breadths: list[int], rng: np.random.Generator
) -> Iterator[tuple[Ints, Ints, bool]]:
    """For each box its least counts, how far each may rise, and whether that is everything."""
    # A box grows by one count of one size at a time, most where chance would vary most.
    kinds = np.repeat(np.arange(len(stock)), stock)
    steps = np.arange(len(kinds)) - (stock.cumsum() - stock)[kinds] + rng.random(len(kinds))
    kinds = kinds[np.argsort(steps / np.sqrt(np.abs(share) + 0.1)[kinds])]

    def widths(count: int) -> Ints:
        return np.bincount(kinds[:count], minlength=len(stock))

    for most in breadths:
        if breadth(stock) <= 2 * most:
            yield np.zeros_like(stock), stock, True
            return
        width = widths(bisect.bisect(range(len(kinds)), most, key=lambda c: breadth(widths(c))) - 1)
        # Rounding the running total keeps the errors of neighbouring sizes from adding up.
        totals = np.clip(share - width / 2, 0, stock - width).cumsum() + rng.random()
        yield np.clip(np.diff(totals.astype(np.int64), prepend=0), 0, stock - width), width, False
