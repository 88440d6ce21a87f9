"""The order in which loads are evened out."""

import numpy as np

from cardfair._complete.balance.differencing import difference
from cardfair._complete.balance.exhaust import exhaust_loads
from cardfair._complete.balance.level import Enough, level
from cardfair._complete.balance.loads import Record, keep_if_better, rank, remember, set_ceilings
from cardfair._complete.bounds import may_fit
from cardfair._complete.budgets import for_loads
from cardfair._complete.deal import deal
from cardfair._complete.packing import arrange
from cardfair._complete.repair import repair
from cardfair._complete.rows import count_items, read_plan, read_row, write_plan
from cardfair._complete.state import (
    RANDOM,
    SMALL,
    STEPS,
    Arrays,
    Packing,
    Places,
    Row,
    Scratch,
    Work,
    flag,
    inlined,
    lay_out,
)
from cardfair._kernels.jit import Indices, Ints, entry, kernel
from cardfair._kernels.sort import argsort
from cardfair._model.batch import FINISHED

# A share is close to the mean if it is higher by no more than this part of one item in t.
_CLOSE = 0.015


@inlined
def _start(row: Row, t: int, packing: Packing, record: Record, groups: Ints, work: Work) -> None:
    """Keep the best of the given plan, a deal in proportion, and largest differencing."""
    m = len(row.capacities)
    arrange(row, work.best, t, packing)
    argsort(packing.counts[:m], work.order, work.spare)
    for i in range(m):
        record.counts[i] = packing.floors[i] = packing.counts[work.order[i]]
        record.trial[i] = row.capacities[i] - packing.room[i]
    rank(record.trial, row.capacities, work)
    remember(row.capacities, record, work.order)
    deal(row, t, True, packing, work)
    keep_if_better(row, t, packing, record, work)
    if record.counts[m - 1] - record.counts[0] <= 1:
        difference(row, t, packing.owner, groups, work)
        arrange(row, packing.owner, t, packing)
        keep_if_better(row, t, packing, record, work)


@inlined
def _squeeze(row: Row, t: int, steps: int, packing: Packing, record: Record, work: Work) -> bool:
    """Lower the highest share by repairing the best plan under capacities just below it."""
    m = len(row.capacities)
    set_ceilings(row.capacities, record, True)
    ceilings = record.ceilings[:m]
    for i in range(1, m):  # rounding may have put them out of order
        ceilings[m - 1 - i] = min(ceilings[m - 1 - i], ceilings[m - i])
    fewest = record.counts[0]
    if (
        row.prefix[fewest] > ceilings[0]
        or row.sizes[t - 1] + row.prefix[max(fewest - 1, 0)] > ceilings[m - 1]
        or not may_fit(row.prefix, t, ceilings)
    ):
        return False
    squeezed = Row(row.sizes, row.prefix, ceilings)
    arrange(squeezed, work.best, t, packing)
    for i in range(m):
        packing.floors[i] = packing.counts[i]
    repaired = repair(squeezed, packing, steps, flag(True), work)
    for i in range(m):
        packing.room[i] += row.capacities[i] - ceilings[i]
    return repaired


@inlined
def _balance(row: Row, t: int, extra: int, packing: Packing, record: Record, work: Work) -> bool:
    """Even out the best plan's loads. True if they are proven the evenest."""
    m, meter = len(row.capacities), work.meter
    arrange(row, work.best, t, packing)
    budget, total = for_loads(t, extra), 0
    for capacity in row.capacities:
        total += capacity
    close = row.prefix[t] / max(total, 1) * (1 + _CLOSE / t)
    meter[STEPS] = budget.level
    level(row, t, packing, record, Enough(close, budget.level - budget.polish), work)
    keep_if_better(row, t, packing, record, work)
    meter[STEPS] = budget.squeeze
    while True:
        steps = meter[STEPS]
        if record.loads[m - 1] <= close * record.capacities[m - 1] + 1:
            steps -= budget.squeeze - budget.polish
        if steps <= 0 or not _squeeze(row, t, steps, packing, record, work):
            break
        level(row, t, packing, record, Enough(close, budget.squeeze - budget.polish), work)
        meter[STEPS] -= 10 * t
        if not keep_if_better(row, t, packing, record, work):
            break
    if row.capacities[0] == row.capacities[m - 1] and record.loads[m - 1] - record.loads[0] <= 1:
        return True
    if t >= SMALL or m >= SMALL:
        return False
    meter[STEPS] = budget.exhaust
    return exhaust_loads(row, t, packing, record, work)


@kernel
def _keep_counts_in_place(placed: Indices, t: int, m: int, places: Places, work: Work) -> None:
    """Rename equal knapsacks, so that each keeps the very count that it had."""
    had, has = work.wanted[:m], work.shares[:m]
    for i in range(m):
        had[i] = 0
    for knapsack in placed:
        had[max(knapsack, 0)] += knapsack >= 0
    count_items(work.best, t, has)
    argsort(had, work.order, work.spare)
    argsort(has, had, work.spare)
    for place in range(m):
        places.knapsacks[had[place]] = work.order[place]


def allocate_extras(n: int, m: int) -> tuple[Ints, Ints]:
    """Scratch for a `Record`, and for the groups of `difference`."""
    return np.empty((5, m), np.int64), np.empty((5, 2 * (n + m)), np.int64)


@entry("table", "assignment", "extras")
def balance_loads(
    arrays: Arrays,
    rows: Ints,
    extra: int,
    table: Ints,
    assignment: Indices,
    scratch: Scratch,
    extras: tuple[Ints, Ints],
) -> None:
    """Even out each row's loads from where its plan stands. Each budget gets `extra` steps."""
    whole, places, packing, work = lay_out(scratch)
    kept, groups = extras
    record = Record(kept[0], kept[1], kept[2], kept[3], kept[4])
    for r in rows:
        n, m = read_row(arrays, r, whole, places, work.spare)
        row = Row(whole.sizes[:n], whole.prefix[: n + 1], whole.capacities[:m])
        placed = assignment[arrays[1][r] : arrays[1][r + 1]]
        t = read_plan(placed, m, places, work)
        if t and m > 1:
            work.meter[RANDOM] = extra
            _start(row, t, packing, record, groups, work)
            if not _balance(row, t, extra, packing, record, work):
                table[FINISHED, r] = 0
            if row.capacities[0] == row.capacities[m - 1]:
                _keep_counts_in_place(placed, t, m, places, work)
        write_plan(work.best, t, places, placed)
