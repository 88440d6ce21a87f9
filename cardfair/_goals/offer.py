"""Keep a feasible packing if it is better on the goals, in their order."""

from cardfair._construct.greedy import EMPTIEST, SORTED, pour
from cardfair._kernels.jit import Indices, Ints, entry, kernel
from cardfair._kernels.reference import by_reference
from cardfair._model.names import MOST
from cardfair._packing.loading import read_owners
from cardfair._packing.moves import clear, lowest, put, take_smallest
from cardfair._packing.rules import has_goal
from cardfair._packing.stage import review
from cardfair._packing.standing import keep_if_better
from cardfair._packing.state import OUT, Plan, Pool, plan_at


@kernel
def widest_room(plan: Plan) -> int:
    sacks, widest = plan.sacks, 0
    for i in range(plan.now.m):
        widest = max(widest, sacks[i].space - sacks[i].load)
    return widest


@kernel
def top_up(plan: Plan) -> None:
    """Add items while any fits, smallest first, each where there are fewest."""
    now, items, widest, count = plan.now, plan.items, widest_room(plan), 0
    for j in range(now.placed if now.plain else 0, now.n if now.placed < now.most else 0):
        if items[j].size > widest:
            break
        plan.line[count] = j
        count += items[j].owner == OUT
    if count:
        for i in range(now.m):
            plan.sacks[i].limit = plan.sacks[i].space
        pour(plan, count, EMPTIEST, SORTED)


@kernel
def offer(plan: Plan) -> bool:
    """Returns whether it was kept. It is first topped up if the number of items is a goal."""
    now = plan.now
    if now.plain:
        take_smallest(plan)
    if has_goal(plan, MOST):
        top_up(plan)
    now.alone = max(now.alone, lowest(plan))
    now.steps -= 4 * now.m + now.n // 2
    return keep_if_better(plan)


@entry()
def consider(pool: Pool, count: int, size_offsets: Ints, assignment: Indices, first: int) -> int:
    """Offer each row a packing from elsewhere, less any item that overfills its knapsack."""
    wanted = 0
    for r in range(count):
        plan = by_reference(plan_at(pool, r))
        now, owners = plan.now, plan.line
        read_owners(plan, assignment[size_offsets[now.number] - first :], owners)
        clear(plan)
        for j in range(now.n):
            if owners[j] != OUT:
                sack = plan.sacks[owners[j]]
                if sack.load + plan.items[j].size <= sack.space:
                    put(plan, j, owners[j])
        offer(plan)
        wanted |= review(now)
    return wanted
