"""A stage does one thing to every row of a pool that still needs it.

Each is compiled by itself, and only once some row gets that far.
"""

from collections.abc import Callable
from types import FunctionType
from typing import Any, NamedTuple

from cardfair._kernels.jit import entry, kernel
from cardfair._kernels.reference import by_reference
from cardfair._model.names import MOST, VALUE_GOAL
from cardfair._packing.rules import prove
from cardfair._packing.state import Plan, Pool, Record, plan_at
from cardfair._packing.tuning import FEW_ITEMS

# A row shows its open goals in the byte for its class, and a stage takes the rows that meet its
# mask. Multiplying a goal's bit by one of these selects a class.
PLAIN, OTHER, SMALL = 1, 1 << 8, 1 << 16
ANY = PLAIN | OTHER

# What a stage begins with: nothing; what the kept packing needs for its value; all of that
# packing; or the point where it stopped, if no other stage or row has come between.
EMPTY, TRIMMED, KEPT, RESUME = range(4)


class Way(NamedTuple):
    """How a stage is to work. Each reads only the settings that concern it."""

    partners: int = 0  # that a turn of the search tries exchanges with
    attempt: int = 25  # percent of the stage's steps, for one repair
    deciding: int = 0  # percent of that, for the methods that can also refute
    picky: int = 0  # whether to pass over the rows where it seldom helps
    thorough: int = 0  # whether to go on where that seldom pays
    start: int = EMPTY
    goal: int = VALUE_GOAL  # of a greedy start, with its order of items and its rule
    order: int = 0
    rule: int = 0


Steps = tuple[int, int, int, int]  # as in `Budget`
Entry = Callable[[Pool, int, int, Steps, Way], int]


@kernel
def review(now: Record) -> int:
    """Close the goals that have met their bounds, and give what the row still wants."""
    now.alone = max(now.alone, now.value)
    if now.value == now.bound:
        prove(now, VALUE_GOAL)
    if now.packed == now.most:
        prove(now, MOST)
    return wants(now)


@kernel
def wants(now: Record) -> int:
    is_small = (now.most if now.plain else now.n) <= FEW_ITEMS
    return now.open * ((PLAIN if now.plain else OTHER) + SMALL * is_small)


@entry(checked=False)
def review_rows(pool: Pool, count: int) -> int:
    wanted = 0
    for r in range(count):
        wanted |= review(pool.states[r])
    return wanted


def _work(plan: Plan, way: Way) -> None:
    """`stage` puts another function in its place."""


def _each_row(pool: Pool, count: int, mask: int, budget: Steps, way: Way) -> int:
    fixed, each, up_to, beyond = budget
    wanted = 0
    for r in range(count):
        now = pool.states[r]
        steps = fixed + each * min(now.n, up_to) + beyond * now.n
        if wants(now) & mask and steps >= 0:
            now.steps = steps
            _work(by_reference(plan_at(pool, r)), way)
            review(now)
        wanted |= wants(now)
    return wanted


def stage(function: Callable[[Plan, Way], Any]) -> Entry:
    """Make an entry that gives each row its steps and calls `function`, and tells what is open."""
    name = function.__name__
    code = _each_row.__code__.replace(co_name=name, co_qualname=f"{name}_rows")
    rows = FunctionType(code, globals() | {"_work": kernel(function)})
    rows.__module__, rows.__doc__ = function.__module__, function.__doc__
    rows.__annotations__ = _each_row.__annotations__
    return entry(checked=False)(rows)
