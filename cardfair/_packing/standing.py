"""Compare the present packing with the kept one, goal by goal. Positive means better."""

from cardfair._kernels.jit import Ints, kernel
from cardfair._model.names import COUNTS, FEWEST, LOADS, MOST, VALUE_GOAL
from cardfair._packing.moves import keep, lowest
from cardfair._packing.ratios import below, sort_ratios
from cardfair._packing.rules import has_goal, reopen_after
from cardfair._packing.state import MOST_GOALS, Plan


@kernel
def fullest(plan: Plan, kept: bool) -> tuple[int, int]:
    """The load and the capacity of the highest share."""
    sacks, load, capacity = plan.sacks, 0, 1
    for i in range(plan.now.m):
        its = sacks[i].kept_load if kept else sacks[i].load
        if below(load, capacity, its, sacks[i].capacity):
            load, capacity = its, sacks[i].capacity
    return load, capacity


@kernel
def in_use(plan: Plan) -> int:
    """How many knapsacks the kept packing uses."""
    sacks, used = plan.sacks, 0
    for i in range(plan.now.m):
        used += sacks[i].kept_count > 0
    return used


@kernel
def rank_shares(plan: Plan, kept: bool, ranking: Ints, scratch: Ints) -> None:
    """List the knapsacks by ascending load as a share of capacity."""
    m, sacks = plan.now.m, plan.sacks
    loads, capacities = scratch[:m], scratch[m : 2 * m]
    for i in range(m):
        loads[i] = sacks[i].kept_load if kept else sacks[i].load
        capacities[i] = max(sacks[i].capacity, 1)
    sort_ratios(loads, capacities, ranking, scratch[2 * m :])
    plan.now.steps -= 12 * m


@kernel
def _sign(load: int, capacity: int, kept_load: int, kept_capacity: int) -> int:
    capacity, kept_capacity = max(capacity, 1), max(kept_capacity, 1)
    lower = below(load, capacity, kept_load, kept_capacity)
    return int(lower) - int(below(kept_load, kept_capacity, load, capacity))


@kernel
def _by_loads(plan: Plan) -> int:
    m, sacks = plan.now.m, plan.sacks
    (load, capacity), (kept_load, kept_capacity) = fullest(plan, False), fullest(plan, True)
    sign = _sign(load, capacity, kept_load, kept_capacity)
    if sign:
        return sign
    present, kept, spare = plan.scratch[:m], plan.scratch[m : 2 * m], plan.scratch[2 * m :]
    rank_shares(plan, False, present, spare)
    rank_shares(plan, True, kept, spare)
    for place in range(m - 1, -1, -1):
        ours, theirs = sacks[present[place]], sacks[kept[place]]
        sign = sign or _sign(ours.load, ours.capacity, theirs.kept_load, theirs.capacity)
    return sign


@kernel
def _by_counts(plan: Plan, more: int) -> int:
    """The evener has fewer knapsacks at the lowest count where the two differ.

    The present packing is first given `more` items, each where there are fewest.
    """
    now, sacks = plan.now, plan.sacks
    highest = 0
    for i in range(now.m):
        highest = max(highest, sacks[i].count + more, sacks[i].kept_count)
    present, kept = plan.scratch[: highest + 2], plan.scratch[highest + 2 :]
    for count in range(highest + 2):
        present[count] = kept[count] = 0
    for i in range(now.m):
        present[sacks[i].count] += 1
        kept[sacks[i].kept_count] += 1
    for count in range(highest + 1):
        lifted = min(more, present[count])
        more -= lifted
        present[count + 1] += lifted
        if present[count] - lifted != kept[count]:
            return kept[count] - present[count] + lifted
    return 0


@kernel
def _by_knapsacks_used(plan: Plan) -> int:
    sacks, fewer, less = plan.sacks, 0, 0
    for i in range(plan.now.m):
        change = int(sacks[i].kept_count > 0) - int(sacks[i].count > 0)
        fewer, less = fewer + change, less + change * sacks[i].capacity
    return fewer or less


@kernel
def standing(plan: Plan, goal: int, more: int) -> int:
    """On one goal. For the later three it is the best that `more` items could leave of it."""
    if goal == VALUE_GOAL:
        return lowest(plan) - plan.now.value
    if goal == MOST:
        return plan.now.placed + more - plan.now.packed
    if goal == COUNTS and has_goal(plan, COUNTS):
        return _by_counts(plan, more)
    if goal == FEWEST:
        return _by_knapsacks_used(plan)
    return _by_loads(plan) if goal == LOADS else 0


@kernel
def keep_if_better(plan: Plan) -> bool:
    """The present packing must be feasible."""
    for place in range(MOST_GOALS):
        sign = standing(plan, plan.goals[place], 0)
        if sign > 0:
            reopen_after(plan, plan.goals[place])
            keep(plan)
            plan.now.value = lowest(plan)
        if sign:
            return sign > 0
    return False
