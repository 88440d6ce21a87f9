"""Constraint-weighting local search, or the breakout method (Morris, 1993).

A knapsack may be overfull or too poor on the way, at a cost of its weight for that rule times the
amount. Each turn takes one that breaks a rule, and makes a move that lowers the total cost. One
that no move helps gains weight, until it pays to pass its trouble on. No item ever enters a
knapsack that bars it. The search never refutes.
"""

from cardfair._kernels.jit import kernel
from cardfair._packing.kinds import allows
from cardfair._packing.moves import link, move
from cardfair._packing.rules import breaks_rule
from cardfair._packing.state import OUT, Plan, Record, draw
from cardfair._packing.tuning import GROWTH, HEAVIEST, PAIRED, PATIENCE, REWARD, SHAKEN
from cardfair._search.bundles import draw_partner
from cardfair._search.exchange import exchange
from cardfair._search.neighbours import shed


@kernel
def watch(plan: Plan, i: int) -> None:
    """Have `repair` look at knapsack i."""
    if i != OUT and not plan.sacks[i].queued:
        plan.sacks[i].queued, plan.queue[plan.now.faulty] = 1, i
        plan.now.faulty += 1


@kernel
def enlist(plan: Plan) -> int:
    """Begin a search, where an average item too many costs 1. Returns how many break a rule."""
    now, sacks = plan.now, plan.sacks
    by_size, by_value = (now.n + 1) / (now.size_total + 1), (now.n + 1) / (now.value_total + 1)
    now.faulty = 0
    now.steps -= 2 * now.m
    for i in range(now.m):
        sack = sacks[i]
        sack.size_weight, sack.value_weight, sack.count_weight = by_size, by_value, 1.0
        sack.queued = 0
        if breaks_rule(now, sack):
            watch(plan, i)
    return now.faulty


@kernel
def _could_help(now: Record, sack: Record, other: Record) -> bool:
    """Whether the other has some to spare, or a lower weight, for a rule that this one breaks."""
    size = other.load < other.limit or other.size_weight < sack.size_weight
    value = other.worth > now.target or other.value_weight < sack.value_weight
    count = other.count > other.least or other.count_weight < sack.count_weight
    return other.limit >= 0 and (
        (size and sack.load > sack.limit)
        or (value and sack.worth < now.target)
        or (count and sack.count < sack.least)
    )


@kernel
def _find_spare(plan: Plan, a: int) -> int:
    """The next knapsack, from a random one on, that has spare what a lacks most plainly.

    The fewer knapsacks break a rule, the fewer have any, and the further it may look.
    """
    now, sacks, sack = plan.now, plan.sacks, plan.sacks[a]
    b = draw(now, now.m)
    for _ in range(min(now.m, 4 * now.m // now.faulty)):
        other = sacks[b]
        if sack.load > sack.limit:
            has_spare = other.load < other.limit
        elif sack.count < sack.least:
            has_spare = other.count > other.least
        else:
            has_spare = other.worth > now.target
        if has_spare:
            break
        b = b + 1 if b + 1 < now.m else 0
        now.steps -= 1
    return b


@kernel
def _trade(plan: Plan, a: int, partners: int) -> int:
    """Make the first exchange found. Returns the partner, or a if there is none."""
    now, sacks = plan.now, plan.sacks
    pool = not now.fixed or (not now.plain and now.placed < now.n)
    if pool and exchange(plan, a, OUT, PAIRED):
        return OUT
    b = draw(now, now.m)
    for attempt in range(min(now.m, partners)):
        if now.m <= partners:
            b = b + 1 if b + 1 < now.m else 0
        else:
            b = (
                _find_spare(plan, a)
                if attempt % 2 == 0 and now.kinds == 1
                else draw_partner(plan, a)
            )
        now.steps -= 2
        if b != a and _could_help(now, sacks[a], sacks[b]) and exchange(plan, a, b, PAIRED):
            return b
    return a


@kernel
def _gain_weight(now: Record, sack: Record) -> bool:
    """Returns whether a weight has become too heavy to be of use."""
    sack.stuck += sack.stuck < 30_000
    if sack.load > sack.limit:
        sack.size_weight *= GROWTH
    if sack.worth < now.target:
        sack.value_weight *= GROWTH
    if sack.count < sack.least:
        sack.count_weight *= GROWTH
    return max(sack.size_weight, sack.value_weight, sack.count_weight) > HEAVIEST


@kernel
def _shake(plan: Plan, a: int) -> None:
    """Weights alone can go round in circles, so swap a few items at random."""
    items, sacks = plan.items, plan.sacks
    for _ in range(SHAKEN):
        b = draw_partner(plan, a)
        if b != a and sacks[a].count and sacks[b].count:
            given, taken = items[sacks[a].head].after, sacks[b].head
            if allows(plan, given, b) and allows(plan, taken, a):
                move(plan, given, b)
                move(plan, taken, a)


@kernel
def repair(plan: Plan, steps: int, partners: int) -> bool:
    """Whether every watched knapsack keeps its rules within `steps`, and the steps that are left.

    A turn tries exchanges with up to so many `partners`. With none it makes only the quick move.
    """
    now, sacks, queue = plan.now, plan.sacks, plan.queue
    stop, dead_ends, widely, fewest = max(now.steps - steps, 0), 0, False, now.faulty
    while now.faulty:
        place = draw(now, now.faulty)
        a = b = queue[place]
        sack = sacks[a]
        if not breaks_rule(now, sack):
            now.faulty -= 1
            sack.queued, queue[place] = 0, queue[now.faulty]
            if now.faulty < fewest:  # effort follows progress
                fewest, stop = now.faulty, stop - REWARD
            continue
        if now.steps <= stop:
            return False
        link(plan)
        now.steps -= 10
        if sack.load > sack.limit and sack.count:
            b = shed(plan, a, widely)
        if b == a and partners:
            b = _trade(plan, a, partners)
        watch(plan, b)
        widely = b == a
        if b == a:
            dead_ends += 1
            if _gain_weight(now, sack) or dead_ends > PATIENCE * now.m:
                dead_ends = 0
                _shake(plan, a)
                enlist(plan)
    return True
