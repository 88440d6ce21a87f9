"""Spend what is left of the time limit on one row's plan.

The kernels run again with growing budgets. Between the short rounds and the long, the exact stage
is asked what it can settle.
"""

import math
from collections.abc import Callable

import numpy as np

from cardfair._algorithms.normalise import Normalised, normalise
from cardfair._complete.counts import Goals
from cardfair._complete.planner import Planner
from cardfair._exact import Verdict, decide
from cardfair._kernels.compiler import clock
from cardfair._kernels.jit import Ints
from cardfair._model.batch import (
    FINISHED,
    MOST_PACKED,
    PACKED,
    UPPER_BOUND,
    VALUE,
    Answers,
    Problems,
)
from cardfair._model.options import Options

_FIRST_ROUND, _SHORT_ROUNDS, _LONGEST_ROUND = 1 << 16, 1 << 21, 1 << 27  # in extra steps
# A kernel cannot be interrupted, so a round begins only if it would end in time at these rates.
_SECONDS_AN_ITEM, _SECONDS_A_STEP = 5e-6, 2e-8
# Rounds stop after this many steps without a gain, for each second of the time limit.
_PATIENCE = 5_000_000
_MOST_PADDED = 20_000


def complete_exactly(
    problems: Problems, row: int, options: Options, deadline: float, answers: Answers
) -> None:
    """Improve the row's plan and bounds, until all is proven, nothing helps, or time is up."""
    search = _Search(problems, row, options, answers)
    claims, patience = search.claims, _PATIENCE * options.time_limit
    if not search.has_time(_FIRST_ROUND, deadline):
        return
    given, standing = search.placed.copy(), search.standing()
    end = _part_way(deadline, 0.8 if options.balance else 1)

    search.deepen(search.count, _SHORT_ROUNDS, end)
    if options.place_all and claims[VALUE] < claims[UPPER_BOUND]:
        # If the bound's items are all that there are, reaching it places everything.
        decisive = len(search.capacities) * claims[UPPER_BOUND] == len(search.sizes)
        search.settle_value(_part_way(end, 0.7 if decisive else 0.2))
    search.settle_packed(_part_way(end, 0.4))
    if not claims[FINISHED]:
        hopeful = options.place_all and claims[PACKED] < claims[MOST_PACKED] == len(search.sizes)
        search.deepen(search.count, math.inf if hopeful else patience, end)

    if options.balance:
        counted = claims[FINISHED]
        if search.standing() == standing:
            search.placed[:] = given
        search.balance(0)
        if not claims[FINISHED]:
            search.deepen(search.balance, patience, deadline)
        claims[FINISHED] &= counted


def _part_way(deadline: float, part: float) -> float:
    now = clock()
    return now + part * (deadline - now)


class _Search:
    def __init__(self, problems: Problems, row: int, options: Options, answers: Answers) -> None:
        self.sizes, self.capacities = problems.flat.at(row)
        self.placed = answers.assignment[problems.flat.items(row)]
        self.claims = answers.table[:, row]
        self._planner, self._rows = Planner(problems, answers), np.array([row])
        self._keep_value = not options.place_all

    def has_time(self, extra: int, deadline: float) -> bool:
        return clock() + len(self.sizes) * _SECONDS_AN_ITEM + extra * _SECONDS_A_STEP < deadline

    def standing(self) -> list[int]:
        """Compares as the goals that count items do."""
        counts = np.bincount(self.placed[self.placed >= 0], minlength=len(self.capacities))
        return [counts.min() * self._keep_value, counts.sum(), *np.sort(counts).tolist()]

    def count(self, extra: int) -> object:
        self._planner.count(self._rows, Goals(self._keep_value, True, extra))
        return self.standing(), self.claims[MOST_PACKED]

    def balance(self, extra: int) -> object:
        self.claims[FINISHED] = 1  # until the kernel says otherwise
        self._planner.balance(self._rows, extra)
        return self.placed.tobytes()

    def deepen(self, improve: Callable[[int], object], patience: float, deadline: float) -> None:
        """Run rounds until one proves its goals. `improve` returns what a gain would change."""
        extra, fruitless, state, took = _FIRST_ROUND, 0, None, 0.0
        while fruitless < patience and extra >= _FIRST_ROUND:
            if not self.has_time(extra, deadline - 2 * took):
                extra, took = extra // 2, took / 2
                continue
            began = clock()
            before, state = state, improve(extra)
            if self.claims[FINISHED]:
                return
            took, fruitless = clock() - began, fruitless + extra if state == before else 0
            extra += 1 + (extra if extra < _LONGEST_ROUND else 0)  # it is also the seed

    def settle_value(self, deadline: float) -> None:
        """Lower the bound on the value, or try a plan that starts from a packing that meets it."""
        k = int(self.claims[UPPER_BOUND])
        form = normalise(self.sizes, self.capacities, k)
        owner, proof = _ask(form, deadline)
        if proof is not None:
            self.claims[UPPER_BOUND] = k - 1
            self.count(0)
        elif owner is not None:
            self._consider(form, owner)

    def settle_packed(self, deadline: float) -> None:
        """Ask for one item more, with items of no size added so that every count is the same."""
        sizes, m = np.sort(self.sizes), len(self.capacities)
        k = int(np.searchsorted(sizes.cumsum(), self.capacities.max(), "right"))
        if m * k > _MOST_PADDED:
            return
        form = normalise(self.sizes, self.capacities, k)
        while (t := self.claims[PACKED] + 1) <= self.claims[MOST_PACKED]:
            padded = np.concatenate([np.zeros(m * k - t, np.int64), sizes[:t]])
            owner, proof = _ask(form._replace(sizes=padded), deadline)
            if proof is not None:
                self.claims[MOST_PACKED] = t - 1
                self.count(0)
            elif owner is not None:
                self._consider(form._replace(items=form.items[:t]), owner[m * k - t :])
            if self.claims[PACKED] < t:
                return

    def _consider(self, form: Normalised, owner: Ints) -> None:
        """Complete another packing, and keep it if that is the better plan."""
        placed, claims, standing = self.placed.copy(), self.claims.copy(), self.standing()
        value = self.claims[VALUE] = form.place(owner, self.placed)
        if value >= claims[VALUE] or not self._keep_value:
            self._planner.count(self._rows, Goals(True, self._keep_value, _FIRST_ROUND))
            if self.standing() > standing:
                return
        self.placed[:], self.claims[:] = placed, claims


def _ask(form: Normalised, deadline: float) -> Verdict:
    loads = form.sizes.reshape(-1, form.k).sum(axis=1)
    if (loads.cumsum() > form.capacities.cumsum()).any():
        return Verdict(proof="bound")
    if form.k == 1:
        return Verdict()  # the kernels' bounds and matching settle that
    return decide(form.sizes, form.capacities, deadline)
