"""The first line: normalise, dispatch and briefly search each row, in one kernel.

It settles all but about one ordinary row in a hundred, so the speed of an archive is its speed.
"""

import numpy as np

from cardfair._algorithms.dispatch import Scratch, choose, pack
from cardfair._algorithms.normalise import largest_k
from cardfair._algorithms.window import first_overflows
from cardfair._construct.snug_windows import snug_windows
from cardfair._kernels.jit import Indices, Ints, Ints2D, entry, in_python, kernel
from cardfair._kernels.sort import BUCKETS, argsort
from cardfair._kernels.vector_sort import rank_few
from cardfair._model.batch import (
    ALGORITHM,
    BASE_VALUE,
    EQUAL,
    PACKED,
    PROOF,
    UPPER_BOUND,
    VALUE,
    Answers,
    K,
    Problems,
)
from cardfair._model.names import BOUND, MATCHING, PAIRING, SORTED_MATCHING, UNPROVEN, WINDOW
from cardfair._search.swaps import repair


def first_line(problems: Problems, rows: Ints, improve: bool, answers: Answers) -> int:
    """Answer these rows by count, and return how many stay unproven.

    The table holds each row's path, a cap on its k, and perhaps an algorithm to force. On Python
    integers in object arrays the same source runs uncompiled, without `improve`.
    """
    flat = problems.flat
    work = np.empty(7 * problems.n + 6 * problems.m + 1 + BUCKETS, flat.sizes.dtype)
    run = in_python(_solve_rows) if work.dtype.hasobject else _solve_rows
    return run(flat.arrays, rows, improve, answers.table, answers.assignment, work)


@kernel
def _sort(values: Ints, ascending: Ints, places: Ints, spare: Ints) -> None:
    if rank_few(values, spare, 0):
        for i in range(len(values)):
            rank = np.uint64(spare[i])
            ascending[rank], places[rank] = values[i], i
        return
    # Sorting a copy spares the compiler a second `argsort`, for read-only values.
    for i in range(len(values)):
        ascending[i] = values[i]
    argsort(ascending, places, spare)
    for i in range(len(values)):
        ascending[i] = values[np.uint64(places[i])]


@entry("table", "assignment", "work")
def _solve_rows(
    arrays: tuple[Ints, Ints, Ints, Ints],
    rows: Ints,
    improve: bool,
    table: Ints2D,
    assignment: Indices,
    work: Ints,
) -> int:
    all_sizes, size_offsets, all_capacities, capacity_offsets = arrays
    unproven = 0
    for r in rows:
        given_sizes = all_sizes[size_offsets[r] : size_offsets[r + 1]]
        given_capacities = all_capacities[capacity_offsets[r] : capacity_offsets[r + 1]]
        n, m = len(given_sizes), len(given_capacities)
        sizes, items, slots, owner = work[:n], work[n:], work[2 * n :], work[3 * n :]
        stack, prefix, rest = work[4 * n :], work[5 * n :], work[6 * n + 1 :]
        capacities, knapsacks, rest = rest[:m], rest[m:], rest[2 * m :]
        scratch = Scratch(stack, rest[3 * m :], rest[:m], rest[m:], rest[2 * m :])

        _sort(given_sizes, sizes, items, scratch.sums)
        equal = table[EQUAL, r] != 0
        if equal:
            for i in range(m):
                capacities[i], knapsacks[i] = given_capacities[i], i
        else:
            _sort(given_capacities, capacities, knapsacks, scratch.sums)
        k = min(largest_k(sizes, capacities, prefix), table[K, r])
        sizes, owner = sizes[: m * k], owner[: m * k]

        algorithm = choose(equal, k) if k == 0 or table[ALGORITHM, r] == 0 else table[ALGORITHM, r]
        exact = SORTED_MATCHING <= algorithm <= PAIRING
        searching = improve and k > 1 and not exact
        # The window's value is mostly plain at a glance, and its packing needed only as a fallback.
        put_off = searching and algorithm == WINDOW and first_overflows(prefix, capacities, k)
        base = k - 1 if put_off else pack(algorithm, sizes, capacities, owner, scratch)
        found = False
        if searching and base < k:
            room = scratch.by_knapsack
            found = snug_windows(sizes, capacities, slots, room, scratch.sums, prefix[m * k])
            found = found or repair(sizes, slots, room, scratch)

        placed, packed = assignment[size_offsets[r] :], m * k
        if found:
            for i in range(m):
                for slot in range(i * k, (i + 1) * k):
                    placed[np.uint64(items[np.uint64(slots[np.uint64(slot)])])] = knapsacks[i]
        else:
            if put_off:
                pack(algorithm, sizes, capacities, owner, scratch)
            for j in range(m * k):
                packed -= owner[j] < 0
                knapsack = knapsacks[np.uint64(max(owner[j], 0))]
                placed[np.uint64(items[j])] = knapsack if owner[j] >= 0 else -1
        value = k if found else base
        table[ALGORITHM, r], table[K, r], table[BASE_VALUE, r] = algorithm, k, base
        table[VALUE, r], table[UPPER_BOUND, r] = value, value if exact else k
        table[PROOF, r] = BOUND if value == k else MATCHING if exact else UNPROVEN
        table[PACKED, r] = packed
        unproven += value < k and not exact
    return unproven
