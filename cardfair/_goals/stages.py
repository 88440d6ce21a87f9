"""The stages of each goal, in their order, with their budgets.

A step is one pass of an inner loop, about two nanoseconds. No budget reads a clock, so a plan
depends on its instance alone. `benchmarks/stages.py` shows what each stage is worth.
"""

import functools
from typing import NamedTuple

from cardfair._construct import greedy, lines
from cardfair._enumerate.branching import branch_on_items
from cardfair._goals import value_by_count as by_count
from cardfair._goals.even_counts import even_counts
from cardfair._goals.even_loads import (
    bound_loads,
    deal_loads,
    difference_loads,
    even_loads,
    multifit,
)
from cardfair._goals.fewest import bound_knapsacks, close_knapsacks, trade_down
from cardfair._goals.most_items import pack_evenly, pack_most
from cardfair._goals.starts import begin_costs, start_afresh
from cardfair._goals.value import bisect_value, raise_value, start_value
from cardfair._model.names import ALL_GOALS, COUNTS, FEWEST, LOADS, MOST, VALUE_GOAL
from cardfair._packing.stage import ANY, EMPTY, KEPT, OTHER, PLAIN, SMALL, TRIMMED, Entry, Way
from cardfair._packing.tuning import PARTNERS


class Budget(NamedTuple):
    """Steps for a row, for each of its first `up_to` items, and for each of all its items.

    A row for which that is negative is passed over.
    """

    fixed: int = 0
    each: int = 0
    up_to: int = 20_000  # beyond, steps begin to wait for memory
    beyond: int = 0


class Stage(NamedTuple):
    name: str
    run: Entry
    rows: int  # a class of rows, times the bits of the goals of which one must be open
    budget: Budget = Budget()
    way: Way = Way()


def _start(name: str, rows: int, goal: int, order: int, rule: int, start: int = EMPTY) -> Stage:
    way = Way(PARTNERS, start=start, goal=goal, order=order, rule=rule)
    return Stage(name, start_afresh, rows << goal, Budget(), way)


_PAID = 1 << 17  # items; or one hopeless row could take minutes
_WIDE = Way(PARTNERS)

# Plain rows come by the million, so their steps are the scarcest, and short tries come first.
SEARCH = Stage("search", by_count.search, PLAIN, Budget(15_000, 300, _PAID), Way(partners=10))
CHAINS = Stage("ejection chains", by_count.chain, PLAIN, Budget(10_000, 300, _PAID))
_BY_COUNT = [
    Stage("refutations", by_count.try_refutations, PLAIN, Budget(1000, 100, _PAID)),
    Stage("bin completion", by_count.complete, PLAIN, Budget(4000)),
    CHAINS,
    SEARCH,
    Stage("three sizes", by_count.count_sizes, PLAIN, Budget(2_000_000)),
    Stage("longer bin completion", by_count.complete, PLAIN, Budget(90_000)),
    CHAINS._replace(name="longer chains", budget=Budget(60_000, 2000, _PAID)),
    SEARCH._replace(name="longer search", budget=Budget(20_000, 700, _PAID)),
    Stage("prices", by_count.price, PLAIN, Budget(2_500_000, 2000, _PAID)),
]

GUARANTEE = Stage(
    "guarantee", start_value, OTHER * ALL_GOALS, Budget(400_000, 5000, beyond=200), _WIDE
)
_PATTERNS = Stage("patterns", bisect_value, OTHER, Budget(700_000, beyond=100), Way(picky=1))
_CLIMB = Stage("climb", raise_value, OTHER, Budget(140_000, 1800, beyond=150), _WIDE)
_CLIMB_ON = _CLIMB._replace(name="climb on", way=Way(PARTNERS, start=KEPT))
_BY_VALUES = [
    _PATTERNS,
    _CLIMB,
    _start("most valuable first", OTHER, VALUE_GOAL, lines.BY_VALUE, greedy.POOREST),
    _start("best ratio first", OTHER, VALUE_GOAL, lines.BEST_RATIO, greedy.POOREST),
    _CLIMB_ON._replace(budget=Budget(40_000, 400, beyond=30)),
]

_DEAL = Stage("even deal", pack_evenly, PLAIN << MOST | PLAIN << COUNTS)
_MORE = Stage("more items", pack_most, PLAIN << MOST)
_MOST_ITEMS = [
    _DEAL._replace(budget=Budget(800, beyond=30), way=Way(partners=2)),
    _MORE._replace(
        budget=Budget(6000, 100, beyond=100), way=Way(partners=3, attempt=16, deciding=100)
    ),
    _MORE._replace(
        name="longer for more", budget=Budget(-250_000, 1000), way=Way(partners=6, attempt=16)
    ),
    _DEAL._replace(rows=_DEAL.rows * OTHER, budget=Budget(20_000, 300, beyond=30), way=_WIDE),
    _start("smallest first", OTHER, MOST, lines.ASCENDING, greedy.EMPTIEST),
    _start("trim, then smallest first", OTHER, MOST, lines.ASCENDING, greedy.EMPTIEST, TRIMMED),
    _MORE._replace(
        rows=OTHER << MOST, budget=Budget(100_000, 1000, beyond=100), way=Way(PARTNERS, deciding=25)
    ),
]
_PLACE_ALL = [
    Stage(
        "every item",
        pack_most,
        ANY << MOST,
        Budget(1_000_000, 1000, beyond=100),
        Way(partners=10, deciding=50, picky=1),
    ),
    _start("worst-fit decreasing", ANY, MOST, lines.DESCENDING, greedy.WORST_FIT),
    _start("best-fit decreasing", ANY, MOST, lines.DESCENDING, greedy.BEST_FIT),
    _start("first-fit decreasing", ANY, MOST, lines.DESCENDING, greedy.FIRST_FIT),
    _start("first fit from the smallest", ANY, MOST, lines.DESCENDING, greedy.SMALLEST_FIRST),
    _start("first fit from the largest", ANY, MOST, lines.DESCENDING, greedy.LARGEST_FIRST),
]

