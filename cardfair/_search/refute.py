"""The stage that tries the cheap refutations of k, and leaves each row in its smallest numbers."""

from cardfair._kernels.jit import Ints, entry, kernel
from cardfair._model.names import CROWDING, DIVISIBILITY, PIGEONHOLE, UNPROVEN
from cardfair._search.crowding import crowded
from cardfair._search.divisibility import UNITS, indivisible, reduce_numbers
from cardfair._search.effort import Budget, steps_for
from cardfair._search.pigeonhole import too_many_large
from cardfair._search.pool import VERDICT, Row, row_at


def work_for(n: int) -> int:
    return 3 * n + 1 + UNITS


@kernel
def _refute(row: Row, work: Ints, steps: int) -> int:
    sizes, capacities = row.sizes, row.capacities
    n, m = len(sizes), len(capacities)
    k = n // m
    reduce_numbers(sizes, capacities)
    prefix, rest = work[: n + 1], work[n + 1 :]
    prefix[0] = 0
    for j in range(n):
        prefix[j + 1] = prefix[j] + sizes[j]
    if too_many_large(prefix, capacities, rest, steps):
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
    return DIVISIBILITY if indivisible(sizes, capacities, rest) else UNPROVEN


@entry("pool", "work")
def refute_rows(pool: Ints, starts: Ints, work: Ints, budget: Budget) -> None:
    for start in starts:
        row = row_at(pool, start)
        row.header[VERDICT] = _refute(row, work, steps_for(row, budget))
