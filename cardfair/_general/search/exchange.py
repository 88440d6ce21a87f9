"""The best exchange of up to two items for up to two, between a knapsack and one partner."""

import numpy as np

from cardfair._general.search.bundles import MINE, OF_COUNT, PADDING, THEIRS, gather
from cardfair._general.search.lanes import COSTS, WIDTH, cheaper
from cardfair._general.state.compiling import kernel
from cardfair._general.state.kinds import allows
from cardfair._general.state.row import OUT, Record, Row

NOTHING = -1
_PAIRED = 6  # of the partner's items, so many are also offered in pairs
_SURELY = np.float32(0.9999)  # a gain must be more than rounding
_single = np.float32


@kernel
def cost_of(now: Record, sack: Record) -> np.float32:
    return (
        sack.size_weight * _single(max(sack.load - sack.limit, 0))
        + sack.value_weight * _single(max(now.target - sack.worth, 0))
        + sack.count_weight * _single(max(sack.least - sack.count, 0))
    )


@kernel
def best_exchange(row: Row, a: int, b: int, laid: tuple[int, int]) -> tuple[int, int, int]:
    """The lane that a gives and the two items that it takes, if any trade with b lowers the cost.

    `laid` is what `lay_out` gave. The left-out items are a partner that nothing costs.
    """
    now, items, lanes, theirs = row.state[0], row.items, row.lanes, row.scratch[THEIRS]
    held, used = laid
    sack, other = row.sacks[a], row.sacks[max(b, 0)]
    present = cost_of(now, sack)
    barred, real = PADDING, _single(b != OUT)
    if b != OUT:
        present += cost_of(now, other)
        for x in range(held if now.kinds > 1 else 0):
            if not allows(row.kinds, row.lists, now.m, items[row.scratch[MINE, x]].kind, b):
                barred |= 1 << x
    over, short = _single(sack.load - sack.limit), _single(now.target - sack.worth)
    their_over, their_short = _single(other.load - other.limit), _single(now.target - other.worth)
    few, their_few = _single(sack.least - sack.count), _single(other.least - other.count)
    weights = sack.size_weight, sack.value_weight, sack.count_weight
    prices = real * other.size_weight, real * other.value_weight, real * other.count_weight
    limit, counts = present * _SURELY, now.level > 0
    same_count = b == OUT and now.fixed
    lane = first = second = NOTHING
    offered, offers = gather(row, a, b), 0
    for x in range(-1, offered):
        one_size = _single(items[theirs[x]].size if x >= 0 else 0)
        one_value = _single(items[theirs[x]].value if x >= 0 else 0)
        for y in range(-1, max(x, 0) if x < _PAIRED else 0):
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
                        first = theirs[x] if x >= 0 else NOTHING
                        second = theirs[y] if y >= 0 else NOTHING
        if limit <= 0:
            break
    now.steps -= 12 + offers * (used // WIDTH)
    return lane, first, second