_EVEN_COUNTS = [
    _start("emptiest first", OTHER, COUNTS, lines.CHOOSY_FIRST, greedy.EMPTIEST),
    _start("trim, then emptiest", OTHER, COUNTS, lines.CHOOSY_FIRST, greedy.EMPTIEST, TRIMMED),
    Stage("lifts", even_counts, PLAIN << COUNTS, Budget(3000, 30, beyond=30), Way(partners=3)),
    Stage("lifts", even_counts, OTHER << COUNTS, Budget(35_000, 400, beyond=100), _WIDE),
]

_MEND = Budget(20_000, 300, beyond=50)
_LARGEST_FIRST = _start("largest first", OTHER, LOADS, lines.DESCENDING, greedy.LIGHTEST)
_EVEN_LOADS = [
    Stage("proportional deal", deal_loads, ANY << LOADS, _MEND, _WIDE),
    _LARGEST_FIRST._replace(budget=_MEND),
    _start("trim, then largest first", OTHER, LOADS, lines.DESCENDING, greedy.LIGHTEST, TRIMMED),
    Stage(
        "levelling",
        even_loads,
        ANY << LOADS,
        Budget(10_000, 700, beyond=150),
        Way(partners=3, attempt=15),
    ),
]

BEGIN = Stage("begin", begin_costs, ANY * ALL_GOALS)
_LARGEST = _start("largest first", ANY, MOST, lines.DESCENDING, greedy.LIGHTEST)
_LOWEST_LOAD = [
    Stage("differencing", difference_loads, PLAIN << LOADS),
    _start("largest first, choosy first", OTHER, LOADS, lines.CHOOSY_FIRST, greedy.LIGHTEST),
    Stage("levelling", even_loads, ANY << LOADS, Budget(2000, 400, beyond=150), Way(partners=3)),
    Stage("MULTIFIT", multifit, ANY << LOADS),
    Stage("LP for loads", bound_loads, ANY << LOADS, Budget(80_000_000)),
    Stage(
        "longer levelling",
        even_loads,
        ANY << LOADS,
        Budget(1_000_000, 40_000, 1000),
        Way(partners=6, attempt=10, deciding=300, picky=1, thorough=1),
    ),
]

_CLOSING = Way(partners=10, deciding=50)
_FEWEST = [
    _start("best-fit decreasing", ANY, FEWEST, lines.DESCENDING, greedy.BEST_FIT),
    _start("first-fit decreasing", ANY, FEWEST, lines.DESCENDING, greedy.FIRST_FIT),
    _start("first fit from the largest", ANY, FEWEST, lines.DESCENDING, greedy.LARGEST_FIRST),
    _start("first fit, choosy first", OTHER, FEWEST, lines.CHOOSY_FIRST, greedy.LARGEST_FIRST),
    Stage("bounds on knapsacks", bound_knapsacks, ANY << FEWEST),
    Stage("closing", close_knapsacks, ANY << FEWEST, Budget(100_000, 2000, beyond=100), _CLOSING),
    Stage("LP for knapsacks", bound_knapsacks, ANY << FEWEST, Budget(1_000_000_000)),
    Stage(
        "longer closing", close_knapsacks, ANY << FEWEST, Budget(6_000_000, 90_000, 1000), _CLOSING
    ),
    Stage("trading down", trade_down, ANY << FEWEST, Budget(100_000, 2000), Way(10, attempt=5)),
]


def branching(goals: tuple[int, ...]) -> Stage:
    bits = sum(1 << goal for goal in goals)
    return Stage("branching", branch_on_items, SMALL * bits, Budget(4_000_000))


@functools.cache
def for_goal(goal: int, goals: tuple[int, ...]) -> list[Stage]:
    if goal == VALUE_GOAL:
        return _BY_COUNT + _BY_VALUES if goals[0] == goal else [_CLIMB_ON]
    if goal == MOST and VALUE_GOAL in goals:
        return _MOST_ITEMS + _PLACE_ALL * (goals[0] == goal)
    if goal == MOST:
        return [_LARGEST, *_MOST_ITEMS, *_PLACE_ALL]
    if goal == LOADS:
        return _EVEN_LOADS if COUNTS in goals else _LOWEST_LOAD
    return _EVEN_COUNTS if goal == COUNTS else _FEWEST


@functools.cache
def for_goals(goals: tuple[int, ...], done: int) -> list[Stage]:
    """The stages of the goals after the first few, which are `done`."""
    return [stage for goal in goals[done:] for stage in for_goal(goal, goals)] + [branching(goals)]


def deeper(goal: int) -> list[Stage]:
    """The stages that `exact` repeats with ever more steps."""
    way = Way(PARTNERS, deciding=100, start=KEPT, thorough=1)
    runs = {
        VALUE_GOAL: [bisect_value, raise_value],
        MOST: [pack_most],
        COUNTS: [even_counts],
        FEWEST: [close_knapsacks, trade_down],
        LOADS: [even_loads],
    }
    rows = OTHER if goal == VALUE_GOAL else ANY
    return [Stage(run.__name__, run, rows << goal, way=way) for run in runs[goal]]
