"""The question that the exact stage answers, and what its strategies report."""

from collections.abc import Generator
from typing import NamedTuple

import numpy as np

from cardfair._kernels.jit import Ints


class Problem(NamedTuple):
    """Can each of m knapsacks take exactly k of these mk items? Both arrays ascend."""

    sizes: Ints
    capacities: Ints

    @property
    def m(self) -> int:
        return len(self.capacities)

    @property
    def k(self) -> int:
        return len(self.sizes) // len(self.capacities)

    @property
    def slack(self) -> int:
        """The room that any packing leaves unused, over all knapsacks."""
        return int(self.capacities.sum() - self.sizes.sum())

    @property
    def outlier(self) -> int:
        """The knapsack whose capacity is furthest from the mean, which has the fewest patterns."""
        middle = self.capacities.mean()
        return 0 if middle - self.capacities[0] >= self.capacities[-1] - middle else self.m - 1

    def margins(self) -> Ints:
        """The slack of the j smallest knapsacks over the jk smallest items, for j = 1..m."""
        return np.cumsum(self.capacities - self.sizes.reshape(self.m, -1).sum(axis=1))


class Verdict(NamedTuple):
    """Each item's knapsack if the answer is yes, a key of REASONS if it is no, else neither."""

    owner: Ints | None = None
    proof: str | None = None


OPEN = Verdict()

# A strategy works in short turns. Between them it yields their work, counted from its steps in
# nominal nanoseconds and never read from a clock. It returns OPEN when it gives up.
Strategy = Generator[int, None, Verdict]
