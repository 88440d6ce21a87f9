"""Choose what a knapsack could give, whom it trades with, and what they could offer."""

import numpy as np

from cardfair._general.search.lanes import COUNTS, MEMBERS, SIZES, VALUES, WIDTH
from cardfair._general.state.compiling import kernel
from cardfair._general.state.kinds import allows
from cardfair._general.state.packing import draw
from cardfair._general.state.row import LANES, OUT, Record, Row

MINE, THEIRS = 0, 1  # the arrays of scratch with the items that the two sides put up
MOST_MINE = 15
OF_COUNT = 1 << MOST_MINE  # shifted by a bundle's number of items, a further member of it
PADDING = OF_COUNT << 3  # the only member of an unused lane
_OFFERED = 14
_LOOKS = 160  # items looked at to find left-out ones


@kernel
def lay_out(row: Row, a: int) -> tuple[int, int]:
    """Fill the lanes with nothing, single items and pairs of knapsack a. Gives items and lanes.

    Sizes count up and values and counts down, so that more of any is worse.
    """
    sack, items, mine, lanes = row.sacks[a], row.items, row.scratch[MINE], row.lanes
    members = lanes[MEMBERS:].view(np.int32)
    now, count = row.state[0], 0
    lanes[SIZES] = lanes[VALUES] = lanes[COUNTS] = 0
    members[0], j = OF_COUNT, sack.head
    for _ in range(min(sack.count, MOST_MINE)):
        lanes[SIZES + 1 + count], lanes[VALUES + 1 + count] = items[j].size, -items[j].value
        lanes[COUNTS + 1 + count], members[1 + count] = -1, OF_COUNT << 1 | 1 << count
        mine[count] = j
        count += items[j].pinned <= now.turn
        j = items[j].after
    if count:
        sack.head = mine[draw(now, count)] if sack.count <= MOST_MINE else j
    used = 1 + count
    for x in range(1, count):
        for y in range(min(x, LANES - used)):
            lanes[SIZES + used] = lanes[SIZES + 1 + x] + lanes[SIZES + 1 + y]
            lanes[VALUES + used] = lanes[VALUES + 1 + x] + lanes[VALUES + 1 + y]
            lanes[COUNTS + used], members[used] = -2, OF_COUNT << 2 | 1 << x | 1 << y
            used += 1
    while used % WIDTH:
        members[used] = PADDING
        used += 1
    return count, used


@kernel
def _promising(now: Record, kind: Record) -> int:
    """A place in the kind's list of items, mostly among those that a good packing uses."""
    length = kind.last - kind.first
    if length > 1 and draw(now, 4):
        length = min(length, length * (now.core + now.core // 8) // now.n + 1)
    return kind.first + (draw(now, length) if length > 1 else 0)


@kernel
def draw_partner(row: Row, a: int, held: int) -> int:
    """Among many knapsacks, one that may take an item of a, or holds one that a may take."""
    now, sack, lists = row.state[0], row.sacks[a], row.lists
    if held and draw(now, 2):
        kind = row.kinds[row.items[row.scratch[MINE, draw(now, held)]].kind]
        return lists[kind.start + draw(now, kind.stop - kind.start)]
    kind = row.kinds[lists[sack.start + draw(now, sack.stop - sack.start)]]
    if kind.first == kind.last:
        return a
    j = lists[_promising(now, kind)]
    if row.items[j].owner == OUT:
        return a
    row.sacks[row.items[j].owner].head = j
    return row.items[j].owner


@kernel
def gather(row: Row, a: int, b: int) -> int:
    """List some items of b, or left-out ones, that knapsack a may take. Gives their number."""
    now, items, kinds, lists = row.state[0], row.items, row.kinds, row.lists
    sack, theirs, count = row.sacks[a], row.scratch[THEIRS], 0
    if b != OUT:
        j, looks = row.sacks[b].head, min(row.sacks[b].count, 2 * _OFFERED)
        for _ in range(looks):
            if now.kinds == 1 or allows(kinds, lists, now.m, items[j].kind, a):
                theirs[count] = j
                count += items[j].pinned <= now.turn
            j = items[j].after
            if count == _OFFERED:
                break
        if looks:
            row.sacks[b].head = j if looks < row.sacks[b].count else items[j].after
        now.steps -= looks
        return count
    choices = sack.stop - sack.start
    entry, looks = sack.start + draw(now, choices), 0
    for _ in range(min(choices, _LOOKS)):
        entry = entry + 1 if entry + 1 < sack.stop else sack.start
        kind = kinds[lists[entry]]
        place = _promising(now, kind)
        looks += 1
        for _ in range(min(kind.last - kind.first, _LOOKS)):
            item = items[lists[place]]
            theirs[count] = lists[place]
            count += (item.owner == OUT) & (item.size <= sack.limit) & (item.pinned <= now.turn)
            place = place + 1 if place + 1 < kind.last else kind.first
            looks += 1
            if count == _OFFERED:
                break
        if count == _OFFERED or looks >= 2 * _LOOKS:
            break
    now.steps -= looks // 2
    return count
