"""Exchange up to two items for up to two, until no knapsack breaks a rule.

A knapsack may be overfull or too poor on the way, at a weighted cost. One that no exchange helps
gains weight, until it pays to pass its trouble on. No item ever enters a knapsack that bars it.
"""

import numpy as np

from cardfair._general.bundles import (
    MINE,
    OF_COUNT,
    PADDING,
    THEIRS,
    draw_partner,
    gather,
    lay_out,
)
from cardfair._general.compiling import kernel
from cardfair._general.kinds import allows
from cardfair._general.lanes import COSTS, MEMBERS, WIDTH, cheaper
from cardfair._general.packing import breaks_rule, draw, forgive, put, watch
from cardfair._general.row import OUT, Record, Row

_PARTNERS = 24
_NOTHING = -1
_HEAVIEST = 1e15  # a cost that says that the search is going nowhere
_SURELY = np.float32(0.9999)  # a gain must be more than rounding
_single = np.float32


@kernel
def _cost(now: Record, sack: Record) -> np.float32:
    return (
        sack.size_weight * _single(max(sack.load - sack.limit, 0))
        + sack.value_weight * _single(max(now.target - sack.worth, 0))
        + sack.count_weight * _single(max(sack.least - sack.count, 0))
    )


@kernel
def _best_exchange(
    row: Row, a: int, b: int, laid: tuple[int, int], gain: np.float32
) -> tuple[np.float32, int, int, int]:
    """A gain above `gain` from trading with b, the lane given, and the two items taken."""
    now, items, lanes, theirs = row.state[0], row.items, row.lanes, row.scratch[THEIRS]
    held, used = laid
    sack, other = row.sacks[a], row.sacks[max(b, 0)]
    present = _cost(now, sack)
    barred, real = PADDING, _single(b != OUT)
    if b != OUT:
        present += _cost(now, other)
        for x in range(held if now.kinds > 1 else 0):
            if not allows(row.kinds, row.lists, now.m, items[row.scratch[MINE, x]].kind, b):
                barred |= 1 << x
    over, short = _single(sack.load - sack.limit), _single(now.target - sack.worth)
    their_over, their_short = _single(other.load - other.limit), _single(now.target - other.worth)
    few, their_few = _single(sack.least - sack.count), _single(other.least - other.count)
    weights = sack.size_weight, sack.value_weight, sack.count_weight
    prices = real * other.size_weight, real * other.value_weight, real * other.count_weight
    if b == OUT and row.tune[12]:
        pivot = items[row.by_ratio[min(now.core, now.n - 1)]]
        base = _single(row.tune[12] * (now.n + 1) / (now.value_total + 1))
        if row.tune[15]:
            base = _single(row.tune[12]) * sack.value_weight
        prices = -base * _single(pivot.value / (pivot.size + 1)), -base, prices[2]
        their_over, their_short = _single(2 * items[now.n - 1].size), _single(2 * now.top_value)
        present += (
            prices[0] * their_over + prices[1] * their_short - _single(1e-3) * base * their_short
        )
        gain += abs(present) * _single(2e-4)
    limit, counts = present * _SURELY - gain, now.level > 0
    same_count = b == OUT and now.fixed
    lane = first = second = _NOTHING
    offered, offers = gather(row, a, b), 0
    paired = int(row.tune[2] if b != OUT else row.tune[8])
    if row.tune[14] and draw(now, int(row.tune[14])):
        paired = 0
    for x in range(-1, offered):
        one_size = _single(items[theirs[x]].size if x >= 0 else 0)
        one_value = _single(items[theirs[x]].value if x >= 0 else 0)
        for y in range(-1, max(x, 0) if x < paired else 0):
            size, value, count = one_size, one_value, int(x >= 0)
            if y >= 0:
                size += _single(items[theirs[y]].size)
                value += _single(items[theirs[y]].value)
                count = 2
            bar = barred | (7 ^ 1 << count) * OF_COUNT if same_count else barred
            sizes = over + size, weights[0], their_over - size, prices[0]
            values = short - value, weights[1], their_short + value, prices[1]
            offers += 1
            for block in range(0, used, WIDTH):
                if counts:
                    many = _single(count)
                    numbers = few - many, weights[2], their_few + many, prices[2]
                    hits = cheaper(lanes, block, (sizes, values, numbers), bar, limit)
                else:
                    hits = cheaper(lanes, block, (sizes, values), bar, limit)
                for hit in range(block, block + WIDTH if hits else 0):
                    if hits >> hit - block & (lanes[COSTS + hit] < limit):
                        limit, lane = lanes[COSTS + hit], hit
                        first = theirs[x] if x >= 0 else _NOTHING
                        second = theirs[y] if y >= 0 else _NOTHING
        if limit <= 0 and b != OUT:
            break
    now.steps -= 12 + offers * (used // WIDTH)
    return present * _SURELY - limit, lane, first, second


@kernel
def repair(row: Row, steps: int) -> bool:
    """Whether every rule holds within `steps`. A knapsack's `label` counts how often it stuck."""
    now, items, sacks, queue = row.state[0], row.items, row.sacks, row.queue
    m, stop = now.m, max(now.steps - steps, 0)
    growth = _single(row.tune[0])
    while now.faulty:
        turn = draw(now, now.faulty)
        a = queue[turn]
        sack = sacks[a]
        if not breaks_rule(now, sack):
            now.faulty -= 1
            sack.queued, queue[turn] = 0, queue[now.faulty]
            continue
        cost = _cost(now, sack)
        if now.steps <= stop or cost > _HEAVIEST:
            now.steps -= 1
            for turn in range(min(now.faulty, _PARTNERS)):
                forgive(now, sacks[queue[turn]])
            forgive(now, sack)
            return False
        laid = lay_out(row, a)
        now.steps -= 10 + laid[1] // 2
        gain, partner, lane, first, second = _single(0), OUT, _NOTHING, _NOTHING, _NOTHING
        following = draw(now, m)
        for attempt in range(min(m, _PARTNERS) + 1):
            following = following + 1 if following + 1 < m else 0
            b = OUT
            if attempt:
                b = following if m <= _PARTNERS else draw_partner(row, a, laid[0])
            if b == a or (b == OUT and now.packed == now.n and now.fixed):
                continue
            found = _best_exchange(row, a, b, laid, gain)
            if found[1] != _NOTHING:
                partner = b
                gain, lane, first, second = found
                if gain >= cost * row.tune[3]:
                    break
        if lane == _NOTHING:
            sack.label += 1
            if sack.load > sack.limit:
                sack.size_weight *= growth
            if sack.worth < now.target:
                sack.value_weight *= growth
            if sack.count < sack.least:
                sack.count_weight *= growth
            continue
        members = row.lanes[MEMBERS:].view(np.int32)[lane]
        for x in range(laid[0]):
            if members >> x & 1:
                put(now, items, sacks, row.scratch[MINE, x], partner)
        for j in (first, second):
            if j != _NOTHING:
                put(now, items, sacks, j, a)
        if partner != OUT:
            watch(now, sacks, queue, partner)
    return True
