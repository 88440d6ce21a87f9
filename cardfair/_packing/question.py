"""The question in its simplest form: can each of m knapsacks take exactly k of mk items?

Many refutations and searches need that form. Any set of unrestricted items takes it once it is
padded with items of no size.
"""

from typing import NamedTuple

from cardfair._kernels.jit import Ints, kernel
from cardfair._packing.moves import clear, put
from cardfair._packing.ratios import common_divisor
from cardfair._packing.state import Plan
from cardfair._packing.tuning import CLUSTERED, FINEST, TIGHT


class Question(NamedTuple):
    """Sizes and capacities ascend. A method answers BOUND for yes, a proof for no, or UNPROVEN."""

    sizes: Ints
    capacities: Ints
    slots: Ints  # after a yes, knapsack i holds slots[ik:(i + 1)k]
    scratch: Ints


@kernel
def lay_out(scratch: Ints, m: int, k: int) -> Question:
    n = m * k
    return Question(
        scratch[:n], scratch[2 * n : 2 * n + m], scratch[n : 2 * n], scratch[2 * n + m :]
    )


@kernel
def pose(plan: Plan, t: int, ceilings: Ints, k: int) -> Question:
    """For the t smallest items, in the smallest numbers: a load is k least sizes and a multiple."""
    m, items = len(ceilings), plan.items
    question, padding = lay_out(plan.scratch, m, k), m * k - t
    sizes, least = question.sizes, 0 if padding else items[0].size
    unit = heaviest = 0
    for j in range(m * k):
        sizes[j] = items[j - padding].size - least if j >= padding else 0
        unit = common_divisor(unit, sizes[j]) if j and sizes[j] != sizes[j - 1] else unit
        heaviest += sizes[j] if j >= (m - 1) * k else 0
    unit = max(unit, 1)
    for i in range(m):
        question.capacities[i] = min(ceilings[i] - k * least, heaviest) // unit
    for j in range(m * k if unit > 1 else 0):
        sizes[j] //= unit
    return question


@kernel
def pose_value(plan: Plan) -> Question:
    """Whether a plain row can reach its bound."""
    now = plan.now
    for i in range(now.m):
        plan.ceilings[i] = plan.sacks[i].capacity
    return pose(plan, now.m * now.bound, plan.ceilings, now.bound)


@kernel
def take_answer(plan: Plan, question: Question, t: int) -> None:
    """Make a yes the present packing. Its knapsacks are the row's largest."""
    n, m = len(question.sizes), len(question.capacities)
    clear(plan)
    for slot in range(n):
        if question.slots[slot] >= n - t:
            put(plan, question.slots[slot] - (n - t), plan.now.m - m + slot // (n // m))


@kernel
def _slack_each(question: Question) -> int:
    slack = 0
    for size in question.sizes:
        slack -= size
    for capacity in question.capacities:
        slack += capacity
    return slack // len(question.capacities)


@kernel
def is_tight(question: Question) -> bool:
    """Whether a knapsack has on average less room to spare than a small part of an item."""
    return 0 <= _slack_each(question) <= question.sizes[len(question.sizes) - 1] >> TIGHT


@kernel
def is_clustered(question: Question) -> bool:
    sizes, widest = question.sizes, 0
    for j in range(1, len(sizes)):
        widest = max(widest, sizes[j] - sizes[j - 1])
    return widest > sizes[len(sizes) - 1] // CLUSTERED


@kernel
def needs_fine_fit(question: Question) -> bool:
    """Whether mostly distinct sizes must fill every knapsack to seven digits, as floats must with
    a capacity of their total over m. No short search hits that by chance."""
    sizes, repeats = question.sizes, 0
    for j in range(1, len(sizes)):
        repeats += sizes[j] == sizes[j - 1]
    return 2 * repeats < len(sizes) and _slack_each(question) < sizes[len(sizes) - 1] >> FINEST
