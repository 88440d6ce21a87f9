"""Level loads by descent: exchanges between two knapsacks that lower the higher of their shares.

It needs no weights, since every such exchange improves the sorted shares.
"""

from cardfair._kernels.jit import Ints, kernel
from cardfair._model.names import ROUNDING
from cardfair._packing.moves import keep, link, undo
from cardfair._packing.ratios import below
from cardfair._packing.rules import trade_floors
from cardfair._packing.standing import rank_shares
from cardfair._packing.state import Plan, Record, draw
from cardfair._packing.tuning import HARD, IDLE_SWEEPS, PAIRED, PARTNERS, SINGLES
from cardfair._search.bundles import draw_partner
from cardfair._search.exchange import exchange


@kernel
def _is_apart(plan: Plan, high: Record, low: Record) -> bool:
    """Whether the low one could take some load and still have the lower share."""
    step = plan.now.divisor + int(high.load * ROUNDING)
    return low.limit >= 0 and below(low.load + step, low.capacity, high.load, high.capacity)


@kernel
def _level_pair(plan: Plan, a: int, b: int, paired: int, most_room: int) -> bool:
    """Set the limits where the two shares would meet, with the other rules unbreakable."""
    now, high, low = plan.now, plan.sacks[a], plan.sacks[b]
    now.steps -= 4
    load, spare = high.load, most_room - (high.space - high.load)
    if spare < 1 or not _is_apart(plan, high, low):
        return False
    shift = (load - low.load) // 2
    if high.capacity != low.capacity:
        apart = load / high.capacity - low.load / low.capacity
        shift = int(apart / (1 / high.capacity + 1 / low.capacity))
    shift = max(min(shift, spare), 1)
    high.limit, low.limit = load - shift, low.load + shift
    for sack in (high, low):
        sack.size_weight, sack.value_weight, sack.count_weight = 1 / sack.capacity, HARD, HARD
    gained = exchange(plan, a, b, paired)
    high.limit, low.limit = high.space, low.space
    gained &= 0 < load - high.load <= spare and below(low.load, low.capacity, load, high.capacity)
    if gained and min(high.worth, low.worth) >= now.target:
        keep(plan)
        return True
    undo(plan)
    trade_floors(high, low)
    return False


@kernel
def _lower(plan: Plan, place: int, most_room: int, changed: Ints, failed: Ints) -> bool:
    """Lower the knapsack at this place in the ranking: by single items if possible.

    It passes over a partner if it saw all of both, and neither has `changed`, since it `failed`.
    """
    now, sacks, ranking, a = plan.now, plan.sacks, plan.ranking, plan.ranking[place]
    since = failed[a] if failed[a] >= changed[a] and place <= PARTNERS else -1
    for paired in range(0, PAIRED + 1, PAIRED):
        for tried in range(min(place, PARTNERS)):
            if tried == 0 or place <= PARTNERS:
                b = ranking[(now.m - 1 - place + tried) % place]
            elif now.kinds > 1 and tried % 4:
                b = draw_partner(plan, a)
            else:
                b = ranking[draw(now, draw(now, place) + 1)]
            if changed[b] <= since and max(sacks[a].count, sacks[b].count) <= (paired or SINGLES):
                continue
            if _level_pair(plan, a, b, paired, most_room):
                changed[a] = changed[b] = now.gains
                return True
    failed[a] = now.gains
    return False


@kernel
def level(plan: Plan, close: float, polish: int, most_room: int) -> None:
    """Sweep from the fullest down, on the kept packing, until no pair gains or the steps end.

    After `polish` steps, shares up to `close` are left alone. No room may pass `most_room`.
    """
    now, sacks, ranking = plan.now, plan.sacks, plan.ranking
    link(plan)
    polished, idle, patience, deepest = now.steps - polish, 0, 1, 0
    changed, failed, scratch = plan.scratch, plan.scratch[now.m :], plan.scratch[2 * now.m :]
    for i in range(now.m):
        changed[i], failed[i] = now.gains, -1
        deepest = max(deepest, sacks[i].count)
    # Where an exchange sees only a sample of the items or the partners, another sweep sees others.
    sweeps = 1 if deepest <= PAIRED and now.m <= PARTNERS else IDLE_SWEEPS
    while idle < sweeps and now.steps > 0:
        rank_shares(plan, False, ranking, scratch)
        emptiest = 0
        while emptiest < now.m - 1 and sacks[ranking[emptiest]].limit < 0:
            emptiest += 1
        # Early sweeps turn back after a few failures, so that the steps go to the highest loads.
        place, failures, gained = now.m - 1, 0, False
        while place and failures < patience and now.steps > 0:
            sack = sacks[ranking[place]]
            done = now.steps < polished and float(sack.load) <= close * sack.capacity + 1
            if not done and _is_apart(plan, sack, sacks[ranking[emptiest]]):
                lowered = _lower(plan, place, most_room, changed, failed)
                gained, failures = gained or lowered, failures + (not lowered)
            place -= 1
        idle = 0 if gained or place else idle + 1
        patience = min(patience + 1 + patience // 2, now.m)
