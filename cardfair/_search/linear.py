"""The linear method over a whole batch: normalise, dispatch and search each row in one kernel."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from cardfair._algorithms.dispatch import Scratch, choose, pack
from cardfair._algorithms.normalise import largest_k
from cardfair._kernels.jit import Indices, Ints, entry, interpreted, kernel
from cardfair._kernels.sort import argsort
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
from cardfair._model.names import BOUND, MATCHING, PAIRING, SORTED_MATCHING, UNPROVEN
from cardfair._model.options import Options
from cardfair._search.search import search


class _Sorted(NamedTuple):
    """One row in ascending order, with each entry's place in the input."""

    sizes: Ints
    items: Ints
    capacities: Ints
    knapsacks: Ints
    prefix: Ints
    owner: Ints


@kernel
def _sort(values: Ints, ascending: Ints, places: Ints, spare: Ints) -> None:
    argsort(values, places, spare)
    for i in range(len(values)):
        ascending[i] = values[np.uint64(places[i])]


@entry("table", "assignment")
def _solve_rows(
    arrays: tuple[Ints, Ints, Ints, Ints],
    rows: Ints,
    improve: bool,
    table: Ints,
    assignment: Indices,
    row: _Sorted,
    scratch: Scratch,
) -> None:
    all_sizes, size_offsets, all_capacities, capacity_offsets = arrays
    for r in rows:
        given_sizes = all_sizes[size_offsets[r] : size_offsets[r + 1]]
        given_capacities = all_capacities[capacity_offsets[r] : capacity_offsets[r + 1]]
        n, m = len(given_sizes), len(given_capacities)
        _sort(given_sizes, row.sizes, row.items, scratch.sums)
        equal = table[EQUAL, r] != 0
        if equal:
            for i in range(m):
                row.capacities[i], row.knapsacks[i] = given_capacities[i], i
        else:
            _sort(given_capacities, row.capacities, row.knapsacks, scratch.sums)
        capacities = row.capacities[:m]
        k = min(largest_k(row.sizes[:n], capacities, row.prefix), table[K, r])
        sizes, owner = row.sizes[: m * k], row.owner[: m * k]

        algorithm = choose(equal, k) if k == 0 or table[ALGORITHM, r] == 0 else table[ALGORITHM, r]
        value = pack(algorithm, sizes, capacities, owner, scratch)
        table[ALGORITHM, r], table[K, r], table[BASE_VALUE, r] = algorithm, k, value
        proof = UNPROVEN
        if value == k:
            proof = BOUND
        elif algorithm in (SORTED_MATCHING, PAIRING):
            proof = MATCHING
        elif improve:
            proof = search(sizes, capacities, row.prefix, owner, scratch)
        table[VALUE, r] = k if proof == BOUND else value
        table[UPPER_BOUND, r] = k if proof in (BOUND, UNPROVEN) else value
        table[PROOF, r] = proof

        placed = assignment[size_offsets[r] : size_offsets[r + 1]]
        packed = 0
        for j in range(m * k):
            packed += owner[j] >= 0
            knapsack = row.knapsacks[np.uint64(max(owner[j], 0))]
            placed[np.uint64(row.items[j])] = knapsack if owner[j] >= 0 else -1
        table[PACKED, r] = packed


def solve_linear(
    problems: Problems, rows: NDArray[np.intp], options: Options, answers: Answers
) -> None:
    """The table holds each row's path, a cap on its k, and perhaps an algorithm to force.

    On Python integers in object arrays the same source runs uncompiled, with `improve` "none".
    """
    flat, n, m = problems.flat, problems.n, problems.m
    dtype = flat.sizes.dtype.type
    row = _Sorted(*(np.empty(length, dtype) for length in (n, n, m, m, n + 1, n)))
    run = interpreted(_solve_rows) if dtype is np.object_ else _solve_rows
    improve, scratch = options.improve != "none", Scratch.allocate(n, m, dtype)
    run(flat.arrays, rows, improve, answers.table, answers.assignment, row, scratch)
