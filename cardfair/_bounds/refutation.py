"""All the cheap refutations of a question, in turn."""

from cardfair._bounds.crowding import crowded
from cardfair._bounds.divisibility import indivisible
from cardfair._bounds.pigeonhole import too_many_large
from cardfair._kernels.jit import kernel
from cardfair._model.names import CROWDING, DIVISIBILITY, PIGEONHOLE, UNPROVEN
from cardfair._packing.question import Question


@kernel
def refute(question: Question, steps: int) -> int:
    """If it is UNPROVEN, the jk smallest items fit the j smallest knapsacks in total."""
    sizes, capacities = question.sizes, question.capacities
    n, m = len(sizes), len(capacities)
    k = n // m
    prefix, scratch = question.scratch[: n + 1], question.scratch[n + 1 :]
    prefix[0] = 0
    for j in range(n):
        prefix[j + 1] = prefix[j] + sizes[j]
    if too_many_large(prefix, capacities, scratch, steps):
        return PIGEONHOLE
    room = 0
    for i in range(m):
        room += capacities[i]
        if prefix[(i + 1) * k] > room:
            return DIVISIBILITY
    # What refutes the j smallest knapsacks refutes all. Equal ones are no harder when fewer.
    stride = m if capacities[0] == capacities[m - 1] else 1 + n * m // (2 * steps)
    for j in range(m, 1, -stride):
        if crowded(prefix, capacities[:j], k):
            return CROWDING
    return DIVISIBILITY if indivisible(sizes, capacities, scratch) else UNPROVEN
