"""Branch and price, for what fractions of patterns cover but whole ones may not.

Take knapsacks that are alike, a place p and a size. If the LP gives 2.4 of them a p-th smallest
item of at least that size, then in any packing either 3 of them have one, or all but 2 have none.
Both cases set some knapsacks apart as a group with limits of its own, and get an LP of their own.
"""

from typing import NamedTuple

import numpy as np

from cardfair._exact.lp.pricing import Pricing
from cardfair._exact.lp.relaxation import Relaxation
from cardfair._exact.problem import OPEN, Strategy, Verdict
from cardfair._kernels.jit import Floats, Indices, Ints

_MOST_GROUPS = 100
_DEEPEST = 100
_KNOTS = _MOST_GROUPS + _DEEPEST  # groups are in no order, so each must be a knot
_MOST_CELLS = 400_000_000  # each level down adds a table
_SPARE_ROUNDS = 3


class _Groups:
    """Prices like `Pricing`, with a group of knapsacks in place of each capacity."""

    def __init__(self, pricings: list[Pricing], capacity: Ints, supply: Ints) -> None:
        self.pricings, self.capacity = pricings, capacity  # by group
        kinds = pricings[0].kinds
        self.kinds = kinds._replace(capacities=kinds.capacities[capacity], supply=supply)
        self._members = {
            pricing: np.array([each is pricing for each in pricings]) for pricing in pricings
        }
        self.cells = sum(pricing.cells // 2 + 500_000 for pricing in self._members)

    def heaviest(self, weights: Ints) -> Indices:
        heaviest = np.empty(len(self.capacity), np.int32)
        for pricing, members in self._members.items():
            heaviest[members] = pricing.heaviest(weights)[self.capacity[members]]
        return heaviest

    def trace(self, groups: Ints, largest: Ints) -> Ints:
        chosen = np.empty((len(groups), self.kinds.k), np.int64)
        for pricing, members in self._members.items():
            asked = members[groups]
            chosen[asked] = pricing.trace(self.capacity[groups[asked]], largest[asked])
        return chosen


class _Cut(NamedTuple):
    group: int
    place: int
    kind: int  # the least kind that counts as large
    large: float  # how many of the group's knapsacks have a large item at that place


def branch_and_price(root: Relaxation[Pricing]) -> Strategy:
    """The root has been solved, and did not refute. This only refutes."""
    kinds = root.pricing.kinds
    if len(kinds.supply) > _MOST_GROUPS:
        return OPEN
    groups = _Groups([root.pricing] * len(kinds.supply), np.arange(len(kinds.supply)), kinds.supply)
    depth = min(_DEEPEST, _MOST_CELLS // root.pricing.cells)
    return (yield from _branch(groups, root.labels, depth))


def _branch(groups: _Groups, patterns: Ints, depth: int) -> Strategy:
    relaxation = Relaxation(groups, _KNOTS)
    yield from relaxation.add(patterns)
    if (yield from relaxation.refutes(_SPARE_ROUNDS)):
        return Verdict(proof="exhaustive")
    patterns = relaxation.labels
    cut = _widest_cut(groups, patterns, relaxation.mixture().uses)
    if cut is None or depth == 0:
        return OPEN
    for large in (True, False) if cut.large % 1 > 0.5 else (False, True):
        verdict = yield from _branch(*_set_apart(groups, patterns, cut, large), depth - 1)
        if verdict is OPEN:
            break
    return verdict


def _widest_cut(groups: _Groups, patterns: Ints, uses: Floats) -> _Cut | None:
    """Where the LP is most undecided between the most different sizes."""
    best, widest = None, 0.0
    for group in range(len(groups.capacity)):
        used = (patterns[:, -1] == group) & (uses > 1e-4)
        if np.count_nonzero(used) < 2:
            continue
        order = np.argsort(-patterns[used, :-1], axis=0, kind="stable")
        kinds, large = (
            np.take_along_axis(patterns[used, :-1], order, 0),
            uses[used][order].cumsum(0),
        )
        doubt = np.abs(large - np.rint(large))[:-1]
        scores = np.where(doubt > 1e-3, doubt, 0) * -np.diff(groups.kinds.sizes[kinds], axis=0)
        row, place = np.unravel_index(scores.argmax(), scores.shape)
        if scores[row, place] > widest:
            middle = (kinds[row, place] + kinds[row + 1, place] + 1) // 2
            best, widest = _Cut(group, int(place), middle, large[row, place]), scores[row, place]
    return best


def _set_apart(groups: _Groups, patterns: Ints, cut: _Cut, large: bool) -> tuple[_Groups, Ints]:
    """The groups of one case, and the patterns that they may use."""
    supply, old = groups.kinds.supply.copy(), groups.pricings[cut.group]
    most = min(int(cut.large), supply[cut.group] - 1)
    count = most + 1 if large else supply[cut.group] - most
    least, largest = old.least.copy(), old.largest.copy()
    if large:
        least[cut.place :] = np.maximum(least[cut.place :], cut.kind)
    else:
        largest[: cut.place + 1] = np.minimum(largest[: cut.place + 1], cut.kind - 1)
    pricings = [*groups.pricings, old.limited_to(least, largest)]
    capacity = np.append(groups.capacity, groups.capacity[cut.group])
    supply[cut.group] -= count
    supply = np.append(supply, count)
    new = patterns[(patterns[:, -1] == cut.group) & ((patterns[:, cut.place] >= cut.kind) == large)]
    new[:, -1] = len(supply) - 1
    patterns, kept = np.concatenate((patterns, new)), np.flatnonzero(supply)
    patterns = patterns[supply[patterns[:, -1]] > 0]
    patterns[:, -1] = np.searchsorted(kept, patterns[:, -1])
    return _Groups([pricings[i] for i in kept], capacity[kept], supply[kept]), patterns
