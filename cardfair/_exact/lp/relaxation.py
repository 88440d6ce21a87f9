"""Generate patterns until some weights refute, or a mixture of patterns covers the items.

Weights ascend with size from 0 to 1, which loses no refutation and saves many rounds. They are
linear between some knots, as are the bounds by capacity, so the LP is small for any problem.
"""

import itertools
from collections.abc import Generator
from typing import Generic, NamedTuple, TypeVar

import numpy as np

from cardfair._exact.lp.pricing import HEAVIEST, Prices, Pricing
from cardfair._exact.lp.simplex import TOLERANCE, Simplex
from cardfair._kernels.jit import Floats, Ints

_TRACED = 400  # patterns a round, of which the best join the LP
_MOST_ROUNDS = 1_000
_STEADINESS = 0.7  # the share of the best weights so far in those that are tried first

P = TypeVar("P", bound=Prices)


class Mixture(NamedTuple):
    """Patterns in some unit: a row has k ascending sizes, then a capacity."""

    unit: int
    patterns: Ints
    uses: Floats


class _Knots(NamedTuple):
    places: Floats  # by kind: between which two knots it lies, and how far along
    number: int

    def shared_out(self, kinds: Ints, amounts: Ints | int = 1) -> Floats:
        """For each row of kinds, their amounts divided among the knots beside them."""
        width, places = self.number + 1, self.places[kinds]
        lower = places.astype(np.int64)
        cells, size = (lower + width * np.arange(len(kinds))[:, None]).ravel(), width * len(kinds)
        shares = np.zeros(size) + np.bincount(cells, (amounts * (lower + 1 - places)).ravel(), size)
        shares += np.bincount(cells + 1, (amounts * (places - lower)).ravel(), size)
        return shares.reshape(-1, width)[:, :-1]

    def between(self, values: Floats) -> Floats:
        return np.interp(self.places, np.arange(self.number), values)


