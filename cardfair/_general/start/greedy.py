"""Place left-out items, largest first: by first fit, by best fit, or with the poorest knapsack."""

from cardfair._general.state.compiling import kernel
from cardfair._general.state.packing import draw, put
from cardfair._general.state.row import EVERYWHERE, OUT, Record, Records, Row
from cardfair._kernels.jit import Ints

FIRST_FIT, BEST_FIT, POOREST = range(3)
_NEVER = 2**62
_SCANNED = 24  # with more knapsacks than this, trees find the one for an unrestricted item
_SAMPLE = 128  # the poorest of this many is poor enough


@kernel
def _key(now: Record, sack: Record, rule: int) -> int:
    if rule == POOREST:
        return sack.worth if sack.worth < now.bound else _NEVER
    return sack.place if rule == FIRST_FIT else sack.capacity - sack.load


@kernel
def _set(tree: Ints, keys: Ints, sacks: Records, m: int, i: int, key: int) -> None:
    """In a tournament whose winner, tree[1], has the least key and then the first place."""
    keys[i], node = key, (m + i) >> 1
    while node:
        a, b = tree[2 * node], tree[2 * node + 1]
        first = keys[a] < keys[b] or (keys[a] == keys[b] and sacks[a].place < sacks[b].place)
        tree[node] = a if first else b
        node >>= 1


@kernel
def pour(row: Row, rule: int, smallest: int, ranks: int) -> None:
    """Place those that are among both the `smallest` and the first `ranks` by ratio.

    Afterwards none of them fits anywhere, but that POOREST skips knapsacks that reach the bound.
    As sizes fall, knapsacks pass from a tree of those too full into one of those with room.
    """
    now, items, sacks, m = row.state[0], row.items, row.sacks, row.state[0].m
    full, rooms, roomy, keys = row.scratch[0], row.scratch[1], row.scratch[2], row.scratch[3]
    trees = m > _SCANNED
    if trees:
        for i in range(m):
            full[m + i] = roomy[m + i] = i
            rooms[i] = keys[i] = _NEVER
        for node in range(m - 1, 0, -1):
            full[node] = roomy[node] = full[2 * node]
        for i in range(m):
            if _key(now, sacks[i], rule) != _NEVER:
                _set(full, rooms, sacks, m, i, sacks[i].load - sacks[i].capacity)
    for k in range(now.kinds):
        row.kinds[k].label = _NEVER  # none of its knapsacks has more room than this
    for j in range(smallest - 1, -1, -1):
        size, kind = items[j].size, row.kinds[items[j].kind]
        if items[j].owner != OUT or items[j].rank >= ranks or size > kind.label:
            continue
        chosen, least = OUT, _NEVER
        if trees and items[j].kind == EVERYWHERE:
            while -rooms[full[1]] >= size:
                i = full[1]
                _set(full, rooms, sacks, m, i, _NEVER)
                _set(roomy, keys, sacks, m, i, _key(now, sacks[i], rule))
            if keys[roomy[1]] != _NEVER:
                chosen = roomy[1]
        else:
            length = kind.stop - kind.start
            entry, fitting, most, tie = kind.start + draw(now, length), 0, -1, 0
            for _ in range(length):
                entry = entry + 1 if entry + 1 < kind.stop else kind.start
                sack = sacks[row.lists[entry]]
                key, room = _key(now, sack, rule), sack.capacity - sack.load
                if key == _NEVER:
                    continue
                most = max(most, room)
                if room >= size:
                    second = -room if rule == POOREST else sack.place
                    if key < least or (key == least and second < tie):
                        chosen, least, tie = row.lists[entry], key, second
                    fitting += 1
                    if rule == POOREST and fitting == _SAMPLE:
                        break
            if chosen == OUT:
                kind.label = most
        if chosen == OUT:
            continue
        put(now, items, sacks, j, chosen)
        if trees:
            key, room = _key(now, sacks[chosen], rule), sacks[chosen].capacity - sacks[chosen].load
            is_roomy = room >= size or key == _NEVER
            if is_roomy or keys[chosen] != _NEVER:
                _set(roomy, keys, sacks, m, chosen, key if is_roomy else _NEVER)
            if not is_roomy or rooms[chosen] != _NEVER:
                _set(full, rooms, sacks, m, chosen, _NEVER if is_roomy else -room)
