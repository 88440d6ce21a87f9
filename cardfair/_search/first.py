"""The first line: normalise, dispatch and briefly search each row, in one kernel."""

import numpy as np

from cardfair._algorithms.dispatch import Scratch, choose, pack
from cardfair._algorithms.normalise import largest_k
from cardfair._algorithms.window import first_overflows
from cardfair._kernels.jit import Indices, Ints, entry, kernel
from cardfair._kernels.sort import BUCKETS, argsort
from cardfair._model.batch import ALGORITHM, BASE_VALUE, EQUAL, PACKED, PROOF, UPPER_BOUND, VALUE, K
from cardfair._model.names import BOUND, MATCHING, PAIRING, SORTED_MATCHING, UNPROVEN, WINDOW
from cardfair._search.pool import lay_out, leave_open, length
from cardfair._search.start import snug_windows
from cardfair._search.swaps import repair
from cardfair._search.verdicts import hand_out


def work_for(n: int, m: int) -> int:
    return 4 * n + 4 * m + 1 + BUCKETS


@kernel
def _sort(values: Ints, ascending: Ints, places: Ints, spare: Ints) -> None:
    # Sorting a copy spares the compiler a second `argsort`, for read-only values.
    for i in range(len(values)):
        ascending[i] = values[i]
    argsort(ascending, places, spare)
    for i in range(len(values)):
        ascending[i] = values[np.uint64(places[i])]


@entry("table", "assignment", "pool", "work")
def solve_rows(
    arrays: tuple[Ints, Ints, Ints, Ints],
    rows: Ints,
    improve: bool,
    table: Ints,
    assignment: Indices,
    pool: Ints,
    work: Ints,
) -> tuple[int, int]:
    """Solve rows until the pool is full of open ones. Returns how many, and how many are open.

    Each row is sorted straight into the pool, where the next overwrites it unless it stays open.
    """
    all_sizes, size_offsets, all_capacities, capacity_offsets = arrays
    end = left = int(np.int64(0))  # a literal 0 would have its callees compiled twice
    for done in range(len(rows)):
        r = rows[done]
        given_sizes = all_sizes[size_offsets[r] : size_offsets[r + 1]]
        given_capacities = all_capacities[capacity_offsets[r] : capacity_offsets[r + 1]]
        n, m = len(given_sizes), len(given_capacities)
        if end + length(n, m) >= len(pool) - left:
            return done, left
        row = lay_out(pool, end, n, m, n)
        owner, stack, prefix, rest = work, work[n:], work[2 * n :], work[3 * n + 1 :]
        scratch = Scratch(stack, rest[3 * m :], rest[:m], rest[m:], rest[2 * m :])

        _sort(given_sizes, row.sizes, row.items, scratch.sums)
        capacities, equal = row.capacities, table[EQUAL, r] != 0
        if equal:
            for i in range(m):
                capacities[i], row.knapsacks[i] = given_capacities[i], i
        else:
            _sort(given_capacities, capacities, row.knapsacks, scratch.sums)
        k = min(largest_k(row.sizes, capacities, prefix), table[K, r])
        sizes, owner = row.sizes[: m * k], owner[: m * k]

        algorithm = choose(equal, k) if k == 0 or table[ALGORITHM, r] == 0 else table[ALGORITHM, r]
        exact = SORTED_MATCHING <= algorithm <= PAIRING
        searching = improve and k > 1 and not exact
        # The window's value is mostly plain at a glance, and its packing needed only as a fallback.
        put_off = searching and algorithm == WINDOW and first_overflows(prefix, capacities, k)
        base = k - 1 if put_off else pack(algorithm, sizes, capacities, owner, scratch)
        found = False
        if searching and base < k:
            room = scratch.by_knapsack
            found = snug_windows(sizes, capacities, row.slots, room, scratch.sums, prefix[m * k])
            found = found or repair(sizes, row.slots, room, scratch)
            if not found:
                left += 1
                leave_open(pool, left, end, (r, n, m, k))
                end += length(n, m)

        placed, packed = assignment[size_offsets[r] :], m * k
        if found:
            hand_out(row, k, placed)
        else:
            if put_off:
                pack(algorithm, sizes, capacities, owner, scratch)
            for j in range(m * k):
                packed -= owner[j] < 0
                knapsack = row.knapsacks[np.uint64(max(owner[j], 0))]
                placed[np.uint64(row.items[j])] = knapsack if owner[j] >= 0 else -1
        value = k if found else base
        table[ALGORITHM, r], table[K, r], table[BASE_VALUE, r] = algorithm, k, base
        table[VALUE, r], table[UPPER_BOUND, r] = value, value if exact else k
        table[PROOF, r] = BOUND if value == k else MATCHING if exact else UNPROVEN
        table[PACKED, r] = packed
    return len(rows), left
