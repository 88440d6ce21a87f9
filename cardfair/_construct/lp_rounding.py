"""Round the LP to whole items, at a loss of at most one item a knapsack, or two with values."""

import numpy as np
from scipy import sparse
from scipy.optimize import linprog
from scipy.sparse.csgraph import maximum_flow

from cardfair._bounds.linear_program import Pairs, constraints, spans
from cardfair._kernels.jit import Floats, Ints

_NOISE = 1e-9


def round_slots(pairs: Pairs, amounts: Floats, k: int) -> Ints:
    """k - 1 whole items for each knapsack, by pair, from k in fractions (Shmoys and Tardos, 1993).

    Pour a knapsack's fractions, smallest first, into slots of one item, and match the slots to
    items. Each item is no larger than anything in the next slot, so without the last they fit.
    """
    m, slots, groups = len(pairs.capacities), k - 1, len(pairs.sizes)
    used = np.flatnonzero(amounts > _NOISE)
    used = used[np.argsort(pairs.knapsack[used], kind="stable")]
    totals = np.bincount(pairs.knapsack[used], amounts[used], m)
    ends = np.cumsum(amounts[used]) - (np.cumsum(totals) - totals)[pairs.knapsack[used]]
    first = np.maximum(np.floor(ends - amounts[used] + _NOISE), 0).astype(np.int64)
    last = np.minimum(np.ceil(ends - _NOISE), slots).astype(np.int64)
    edge, slot = spans(first, np.maximum(last - first, 0))
    pair = used[edge]
    # The nodes are the groups, the slots, the source and the sink.
    slot += groups + pairs.knapsack[pair] * slots
    source, sink = groups + m * slots, groups + m * slots + 1
    tails = np.concatenate((np.full(groups, source), pairs.group[pair], np.arange(groups, source)))
    heads = np.concatenate((np.arange(groups), slot, np.full(m * slots, sink)))
    widths = np.concatenate((pairs.copies, np.ones(len(tails) - groups))).astype(np.int32)
    edges = tails.astype(np.int32), heads.astype(np.int32)
    flow = maximum_flow(sparse.csr_array((widths, edges), (sink + 1, sink + 1)), source, sink).flow
    taken = np.bincount(pair, flow[pairs.group[pair], slot], len(amounts))
    return taken.astype(np.int64)


def round_iteratively(pairs: Pairs, amounts: Floats) -> Ints:
    """Whole items, by pair, that cost no knapsack more than two items' worth of its fractions.

    At a vertex some knapsack holds at most two items in fractions. It gives them up and keeps its
    whole ones, and the others' fractions move to a vertex of what remains.
    """
    m, matrix = len(pairs.capacities), constraints(pairs).tocsc()
    taken, split = np.zeros(len(amounts), np.int64), np.arange(len(amounts))
    while True:
        whole = np.floor(amounts + _NOISE)
        taken[split] += whole.astype(np.int64)
        amounts = amounts - whole
        split, amounts = split[amounts > _NOISE], amounts[amounts > _NOISE]
        held = np.bincount(pairs.knapsack[split], amounts, m)[pairs.knapsack[split]]
        if (going_on := held > max(2, held.min(initial=np.inf))).sum() == 0:
            return taken
        split, amounts = split[going_on], amounts[going_on]
        rest = matrix[:, split]
        limits = rest @ amounts
        limits[2 * m :] = pairs.copies - np.bincount(pairs.group, taken, len(pairs.copies))
        vertex = linprog(np.zeros(len(split)), rest, limits, bounds=(0, 1), method="highs-ds")
        if vertex.status == 0:
            amounts = np.maximum(vertex.x, 0)


def hand_out(pairs: Pairs, taken: Ints) -> tuple[Ints, Ints]:
    """Each group's items, and their knapsacks. Rounding error may overfill one."""
    group, knapsack = np.repeat(pairs.group, taken), np.repeat(pairs.knapsack, taken)
    copy = np.arange(len(group)) - np.searchsorted(group, group)
    real = copy < pairs.copies[group]
    items = (np.cumsum(pairs.copies) - pairs.copies)[group] + copy
    return pairs.items[items[real]], knapsack[real]
