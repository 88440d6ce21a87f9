"""How many steps a stage may spend on a row."""

from cardfair._kernels.jit import kernel
from cardfair._search.pool import Row

Budget = tuple[int, int]  # steps for a row, and for each of its items

_PAID_EACH = 12  # a knapsack with more items is no harder to fill
_PAID_ITEMS = 1 << 17  # or one hopeless row could take minutes
_FINEST = 24  # bits


@kernel
def steps_for(row: Row, budget: Budget) -> int:
    paid = min(len(row.sizes), _PAID_EACH * len(row.capacities))
    return budget[0] + budget[1] * min(paid, _PAID_ITEMS)


@kernel
def is_needle(row: Row) -> bool:
    """Whether mostly distinct sizes must fill every knapsack to seven digits, as floats must with
    a capacity of their total over m. No short search hits that by chance."""
    sizes, n = row.sizes, len(row.sizes)
    spare, repeats = -sizes[0], 0
    for j in range(1, n):
        spare -= sizes[j]
        repeats += sizes[j] == sizes[j - 1]
    for i in range(len(row.capacities)):
        spare += row.capacities[i]
    return 2 * repeats < n and spare // len(row.capacities) < sizes[n - 1] >> _FINEST
