"""Put a goal's question to the methods for equal counts, by padding it."""

from cardfair._bounds.refutation import refute
from cardfair._enumerate.bin_completion import complete_bins
from cardfair._kernels.jit import Ints, kernel
from cardfair._model.names import BOUND, UNPROVEN
from cardfair._packing.question import is_tight, pose, take_answer
from cardfair._packing.state import Plan
from cardfair._packing.tuning import LONGEST_COMPLETION, MOST_COMPLETED
from cardfair._search.ejection_chain import follow_chains


@kernel
def most_each(plan: Plan, t: int, ceilings: Ints) -> int:
    """A k of at least 2 that no count passes, when t items are packed and the floors are met."""
    now, k, floors, highest = plan.now, 2, 0, 0
    for i in range(now.m):
        floors, highest = floors + plan.sacks[i].least, max(highest, plan.sacks[i].least)
    while k < t - floors + highest and plan.prefix[k + 1] <= ceilings[len(ceilings) - 1]:
        k += 1
    return max(k, -(-t // len(ceilings)))


@kernel
def decide(plan: Plan, t: int, ceilings: Ints, steps: int) -> int:
    """Whether t items fit within the ceilings. It knows of no values or restrictions, so a yes
    becomes the present packing only without the latter, and may break other rules."""
    now, m, k, answer = plan.now, len(ceilings), most_each(plan, t, ceilings), UNPROVEN
    if steps > 0 and m * k <= MOST_COMPLETED:
        question = pose(plan, t, ceilings, k)
        answer = refute(question, steps)
        if answer == UNPROVEN:
            answer = complete_bins(question, min(steps, LONGEST_COMPLETION))
        now.steps -= 20 * m * k + min(steps, LONGEST_COMPLETION) // (1 if answer == UNPROVEN else 4)
        if answer == BOUND and now.kinds == 1:
            take_answer(plan, question, t)
    if now.kinds > 1:
        return UNPROVEN if answer == BOUND else answer
    if answer == UNPROVEN and steps > LONGEST_COMPLETION:
        question = pose(plan, t, ceilings, max(-(-t // m), 2))  # chains need the least padding
        if is_tight(question) and follow_chains(question, now, steps, False) == BOUND:
            take_answer(plan, question, t)
            return BOUND
    return answer
