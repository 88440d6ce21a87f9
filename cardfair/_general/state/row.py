"""One instance as the general engine holds it: records of items, knapsacks and allowed sets."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from cardfair._kernels.jit import Indices, Ints

Record = Any
Records = NDArray[Any]

OUT = -1  # the owner of an item that is left out
EVERYWHERE = 0  # the kind of an item that any knapsack may take
MASK_BITS = 32
LANES = 32


class _Fields(np.record):  # type: ignore[misc]
    """Without the compiler, NumPy's own `size` would hide the field."""

    size = property(lambda self: self["size"])


def _record(wide: str, narrow: str = "", real: str = "") -> np.dtype[Any]:
    groups = (wide, np.int64), (narrow, np.int32), (real, np.float32)
    fields = [(name, kind) for names, kind in groups for name in names.split()]
    return np.dtype((_Fields, np.dtype(fields, align=True)))


# Items ascend by size, and those that fit nowhere are dropped. `place` is the index in the input
# and `rank` the one in `by_ratio`. `owner` is the knapsack now, and `kept` the one in the best
# packing so far. `before` and `after` link a knapsack's items in a ring, and `logged` links those
# that have moved since that packing. The search leaves an item alone until its turn `pinned`.
_ITEM = _record("size value pinned", "kind place rank owner kept before after logged")

# Knapsacks ascend by capacity, of which items can use at most `space`. The search keeps `load`
# within `limit` and `count` at `least` or more, and the weights say what it costs to break each
# rule. lists[start:stop] are the kinds that may enter. `stuck` counts the search's dead ends.
_SACK = _record(
    "capacity space limit load worth start stop",
    "count least place head queued stuck settled",
    "size_weight value_weight count_weight",
)

# A kind is a distinct allowed set. lists[start:stop] are its knapsacks, ascending, and
# lists[first:last] its items, by ratio. Knapsack i sets bit i % MASK_BITS of `mask`. Any step
# may use `label`.
_KIND = _record("start stop first last mask label")

# `effort` multiplies every budget, and `steps` is what is left of the current one. The first
# `core` items by ratio are about those that a good packing uses. Every knapsack is to reach the
# value `target`, and to keep its count up to `level`. With `fixed`, the number packed stays.
# A `partition` has no restriction, values equal to sizes, and room for everything anywhere.
_STATE = _record(
    "counting plans place_all balance effort seed "
    "n m kinds partition size_total value_total top_value core "
    "value bound proof packed most finished "
    "target level fixed steps random faulty logged turn"
)


class Row(NamedTuple):
    state: Records  # of length 1
    items: Records
    sacks: Records
    kinds: Records
    lists: Indices
    by_ratio: Indices  # the items by size per value
    queue: Indices  # the first `faulty` are the knapsacks that may break a rule
    scratch: Ints  # eight arrays that any step may overwrite
    lanes: NDArray[np.float32]

    @staticmethod
    def allocate(n: int, m: int, entries: int) -> "Row":
        """For rows whose allowed sets have up to `entries` knapsacks in all."""
        return Row(
            np.zeros(1, _STATE),
            np.empty(n, _ITEM),
            np.empty(m, _SACK),
            np.empty(n + 1, _KIND),
            np.empty(2 * (entries + m) + n, np.int32),
            np.empty(n, np.int32),
            np.empty(m, np.int32),
            np.empty((8, 2 * max(n, m) + 2), np.int64),
            np.zeros(5 * LANES, np.float32),
        )