def _knots(values: Ints, counts: Ints, most: int) -> _Knots:
    """About this many: even in value, even in count, and on both sides of the widest gaps."""
    if len(values) <= most * 3 // 2:
        return _Knots(np.arange(len(values), dtype=float), len(values))
    shares, totals = np.linspace(0, 1, most // 2), np.cumsum(counts)
    gaps = np.argsort(-np.diff(values), kind="stable")[: most // 8]
    even = np.searchsorted(values, values[0] + shares * (values[-1] - values[0]))
    at = np.unique(np.r_[even, np.searchsorted(totals, shares * totals[-1]), gaps, gaps + 1])
    return _Knots(np.interp(values, values[at], np.arange(len(at))), len(at))


class Relaxation(Generic[P]):
    """From each knot up, the patterns must have places for all the items. The LP makes the least
    surplus of places as large as it can. It needs at least two kinds of item.
    """

    def __init__(self, pricing: P, knots: int) -> None:
        self.pricing, self.knots, kinds = pricing, knots, pricing.kinds
        self._by_size = _knots(kinds.sizes, kinds.demand, knots)
        self._by_capacity = _knots(kinds.capacities, kinds.supply, knots)
        needs = self._from_each_knot(np.arange(len(kinds.sizes))[None], kinds.demand)[0]
        supply = self._by_capacity.shared_out(np.arange(len(kinds.supply))[None], kinds.supply)[0]
        self._shortage = needs[0]  # with no patterns; the LP's variable counts from there
        gain = np.append(np.ones_like(needs), np.zeros_like(supply))
        self._lp = Simplex(np.append(needs[0] - needs, supply), gain, kinds.k + 1)
        self._best_weights, self._best_gap = kinds.sizes / kinds.sizes[-1], -np.inf
        self._rng = np.random.default_rng(0)

    @property
    def covers(self) -> bool:
        return self._lp.value > self._shortage - 1e-5

    @property
    def has_all_knots(self) -> bool:
        return all(len(each.places) == each.number for each in (self._by_size, self._by_capacity))

    @property
    def labels(self) -> Ints:
        """The LP's patterns, as rows of k kinds of item and a kind of knapsack."""
        return self._lp.labels

    def mixture(self) -> Mixture:
        kinds, labels = self.pricing.kinds, self._lp.labels
        patterns = np.column_stack((kinds.sizes[labels[:, :-1]], kinds.capacities[labels[:, -1]]))
        return Mixture(kinds.unit, patterns, self._lp.uses)

    def begin_with(self: "Relaxation[Pricing]", mixture: Mixture) -> Generator[int, None, None]:
        """Take over those of its patterns that this problem has the items and a knapsack for."""
        kinds, patterns = self.pricing.kinds, mixture.patterns
        if mixture.unit != kinds.unit:
            return
        patterns = patterns[np.isin(patterns[:, -1], kinds.capacities)]
        sizes, copy = patterns[:, :-1], np.zeros_like(patterns[:, :-1])
        for place in range(1, kinds.k if self.pricing.counted else 0):
            copy[:, place] = (copy[:, place - 1] + 1) * (sizes[:, place] == sizes[:, place - 1])
        kind = np.minimum(np.searchsorted(kinds.sizes, sizes), len(kinds.sizes) - 1)
        there = ((kinds.sizes[kind] == sizes) & (copy < kinds.demand[kind])).all(axis=1)
        labels = np.column_stack((kind, np.searchsorted(kinds.capacities, patterns[:, -1])))
        yield from self.add(labels[there])

    def refutes(self, spare_rounds: int) -> Generator[int, None, bool]:
        """Once it covers, go on for some rounds toward a mixture with room to spare."""
        for _ in range(_MOST_ROUNDS):
            spare_rounds -= self.covers
            if spare_rounds < 0:
                break
            steps, bounds = np.split(self._lp.duals, [self._by_size.number - 1])
            weights = self._by_size.between(np.append(0, steps.cumsum()))
            bounds = self._by_capacity.between(bounds)
            if len(self._lp.labels) == 0:
                weights = self._best_weights
            for trial in (weights + _STEADINESS * (self._best_weights - weights), weights):
                yield 400_000 + self.pricing.cells // 8
                if (heaviest := self._weigh(trial)) is None:
                    return True
                if len(new := self._gainful(heaviest - bounds, weights, bounds)):
                    break
            if len(new) == 0 or not (yield from self.add(new)):
                break
        return False

    def _weigh(self, weights: Floats) -> Floats | None:
        """The heaviest pattern of each capacity, or None if that refutes. This is the proof."""
        kinds = self.pricing.kinds
        scale = HEAVIEST // kinds.k
        whole = np.rint(np.clip(weights, 0, 1) * scale).astype(np.int64)
        heaviest = self.pricing.heaviest(whole)
        gap = int(whole @ kinds.demand) - int(heaviest @ kinds.supply)
        if gap > self._best_gap:
            self._best_weights, self._best_gap = weights, gap
        return None if gap > 0 else heaviest / scale

    def _gainful(self, excess: Floats, weights: Floats, bounds: Floats) -> Ints:
        """Patterns that would improve the LP: of the capacities that promise most, the heaviest,
        and the heaviest with each of some largest items.
        """
        edges = np.linspace(0, len(excess), self._by_capacity.number + 1).astype(np.int64)
        capacities = np.arange(len(excess))
        if len(excess) >= len(edges):
            capacities = np.array([a + excess[a:b].argmax() for a, b in itertools.pairwise(edges)])
        pairs = len(capacities) * len(weights)
        drawn = self._rng.choice(pairs, min(pairs, _TRACED), replace=False, shuffle=False)
        largest, capacity = np.divmod(drawn, len(capacities))
        largest = np.append(np.full_like(capacities, -1), largest)
        capacities = np.append(capacities, capacities[capacity])
        new = np.column_stack((self.pricing.trace(capacities, largest), capacities))
        new = new[new[:, 0] >= 0]
        gains = weights[new[:, :-1]].sum(axis=1) - bounds[new[:, -1]]
        best = np.argsort(-gains, kind="stable")[: 20 + len(self._lp.duals) // 2]
        return new[best[gains[best] > 2 * TOLERANCE]]

    def add(self, patterns: Ints) -> Generator[int, None, bool]:
        places = self._from_each_knot(patterns[:, :-1], 1)
        self._lp.add(np.hstack((-places, self._by_capacity.shared_out(patterns[:, -1:]))), patterns)
        return (yield from self._lp.solve())

    def _from_each_knot(self, kinds: Ints, amounts: Ints | int) -> Floats:
        """For each row of kinds, how many items lie at or above each knot but the first."""
        return self._by_size.shared_out(kinds, amounts)[:, :0:-1].cumsum(axis=1)[:, ::-1]
