"""A bound on the highest load as a share of capacity, from the tests of bin packing."""

from cardfair._bounds.bin_packing import may_fit
from cardfair._kernels.jit import Ints, kernel
from cardfair._model.names import ROUNDING
from cardfair._packing.ratios import below, part
from cardfair._packing.standing import fullest
from cardfair._packing.state import Plan


@kernel
def set_ceilings(plan: Plan, load: int, capacity: int, strictly: bool) -> int:
    """To the highest loads with a share of at most load / capacity, or `strictly` less.

    Returns how many knapsacks the rules close. A test may pass over as many of the smallest.
    """
    now, sacks, closed = plan.now, plan.sacks, 0
    for i in range(now.m):
        its = sacks[i].capacity
        if i and its == sacks[i - 1].capacity:
            plan.ceilings[i] = plan.ceilings[i - 1]
        else:
            ceiling = part(its, load, capacity)
            ceiling -= strictly and ceiling > 0 and not below(ceiling, its, load, capacity)
            plan.ceilings[i] = ceiling - (ceiling % now.divisor if now.divisor > 1 else 0)
        closed += sacks[i].limit < 0
    return closed


@kernel
def _kinds_may_fit(plan: Plan) -> bool:
    """With everything placed, each kind's items must fit its own knapsacks."""
    now, items, kinds = plan.now, plan.items, plan.kinds
    for k in range(now.kinds):
        kinds[k].tally = 0
        for entry in range(kinds[k].start, kinds[k].stop):
            kinds[k].tally += plan.ceilings[plan.lists[entry]]
    for j in range(now.n):
        kind = kinds[items[j].kind]
        kind.tally -= items[j].size
        if kind.tally < 0 or items[j].size > plan.ceilings[plan.lists[kind.stop - 1]]:
            return False
    return True


@kernel
def may_keep_within(plan: Plan, ceilings: Ints) -> bool:
    """False only if no packing of as many items, with the floors on the counts, can."""
    now, prefix, t = plan.now, plan.prefix, plan.now.packed
    fewest = t
    for i in range(now.m):
        fewest = min(fewest, plan.sacks[i].least)
    now.steps -= t + 8 * now.m
    beside_largest = prefix[t] - prefix[t - 1] + prefix[max(fewest - 1, 0)]
    if prefix[fewest] > ceilings[0] or beside_largest > ceilings[len(ceilings) - 1]:
        return False
    return may_fit(prefix, t, ceilings) and (now.kinds == 1 or t < now.n or _kinds_may_fit(plan))


@kernel
def rule_out(plan: Plan) -> None:
    """Raise the bound to the lowest share at which some knapsack would pass its ceiling."""
    now, load, capacity = plan.now, 1, 0
    for i in range(now.m):
        higher = plan.ceilings[i] + now.divisor
        if below(higher, plan.sacks[i].capacity, load, capacity):
            load, capacity = higher, plan.sacks[i].capacity
    if below(now.lowest_top, now.lowest_bottom, load, capacity):
        now.lowest_top, now.lowest_bottom = load, capacity


@kernel
def bound_share(plan: Plan) -> None:
    """Gallop up from the mean and bisect, on the load of the largest knapsack. Between two such
    loads lie other knapsacks' shares, so the share just below the plan's is tested first."""
    now, largest, total = plan.now, plan.sacks[plan.now.m - 1].capacity, 0
    load, capacity = fullest(plan, True)
    for i in range(now.m):
        total += plan.sacks[i].capacity
    if load == 0:
        return
    if not may_keep_within(plan, plan.ceilings[set_ceilings(plan, load, capacity, True) :]):
        rule_out(plan)
        return
    low = part(largest, plan.prefix[now.packed] - 1, total) if plan.prefix[now.packed] else -1
    high, stride = min(part(largest, load, capacity) + 1, largest), 1
    while float(high - low) > 1 + high * ROUNDING / 8:
        trial = min(low + stride + int(high * ROUNDING / 8), (low + high) // 2)
        closed = set_ceilings(plan, trial, largest, False)
        if may_keep_within(plan, plan.ceilings[closed:]):
            high = trial
        else:
            low, stride = trial, min(8 * stride, 1 << 59)
    if low >= 0:
        set_ceilings(plan, low, largest, False)
        rule_out(plan)
