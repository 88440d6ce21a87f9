"""The question that the search answers, as rules for each knapsack.

Is there a packing in which every knapsack keeps within a limit on its load, and reaches a floor on
its value and on its count? A goal that has been pursued becomes such a rule for the later ones.
"""

from cardfair._kernels.jit import kernel
from cardfair._model.names import ALL_GOALS, COUNTS, FEWEST, LARGEST_FIRST, LOADS, MOST, VALUE_GOAL
from cardfair._packing.state import MOST_GOALS, Plan, Record


@kernel
def has_goal(plan: Plan, goal: int) -> bool:
    """With unequal values, even loads take the place of even counts."""
    listed = 0
    for place in range(MOST_GOALS):
        listed |= 1 << plan.goals[place]
    if listed >> LOADS & 1 and not plan.now.counting:
        listed &= ~(1 << COUNTS)
    return listed >> goal & 1 == 1


@kernel
def require_value(plan: Plan, value: int) -> None:
    now, sacks = plan.now, plan.sacks
    if now.counting:
        now.floors = value > 0
        for i in range(now.m):
            sacks[i].least = value
    else:
        now.target = value


@kernel
def hold(plan: Plan, goal: int) -> None:
    """Set the rules that keep what the kept packing has of the goals before this one."""
    now, sacks = plan.now, plan.sacks
    now.target = now.fixed = now.floors = 0
    for i in range(now.m):
        sacks[i].limit, sacks[i].least = sacks[i].space, 0
    for place in range(MOST_GOALS):
        earlier = plan.goals[place]
        if earlier == goal:
            break
        if earlier == VALUE_GOAL:
            require_value(plan, now.value)
        elif earlier == MOST:
            now.fixed = 1
        elif earlier == COUNTS and has_goal(plan, COUNTS):
            now.floors = 1
            for i in range(now.m):
                sacks[i].least = sacks[i].kept_count
        elif earlier == FEWEST:
            for i in range(now.m):
                sacks[i].limit = sacks[i].space if sacks[i].kept_count else -1


@kernel
def breaks_rule(now: Record, sack: Record) -> bool:
    overfull = (sack.load > sack.limit) & (sack.count > 0)
    return overfull | (sack.worth < now.target) | (sack.count < sack.least)


@kernel
def spare_items(giver: Record, taker: Record) -> int:
    """How many items one can give the other, at least, with every floor on the counts still met.

    The two may trade floors, since the goals see only the sorted counts.
    """
    spare = giver.count - giver.least
    trading = (spare == 0) & (giver.count > taker.least) & (taker.count + 1 >= giver.least)
    return 1 if trading & (taker.count >= taker.least) else spare


@kernel
def trade_floors(a: Record, b: Record) -> None:
    """Follow up a gift that `spare_items` counted on, in either direction."""
    if (a.count < a.least or b.count < b.least) and a.count >= b.least and b.count >= a.least:
        a.least, b.least = b.least, a.least


@kernel
def prove(now: Record, goal: int) -> None:
    """Note that no plan does better on this goal, unless it gives up some of an earlier one."""
    now.open &= ~(1 << goal)


@kernel
def reopen_after(plan: Plan, goal: int) -> None:
    """This goal has gained. What was proven of any later one held only for the plan before."""
    now, later = plan.now, ALL_GOALS
    if now.algorithm >= LARGEST_FIRST:  # a goal with a cost never comes to these
        later &= ~(1 << VALUE_GOAL | 1 << COUNTS)
    for place in range(MOST_GOALS):
        later &= ~(1 << plan.goals[place])
        if plan.goals[place] == goal:
            break
    now.open |= later
    if goal != LOADS:
        now.lowest_top = 0
