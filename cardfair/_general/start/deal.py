"""Greedy starts: for rows with restrictions, and for what the windows leave."""

from cardfair._general.start.greedy import POOREST, pour
from cardfair._general.state.compiling import kernel
from cardfair._general.state.packing import draw, lowest, put
from cardfair._general.state.row import OUT, Row

_SAMPLE = 64  # of an item's knapsacks


@kernel
def _core(row: Row) -> int:
    """How many of the best items by ratio could give every knapsack the bound."""
    now = row.state[0]
    ranks = worth = 0
    while ranks < now.n and worth // now.m < now.bound:
        worth += row.items[row.by_ratio[ranks]].value
        ranks += 1
    return ranks


@kernel
def deal_by_need(row: Row) -> None:
    """Give those items, worst first, to the knapsack with most room for the value that it lacks."""
    now, items, sacks = row.state[0], row.items, row.sacks
    for rank in range(_core(row) - 1, -1, -1):
        j = row.by_ratio[rank]
        kind, chosen, most = row.kinds[items[j].kind], OUT, -1.0
        length = kind.stop - kind.start
        for t in range(min(length, _SAMPLE)):
            i = row.lists[kind.start + (t if length <= _SAMPLE else draw(now, length))]
            room, need = sacks[i].space - sacks[i].load, now.bound - sacks[i].worth
            if need > 0 and room >= items[j].size and room > most * need:
                chosen, most = i, room / need
        put(now, items, sacks, j, chosen)


@kernel
def top_up(row: Row) -> None:
    """Deal to the poorest: first the best items by ratio, then ever more of them."""
    now = row.state[0]
    now.core = ranks = _core(row)
    more = max(now.m, now.n >> 4)
    while lowest(now, row.sacks) < now.bound:
        pour(row, POOREST, now.n, ranks)
        if ranks >= now.n:
            break
        ranks, more = ranks + more, 4 * more
