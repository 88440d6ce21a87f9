"""The records that every stage of the planner works on.

Items and knapsacks are numbered in ascending order of size. A row has two packings. The *kept*
one is the best so far, and is always feasible. The *present* one is being built or repaired, and
may break rules on the way. Between stages only the kept one means anything.
"""

from typing import Annotated, Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from cardfair._kernels.jit import Floats, Indices, Ints, inlined, kernel
from cardfair._packing.tuning import BUNDLES, SINGLES

Record = Any
Records = NDArray[Any]

OUT = -1  # the owner of an item that is left out
EVERYWHERE = 0  # the kind of an item that any knapsack may take
END, UNLOGGED = -1, -2  # in `logged`
MOST_GOALS = 4


class _Fields(np.record):  # type: ignore[misc]
    """Outside kernels, fields read as Python's numbers, which no narrow type can overflow."""

    def __getattribute__(self, name: str) -> Any:
        return (
            np.void.__getitem__(self, name).item()
            if name in _NAMES
            else super().__getattribute__(name)
        )


_NAMES: set[str] = set()


def _record(*groups: tuple[Any, str]) -> np.dtype[Any]:
    fields = [(name, kind) for kind, names in groups for name in names.split()]
    _NAMES.update(name for name, _ in fields)
    return np.dtype((_Fields, np.dtype(fields, align=True)))


# Items that fit nowhere are dropped. When counting, every `value` is 1. `place` is the index in
# the input, and `rank` the one in `by_ratio`. `owner` is the knapsack in the present packing, and
# `kept` the one in the kept packing. `before` and `after` link a knapsack's items in a ring, and
# `logged` links the items that have moved since a packing was kept.
ITEM = _record(
    (np.int64, "size value"), (np.int32, "owner after before kind place rank kept logged")
)

# Items can use at most `space` of the `capacity`. The rules of the moment are a `limit` on the
# `load` and a `least` for the `count`, and the weights say what it costs to break each rule.
# `worth` is the total value. A greedy rule ranks by `key`, and a deal steers the load to `aim`.
# lists[start:stop] are the kinds that may enter. `stuck` counts the search's dead ends.
SACK = _record(
    (np.int64, "load limit"),  # what the search reads most shares a line of the cache
    (np.float64, "size_weight"),
    (np.int32, "count least head"),
    (np.int16, "queued stuck"),
    (np.int64, "worth aim key start stop capacity space kept_load"),
    (np.float64, "value_weight count_weight"),
    (np.int32, "kept_count place"),
)

# A kind is a distinct allowed set, with `population` items of which at most `quota` can be packed.
# lists[start:stop] are its knapsacks, ascending, and lists[first:last] its items, by ratio.
# Knapsack i sets bit i % 32 of `mask`. A kind with many items and knapsacks has a tournament tree
# with so many `leaves`, at `tree`. Each pass over the items may count something in `tally`.
KIND = _record((np.int64, "start stop first last mask population quota leaves tree tally"))

_FACTS = (
    # The row's number in its batch, and where its records begin in the pool.
    "number first_item first_sack first_kind first_entry first_sum "
    # The instance. It is `counting` if all items have the same value, which is `unit`, and `plain`
    # if it is also unrestricted. A `partition` has loads for values, and room for all anywhere.
    "n m kinds counting unit plain partition divisor size_total value_total top_value "
    # The kept packing's value and items, and their bounds. No packing seen had more value than
    # `alone`. `open` has a bit for each goal that is not proven, and `gains` counts improvements.
    "value bound packed most alone open gains "
    # No plan that keeps the earlier goals uses fewer than `fewest` knapsacks, or has a highest
    # share below lowest_top / lowest_bottom. Of the `given_m` knapsacks, some may have been
    # forgotten.
    "fewest lowest_top lowest_bottom given_m "
    # As in the results.
    "algorithm k base_value proof "
    # The present packing has `placed` items, which is `fixed` or may change. Each knapsack is to
    # reach the value `target`. `floors` says whether any has a least count.
    "placed fixed target floors "
    # The first `core` items by ratio are about those that a good packing uses.
    "core "
    # The steps left, the generator, the length of the queue, and the head of the log. The rings
    # hold only while `linked`, and the log only while the packing was not built `afresh`.
    "steps random faulty logged linked afresh"
)
# The floats are what a deal expects of the items that are yet to come.
STATE = _record((np.int64, _FACTS), (np.float64, "least_ratio mean_value"))


class Pool(NamedTuple):
    """Some rows of a batch end to end, so that a stage takes them all in one call."""

    states: Annotated[Records, STATE]
    items: Annotated[Records, ITEM]
    sacks: Annotated[Records, SACK]
    kinds: Annotated[Records, KIND]
    lists: Indices
    sums: Ints  # each row's `prefix` and `by_ratio`
    work: Ints  # shared by the rows
    bundles: Floats


class Plan(NamedTuple):
    """One row of a pool. The arrays from `queue` on do not outlast a stage."""

    now: Record
    items: Records
    sacks: Records
    kinds: Records
    lists: Indices
    prefix: Ints  # the total of the t smallest sizes, for each t
    by_ratio: Ints  # the items by size per value
    goals: Ints  # in their order, padded with NO_GOAL
    queue: Ints  # the first `faulty` are the knapsacks that may break a rule
    line: Ints  # the items that a greedy rule is to place, in their turn
    ranking: Ints  # the knapsacks, in the order that a goal works through them
    shares: Ints  # the most items that the j + 1 smallest knapsacks can hold
    ceilings: Ints  # ascending limits, for a bound to test
    shown: Ints  # the items that two knapsacks put up for exchange
    bundles: Floats
    scratch: Ints  # a method divides it up under names of its own, and calls none that also does


def work_for(n: int, m: int, scratch: int) -> int:
    return MOST_GOALS + 2 * SINGLES + n + 4 * m + scratch


def new_bundles() -> Floats:
    """Seven rows, which `_search/lanes.py` describes."""
    return np.zeros(7 * BUNDLES)


@kernel
def _arrays_at(pool: Pool, r: int) -> Any:
    now, work = pool.states[r], pool.work
    n, m, sums = now.n, now.m, pool.sums[now.first_sum :]
    at = MOST_GOALS + 2 * SINGLES
    return (
        pool.items[now.first_item : now.first_item + n],
        pool.sacks[now.first_sack : now.first_sack + m],
        pool.kinds[now.first_kind : now.first_kind + now.kinds],
        pool.lists[now.first_entry :],
        sums[: n + 1],
        sums[n + 1 : 2 * n + 1],
        work[:MOST_GOALS],
        work[at : at + m],
        work[at + 4 * m : at + 4 * m + n],
        work[at + m : at + 2 * m],
        work[at + 2 * m : at + 3 * m],
        work[at + 3 * m : at + 4 * m],
        work[MOST_GOALS:at],
        pool.bundles,
        work[at + 4 * m + n :],
    )


@inlined
def plan_at(pool: Pool, r: int) -> Plan:
    """Inlined, since returning the state would copy it."""
    return Plan(pool.states[r], *_arrays_at(pool, r))


@kernel
def draw(now: Record, count: int) -> int:
    """A random number below `count`. Each row has its own stream, so no batch changes its plan."""
    now.random = (now.random * 1664525 + 1013904223) & 0xFFFFFFFF
    return now.random * count >> 32
