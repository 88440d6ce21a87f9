"""The value of each row: bound it, build a start that has the guarantee, and search."""

from cardfair._general.search.climb import climb
from cardfair._general.search.exhaust import exhaust
from cardfair._general.start.bounds import bound_by_counts, bound_packed, bound_smallest
from cardfair._general.start.deal import deal_by_need, top_up
from cardfair._general.start.differencing import split_by_differences
from cardfair._general.start.single import bound_singles
from cardfair._general.start.window import pack_windows
from cardfair._general.state.budgets import exhaust_steps, search_steps
from cardfair._general.state.compiling import kernel
from cardfair._general.state.packing import keep, lowest
from cardfair._general.state.row import Row
from cardfair._general.state.transfer import Source, adopt, cap_values, load, store
from cardfair._kernels.jit import Indices, Ints, entry
from cardfair._model.batch import ALGORITHM, BASE_VALUE, UPPER_BOUND, K
from cardfair._model.names import ALLOWED_GREEDY, DIFFERENCING, VALUE_WINDOW

_CAPPINGS = 4


@kernel
def _bound(row: Row) -> None:
    """Cap the values at the bound and repeat. The windows need the last bound to follow a cap."""
    now = row.state[0]
    now.bound, cap = 2**62, now.top_value
    bound_packed(row)
    for capping in range(_CAPPINGS):
        cap_values(row, cap)
        bound_smallest(row)
        if capping == 0:
            bound_by_counts(row)
            if not now.partition:
                bound_singles(row)
        if now.bound >= cap:
            break
        cap = now.bound


@entry("rows", "table", "assignment")
def raise_values(
    source: Source, rows: Ints, resume: bool, table: Ints, assignment: Indices, row: Row
) -> int:
    """Solve the rows, or with `resume` go on from their stored answers.

    Moves those that miss the guarantee to the front of `rows`, and gives their number.
    """
    now, items, sacks, offsets = row.state[0], row.items, row.sacks, source[0][1]
    wide = 0
    for r in rows:
        claims, placed = table[:, r], assignment[offsets[r] : offsets[r + 1]]
        load(row, source, r)
        partition = not resume and now.partition != 0
        slack, steps = 1 if now.counting else 2 * now.top_value, search_steps(now)
        if resume:
            cap_values(row, claims[UPPER_BOUND])
            adopt(row, claims, placed)
        else:
            _bound(row)
            if partition:
                split_by_differences(row)
            elif now.kinds == 1:
                pack_windows(row)
            else:
                deal_by_need(row)
        top_up(row)
        keep(now, items, sacks)
        now.value = lowest(now, sacks)
        if not resume:
            climb(row, slack, 2 * steps)  # only restrictions leave it anything to do
            algorithm = VALUE_WINDOW if now.kinds == 1 else ALLOWED_GREEDY
            claims[ALGORITHM] = DIFFERENCING if partition else algorithm
            claims[K], claims[BASE_VALUE] = now.bound, now.value
        if partition:
            # Searching on must not raise the highest load above that of differencing.
            highest, now.fixed = 0, 1
            for i in range(now.m):
                highest = max(highest, sacks[i].load)
            for i in range(now.m):
                sacks[i].limit = highest
        if now.effort:
            climb(row, 0, steps)
            if now.value < now.bound and exhaust_steps(now):
                exhaust(row, exhaust_steps(now))
        store(row, claims, placed)
        if now.bound - now.value > slack:
            rows[wide] = r
            wide += 1
    return wide
