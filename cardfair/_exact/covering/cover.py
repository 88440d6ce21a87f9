"""Choose disjoint patterns, one for each knapsack, or show that there are none.

Each pattern wastes some of a common allowance, and so does each item that goes unused. The search
takes the least wasteful pattern of the knapsack or needed item with the fewest, and then bans it.
"""

from typing import NamedTuple

import numpy as np

from cardfair._kernels.jit import Indices, Ints, entry

COVERED, IMPOSSIBLE, UNDECIDED = range(3)


class Cover(NamedTuple):
    """Patterns ascend by waste. Those of equal knapsacks, a team, are listed once."""

    members: Indices
    ends: Ints
    team: Ints  # by pattern
    waste: Ints
    price: Ints  # by item
    needs: Ints  # by team, how many patterns


class _Scratch(NamedTuple):
    alive: Ints  # at each depth the first `length` of these patterns may still be taken
    length: Ints
    lost: Ints  # by depth, the prices of the items that none of them holds
    chosen: Ints
    used: Ints  # by item
    ways: Ints  # by item and then by team, the patterns alive
    first: Ints


def find_cover(cover: Cover, allowance: int, steps: int) -> tuple[int, Ints]:
    """The verdict, and for COVERED the patterns."""
    depths, n = int(cover.needs.sum()) + 1, len(cover.price)
    lengths = depths, depths, depths, n, n + len(cover.needs), n + len(cover.needs)
    scratch = _Scratch(np.arange(len(cover.team)), *(np.zeros(k, np.int64) for k in lengths))
    verdict = _search(cover._replace(needs=cover.needs.copy()), allowance, steps, scratch)
    return verdict, scratch.chosen[:-1]


@entry()
def _search(cover: Cover, allowance: int, steps: int, scratch: _Scratch) -> int:
    members, ends, team, waste, price, needs = cover
    alive, length, lost, chosen, used, ways, first = scratch
    n, depth = len(price), 0
    length[0], chosen[0] = len(alive), -1
    while steps > 0:
        for k in range(len(ways)):
            ways[k], first[k] = 0, len(alive)
        place, count = 0, length[depth]
        steps -= len(ways) + 2 * count
        while place < count:
            p = alive[place]
            dead = p == chosen[depth] or needs[team[p]] == 0 or waste[p] > allowance - lost[depth]
            for k in range(ends[p], ends[p] if dead else ends[p + 1]):
                dead |= used[members[k]] != 0
            if dead:
                count -= 1
                alive[place], alive[count] = alive[count], p
                continue
            place += 1
            steps -= ends[p + 1] - ends[p]
            for k in range(ends[p], ends[p + 1] + 1):
                holder = members[k] if k < ends[p + 1] else n + team[p]
                ways[holder] += 1
                first[holder] = min(first[holder], p)
        length[depth], lost[depth] = count, 0
        for j in range(n):
            lost[depth] += price[j] if ways[j] == 0 and used[j] == 0 else 0
        spare, branch, fewest = allowance - lost[depth], -1, 3 * len(alive) + 1
        for k in range(len(ways)):
            if k >= n and needs[k - n]:
                spare = spare if ways[k] >= needs[k - n] else -1
                choices = ways[k]
            elif k < n and ways[k]:
                choices = ways[k] if price[k] > spare else 3 * ways[k]  # it may go unused
            else:
                continue
            if choices < fewest:
                branch, fewest = k, choices
        if spare >= 0:
            p, sign = first[branch], 1
            chosen[depth] = p
            depth += 1
            if depth == len(chosen) - 1:
                return COVERED
            length[depth], lost[depth], chosen[depth] = count, lost[depth - 1], -1
        elif depth == 0:
            return IMPOSSIBLE
        else:
            depth -= 1
            p, sign = chosen[depth], -1
        allowance -= sign * waste[p]
        needs[team[p]] -= sign
        for k in range(ends[p], ends[p + 1]):
            used[members[k]] += sign
    return UNDECIDED
