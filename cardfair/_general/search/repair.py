"""Exchange items until no knapsack breaks a rule.

A knapsack may be overfull or too poor on the way, at a weighted cost. One that no exchange helps
gains weight, until it pays to pass its trouble on. No item ever enters a knapsack that bars it.
"""

import numpy as np

from cardfair._general.search.bundles import MINE, THEIRS, draw_partner, gather, lay_out
from cardfair._general.search.exchange import NOTHING, best_exchange, cost_of
from cardfair._general.search.lanes import MEMBERS
from cardfair._general.state.compiling import kernel
from cardfair._general.state.kinds import allows
from cardfair._general.state.packing import breaks_rule, draw, forgive, put, watch
from cardfair._general.state.row import OUT, Row

_PARTNERS = 24
_GROWTH = np.float32(3)
_HEAVIEST = 1e24  # a cost that says that the search is going nowhere
_KICK_ONE_IN = 8
_PINNED_TURNS = 5


@kernel
def _escape(row: Row, a: int, held: int) -> None:
    """Weights alone can go round in circles, so now and then swap two items at random."""
    now, items, sack = row.state[0], row.items, row.sacks[a]
    sack.stuck += 1
    if sack.load > sack.limit:
        sack.size_weight *= _GROWTH
    if sack.worth < now.target:
        sack.value_weight *= _GROWTH
    if sack.count < sack.least:
        sack.count_weight *= _GROWTH
    if held == 0 or draw(now, _KICK_ONE_IN):
        return
    given, b = row.scratch[MINE, draw(now, held)], draw_partner(row, a, held)
    b = OUT if b == a else b
    offered = gather(row, a, b)
    if offered and (b == OUT or allows(row.kinds, row.lists, now.m, items[given].kind, b)):
        taken = row.scratch[THEIRS, draw(now, offered)]
        put(now, items, row.sacks, given, b)
        put(now, items, row.sacks, taken, a)
        items[given].pinned = items[taken].pinned = now.turn + _PINNED_TURNS
        if b != OUT:
            watch(now, row.sacks, row.queue, b)


@kernel
def repair(row: Row, steps: int) -> bool:
    """Whether every watched knapsack keeps the rules within `steps`."""
    now, items, sacks, queue = row.state[0], row.items, row.sacks, row.queue
    m, stop = now.m, max(now.steps - steps, 0)
    while now.faulty:
        place = draw(now, now.faulty)
        a = queue[place]
        if not breaks_rule(now, sacks[a]):
            now.faulty -= 1
            sacks[a].queued, queue[place] = 0, queue[now.faulty]
            continue
        if now.steps <= stop or cost_of(now, sacks[a]) > _HEAVIEST:
            for place in range(min(now.faulty, _PARTNERS)):
                forgive(now, sacks[queue[place]])
            forgive(now, sacks[a])
            now.steps -= 1
            return False
        now.turn += 1
        laid = lay_out(row, a)
        now.steps -= 10 + laid[1] // 2
        b, following = OUT, draw(now, m)
        lane = first = second = NOTHING
        for attempt in range(min(m, _PARTNERS) + 1):
            following = following + 1 if following + 1 < m else 0
            if attempt:
                b = following if m <= _PARTNERS else draw_partner(row, a, laid[0])
            if b != a and (b != OUT or now.packed < now.n or not now.fixed):
                lane, first, second = best_exchange(row, a, b, laid)
                if lane != NOTHING:
                    break
        if lane == NOTHING:
            _escape(row, a, laid[0])
            continue
        members = row.lanes[MEMBERS:].view(np.int32)[lane]
        for x in range(laid[0]):
            if members >> x & 1:
                put(now, items, sacks, row.scratch[MINE, x], b)
        for j in (first, second):
            if j != NOTHING:
                put(now, items, sacks, j, a)
        if b != OUT:
            watch(now, sacks, queue, b)
    return True
