"""A batch of generated instances, and the steps that the families share."""

import itertools
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from cardfair import InvalidInstance, TooLarge
from cardfair._interface import MAX_ITEMS

Ints = NDArray[np.int64]
Span = tuple[int, int]  # both ends included


class Instances(NamedTuple):
    """Instances end to end. Each offsets array starts at 0 and has one more entry than rows."""

    sizes: Ints
    size_offsets: Ints
    capacities: Ints
    capacity_offsets: Ints
    known_optimum: Ints | None = None

    def rows(self, start: int, stop: int) -> "Instances":
        items, knapsacks = (
            self.size_offsets[start : stop + 1],
            self.capacity_offsets[start : stop + 1],
        )
        return Instances(
            self.sizes[items[0] : items[-1]],
            items - items[0],
            self.capacities[knapsacks[0] : knapsacks[-1]],
            knapsacks - knapsacks[0],
        )

    def pairs(self) -> list[tuple[Ints, Ints]]:
        """The sizes and the capacities of each instance."""
        sizes = np.split(self.sizes, self.size_offsets[1:])[:-1]
        capacities = np.split(self.capacities, self.capacity_offsets[1:])[:-1]
        return list(zip(sizes, capacities, strict=True))


def offsets_of(lengths: Ints) -> Ints:
    return np.concatenate(([0], np.cumsum(lengths)))


def draw(rng: np.random.Generator, span: Span, count: int) -> Ints:
    return rng.integers(*span, size=count, endpoint=True)


def shuffle_each(rng: np.random.Generator, values: Ints, offsets: Ints) -> None:
    for start, stop in itertools.pairwise(offsets.tolist()):
        rng.shuffle(values[start:stop])


def require_span(name: str, span: Span, least: int) -> None:
    if not least <= span[0] <= span[1]:
        raise InvalidInstance(
            f"bad range: {name} must be at least {least} and ascend, not {span[0]}..{span[1]}"
        )


def require_within_limits(items: int, capacity: int) -> None:
    if items > MAX_ITEMS:
        raise TooLarge(f"too many items: up to {items:,} an instance; the limit is {MAX_ITEMS:,}")
    if capacity >= 2**62:
        raise TooLarge(f"numbers too large: capacities up to {capacity:,}; the limit is 2^62")
