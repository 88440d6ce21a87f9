"""A plan's goals for each row, in their order, from the packing that has its value."""

from cardfair._general.plans.balance import level_loads
from cardfair._general.plans.counts import add_items, count_above, even_counts
from cardfair._general.search.climb import climb
from cardfair._general.search.exhaust import exhaust
from cardfair._general.start.greedy import BEST_FIT, FIRST_FIT, POOREST, pour
from cardfair._general.state.budgets import exhaust_steps, search_steps
from cardfair._general.state.compiling import kernel
from cardfair._general.state.packing import empty, keep, lowest, undo
from cardfair._general.state.row import Row
from cardfair._general.state.transfer import Source, adopt, cap_values, load, store
from cardfair._kernels.jit import Indices, Ints, entry
from cardfair._model.batch import UPPER_BOUND


@kernel
def _add_what_fits(row: Row) -> None:
    now = row.state[0]
    if now.packed < now.most:
        pour(row, BEST_FIT, now.most, now.n)
        pour(row, BEST_FIT, now.n, now.n)
        keep(now, row.items, row.sacks)
    now.value, now.core = lowest(now, row.sacks), now.packed


@kernel
def _place_all(row: Row, steps: int) -> None:
    """Give up value for items, and win back what can be."""
    now, items, sacks = row.state[0], row.items, row.sacks
    add_items(row, 0, steps)
    for rule in (POOREST, BEST_FIT, FIRST_FIT):
        packed = now.packed
        if packed == now.most:
            break
        empty(now, items, sacks)
        pour(row, rule, now.most, now.n)
        pour(row, BEST_FIT, now.n, now.n)
        if now.packed > packed:
            keep(now, items, sacks)
            add_items(row, 0, steps // 2)
        else:
            undo(now, items, sacks)
    now.value = lowest(now, sacks)
    climb(row, 0, steps)


@kernel
def _is_finished(row: Row) -> bool:
    """Whether every goal is plainly at its best."""
    now, sacks = row.state[0], row.sacks
    low, high = count_above(row, -1)
    best = now.value == now.bound and now.packed == now.most
    best &= high - low < 2 or (now.balance != 0 and now.counting == 0)
    if now.balance:
        lightest = heaviest = sacks[0].load
        for i in range(now.m):
            lightest, heaviest = min(lightest, sacks[i].load), max(heaviest, sacks[i].load)
        equal = sacks[0].capacity == sacks[now.m - 1].capacity
        best &= equal and now.packed == now.n and heaviest - lightest < 2
    return best


@entry("table", "assignment")
def pursue_plans(source: Source, rows: Ints, table: Ints, assignment: Indices, row: Row) -> None:
    now, offsets = row.state[0], source[0][1]
    for r in rows:
        claims, placed = table[:, r], assignment[offsets[r] : offsets[r + 1]]
        load(row, source, r)
        cap_values(row, claims[UPPER_BOUND])
        adopt(row, claims, placed)
        now.fixed, steps = 1, search_steps(now)
        _add_what_fits(row)
        add_items(row, now.value, steps)
        if now.place_all and (now.packed < now.most or now.effort > 1):
            _place_all(row, steps)
        _add_what_fits(row)
        if not (now.partition and now.balance):
            even_counts(row, steps // 2)
            _add_what_fits(row)
        if now.balance and not _is_finished(row):
            level_loads(row, steps)
            _add_what_fits(row)
        now.finished = _is_finished(row)
        if not now.finished and exhaust_steps(now):
            exhaust(row, exhaust_steps(now))
            _add_what_fits(row)
        store(row, claims, placed)
