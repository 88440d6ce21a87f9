"""The most items: first all that the bound allows, in the evenest counts, and then fewer."""

from cardfair._bounds.counts import bound_by_totals, bound_packed, evenest
from cardfair._construct.deal import deal
from cardfair._construct.greedy import OVERFILL, WORST_FIT, pour
from cardfair._construct.lines import DESCENDING, line_up_smallest, reorder
from cardfair._goals.decide import decide
from cardfair._goals.offer import offer
from cardfair._kernels.jit import kernel
from cardfair._model.names import BOUND, COUNTS, MOST, UNPROVEN
from cardfair._packing.kinds import allows
from cardfair._packing.moves import clear, lowest, put, take_out, undo, unlink
from cardfair._packing.rules import hold, prove
from cardfair._packing.stage import Way, stage
from cardfair._packing.state import OUT, Plan
from cardfair._search.weighting import enlist, repair


@kernel
def _deal_evenest(plan: Plan, t: int) -> bool:
    """Deal the t smallest to the evenest counts that the fair shares allow, as floors. False if
    those would not keep the value."""
    now, counts = plan.now, plan.ranking
    hold(plan, MOST)
    evenest(plan.shares, t, counts, plan.scratch)
    if counts[0] < plan.sacks[0].least:
        return False
    now.fixed = now.floors = 1
    for i in range(now.m):
        plan.sacks[i].least = counts[i]
    clear(plan)
    deal(plan, reorder(plan, line_up_smallest(plan, t), DESCENDING), False, OVERFILL)
    return True


@kernel
def _pack_evenly(plan: Plan, steps: int, partners: int) -> bool:
    """If this succeeds, both the number of items and their counts have met their bounds."""
    now, left = plan.now, plan.now.steps
    if not _deal_evenest(plan, now.most):
        return False
    enlist(plan)
    now.steps = left
    if repair(plan, steps, partners) and (offer(plan) or lowest(plan) == now.value):
        prove(now, COUNTS)
    return now.packed == now.most


@stage
def pack_evenly(plan: Plan, way: Way) -> None:
    bound_by_totals(plan)
    _pack_evenly(plan, plan.now.steps, way.partners)


@kernel
def _try_for(plan: Plan, t: int, share: int, way: Way) -> int:
    """Repair the present packing of t items: BOUND if that succeeds, or a proof that it cannot."""
    partners, deciding = way.partners, share * way.deciding // 100
    hold(plan, MOST)
    plan.now.fixed = 1
    enlist(plan)
    if plan.now.plain and repair(plan, share // 2, 0):
        return BOUND
    answer = decide(plan, t, plan.ceilings, deciding)
    if answer == BOUND:
        enlist(plan)
    if answer in (BOUND, UNPROVEN):
        return BOUND if repair(plan, share, partners) else UNPROVEN
    return answer


@kernel
def _salvage(plan: Plan) -> None:
    """Drop the largest items until nothing overflows. A knapsack that falls below its floor on the
    count takes the smallest item that another can spare."""
    now, items, sacks, spared = plan.now, plan.items, plan.sacks, 0
    unlink(plan)
    for j in range(now.n - 1, -1, -1):
        i = items[j].owner
        if i == OUT or sacks[i].load <= sacks[i].limit:
            continue
        take_out(plan, j)
        while sacks[i].count < sacks[i].least and spared < j:
            giver = items[spared].owner
            if giver != OUT and sacks[giver].count > sacks[giver].least and allows(plan, spared, i):
                take_out(plan, spared)
                put(plan, spared, i)
            spared += 1


@stage
def pack_most(plan: Plan, way: Way) -> None:
    """Force items in where there is most room, and repair.

    Dropping what still overflows salvages most of a failed attempt. If it is picky, it takes a
    row only if everything might fit.
    """
    now, partners, share = plan.now, way.partners, plan.now.steps * way.attempt // 100
    if way.picky and now.most < now.n:
        return
    bound_packed(plan)
    if now.placed != now.most and now.plain and _pack_evenly(plan, share, partners):
        return
    ceiling = high = t = now.most  # no plan that keeps the value passes `ceiling`
    dealt = now.placed == t or (now.kinds == 1 and _deal_evenest(plan, t))
    while now.packed < high and now.steps > 0:
        before = now.packed
        if not dealt:
            undo(plan)
            hold(plan, MOST)
            pour(plan, reorder(plan, line_up_smallest(plan, t), DESCENDING), WORST_FIT, OVERFILL)
        dealt, answer = False, _try_for(plan, t, share, way)
        if answer != BOUND:
            ceiling = ceiling if answer == UNPROVEN else t - 1
            now.most = now.most if now.floors else ceiling
            high, now.fixed = t - 1, 0
        if answer != BOUND and t > before + 1:
            _salvage(plan)
            enlist(plan)
        if answer == BOUND or (t > before + 1 and repair(plan, share, partners)):
            offer(plan)
        gap = high - now.packed
        if now.packed == before:
            t = before + max(gap // (2 if now.plain else 8), 1)
        elif answer == BOUND:
            t = now.packed + min(2 * (now.packed - before), (gap + 1) // 2)
        else:  # a wide gap comes from many small overflows, which a little more room absorbs
            t = high - gap // (2 if gap < 16 else 8)
        if gap <= 0 and not now.plain:  # other items might do what these did not
            high, t = ceiling, now.packed + 1
    if now.packed == ceiling:
        prove(now, MOST)
