"""Branch and bound on the items, largest first, for all the goals at once.

A branch ends once the best that it could give, goal by goal, is no better than the kept packing.
It stays apart from bin completion, whose dominance rules fail with values, floors and restrictions.
"""

from cardfair._kernels.jit import Ints, kernel
from cardfair._model.names import EXHAUSTIVE, FEWEST, LOADS, MOST, NO_GOAL, VALUE_GOAL
from cardfair._packing.kinds import allows
from cardfair._packing.moves import clear, put, take_out, unlink
from cardfair._packing.ratios import part
from cardfair._packing.rules import has_goal
from cardfair._packing.stage import Way, stage
from cardfair._packing.standing import fullest, in_use, keep_if_better, standing
from cardfair._packing.state import MOST_GOALS, OUT, Plan
from cardfair._packing.tuning import MOST_BRANCHED


@kernel
def _could_reach(plan: Plan, left: int, worth: int, target: int) -> bool:
    """Whether the `left` smallest items, of this `worth`, might lift all knapsacks to `target`."""
    now, sacks = plan.now, plan.sacks
    for i in range(now.m):
        short = target - sacks[i].worth
        if short > 0:
            needed = short if now.counting else 1
            worth, left = worth - short, left - needed
            if worth < 0 or left < 0 or sacks[i].load + plan.prefix[needed] > sacks[i].space:
                return False
    return True


@kernel
def _room_for(plan: Plan, left: int, limited: bool) -> int:
    """The most of the `left` smallest items that might still fit the spaces, or else the limits."""
    now, sacks, room = plan.now, plan.sacks, 0
    for i in range(now.m if left else 0):
        spare = (sacks[i].limit if limited else sacks[i].space) - sacks[i].load
        room += spare if spare >= plan.prefix[1] else 0
    more = min(left, now.most - now.placed)
    while plan.prefix[more] > room:
        more -= 1
    return more


@kernel
def _is_promising(plan: Plan, left: int, worths: Ints) -> bool:
    """Whether adding some of the `left` smallest items might beat the kept packing."""
    now, more = plan.now, 0
    for place in range(MOST_GOALS):
        goal = plan.goals[place]
        if goal == NO_GOAL:
            break
        is_open = now.open >> goal & 1
        now.steps -= 2 * now.m
        if goal == VALUE_GOAL:
            if is_open and now.value < now.bound:  # noqa: SIM102
                if _could_reach(plan, left, worths[left], now.value + 1):
                    return True
            sign = 0 if _could_reach(plan, left, worths[left], now.value) else -1
        elif goal == MOST:
            more = _room_for(plan, left, False)
            sign = standing(plan, MOST, more)
            more = max(now.packed - now.placed, 0)
        elif goal == LOADS and _room_for(plan, left, True) < more:
            sign = -1
        else:
            sign = standing(plan, goal, more)
        if sign < 0 or (sign > 0 and is_open):
            return sign > 0
    return False


@kernel
def _is_twin(plan: Plan, i: int) -> bool:
    """Whether an earlier knapsack is just like this one."""
    sack = plan.sacks[i]
    for earlier in range(i - 1 if plan.now.kinds == 1 else -1, -1, -1):
        other = plan.sacks[earlier]
        if other.capacity != sack.capacity:
            break
        if other.load == sack.load and other.count == sack.count and other.worth == sack.worth:
            return True
    return False


@kernel
def _set_limits(plan: Plan) -> None:
    """To the loads at the kept packing's highest share."""
    load, capacity = fullest(plan, True)
    for i in range(plan.now.m):
        plan.sacks[i].limit = part(plan.sacks[i].capacity, load, capacity)


@stage
def branch_on_items(plan: Plan, way: Way) -> None:
    """Keep the best packing met. If the search ends within its steps, every goal is proven."""
    now, items, sacks, following = plan.now, plan.items, plan.sacks, plan.line
    n, m, for_value = now.most if now.plain else now.n, now.m, not has_goal(plan, MOST)
    if n > MOST_BRANCHED:
        return
    worths = plan.scratch[len(plan.scratch) - n - 1 :]  # `standing` uses the start
    worths[0] = 0
    for j in range(n):
        worths[j + 1] = worths[j] + items[j].value
    clear(plan)
    _set_limits(plan)
    j = n
    if n and _is_promising(plan, n, worths):
        j = n - 1
        following[j] = 0
    while j < n and now.steps > 0:
        i, item = following[j], items[j]
        if item.owner != OUT:
            take_out(plan, j)
        following[j] += 1
        now.steps -= 3
        if i > m or (i == m and now.plain and now.placed):  # it needs only its smallest items
            j += 1
            continue
        if i < m:
            if (
                sacks[i].load + item.size > sacks[i].space
                or (for_value and sacks[i].worth >= now.bound)
                or now.placed == now.most
                or not allows(plan, j, i)
                or _is_twin(plan, i)
            ):
                continue
            put(plan, j, i)
        if not _is_promising(plan, j, worths):
            continue
        if j:
            j -= 1
            following[j] = 0
        else:
            keep_if_better(plan)
            unlink(plan)
            _set_limits(plan)
    if j == n:
        for place in range(MOST_GOALS):
            now.open &= ~(1 << plan.goals[place])
        if has_goal(plan, FEWEST):
            now.fewest = in_use(plan)
        if has_goal(plan, LOADS):
            now.lowest_top, now.lowest_bottom = fullest(plan, True)
        if plan.goals[0] == VALUE_GOAL and now.value < now.bound:
            now.bound, now.proof = now.value, EXHAUSTIVE
