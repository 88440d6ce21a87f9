"""Put a goal's question to the methods that can also refute, if it is small enough for them."""

from cardfair._bounds.refutation import refute
from cardfair._enumerate.bin_completion import complete_bins
from cardfair._kernels.jit import Ints, kernel
from cardfair._model.names import BOUND, UNPROVEN
from cardfair._packing.question import pose, take_answer
from cardfair._packing.state import Plan
from cardfair._packing.tuning import MOST_COMPLETED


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
    k = most_each(plan, t, ceilings)
    if steps <= 0 or k * len(ceilings) > MOST_COMPLETED:
        return UNPROVEN
    question = pose(plan, t, ceilings, k)
    answer = refute(question, steps)
    if answer == UNPROVEN:
        answer = complete_bins(question, steps)
    plan.now.steps -= 20 * len(question.sizes) + (steps if answer == UNPROVEN else steps // 4)
    if answer == BOUND and plan.now.kinds > 1:
        return UNPROVEN
    if answer == BOUND:
        take_answer(plan, question, t)
    return answer
