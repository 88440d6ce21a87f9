"""The second line: the stages for rows that the first left open, in order, with their budgets.

Each stage is an entry of its own, so it is compiled only once a row gets that far.
"""

from collections.abc import Callable

import numpy as np

from cardfair._kernels.jit import Ints
from cardfair._model.batch import Answers, Flat
from cardfair._model.names import UNPROVEN
from cardfair._search import exhaust, market, prices, refute, three_sizes, trades
from cardfair._search.effort import Budget
from cardfair._search.pool import ITEMS, VERDICT
from cardfair._search.verdicts import record

Stage = Callable[[Ints, Ints, Ints, Budget], None]

# A step is one pass of an inner loop, a few nanoseconds. Short tries come before long ones.
STAGES: list[tuple[Stage, Budget]] = [
    (refute.refute_rows, (1000, 100)),
    (exhaust.exhaust_rows, (4000, 0)),
    (trades.trade_rows, (10_000, 100)),
    (three_sizes.count_rows, (2_000_000, 0)),
    (prices.price_rows, (10_000, 300)),
    (exhaust.exhaust_rows, (90_000, 0)),
    (trades.trade_rows, (60_000, 400)),
    (prices.price_rows, (-3_000_000, 5000)),  # only rows beyond 600 items can pay for this
]


def work_for(n: int) -> int:
    """Scratch for every stage, on rows of up to n items."""
    return max(
        refute.work_for(n), exhaust.work_for(n), market.work_for(n), three_sizes.WORK, prices.WORK
    )


def search_on(pool: Ints, starts: Ints, flat: Flat, answers: Answers) -> None:
    """Decide what can be of the rows at `starts` in the pool, and update their answers."""
    work = np.empty(work_for(int(pool[starts + ITEMS].max())), np.int64)
    left = starts
    for stage, budget in STAGES:
        stage(pool, left, work, budget)
        left = left[pool[left + VERDICT] == UNPROVEN]
        if not len(left):
            break
    record(pool, starts, flat.size_offsets, answers.table, answers.assignment)
