"""Pack left-over items into the room that remains."""

import numpy as np
from numpy.typing import NDArray

from cardfair._algorithms.dispatch import Scratch
from cardfair._kernels.jit import Indices, Ints, entry, kernel
from cardfair._kernels.sort import argsort
from cardfair._model.batch import FINISHED, PACKED, PROOF, VALUE, Answers, K, Problems
from cardfair._model.names import BOUND
from cardfair._model.options import Options


@kernel
def _before(a: int, b: int, counts: Ints, room: Ints) -> bool:
    return counts[a] < counts[b] or (counts[a] == counts[b] and room[a] < room[b])


@kernel
def _sift(heap: Ints, place: int, counts: Ints, room: Ints) -> None:
    """Sink heap[place], in a heap with the fewest items, then the least room, on top."""
    sinking = heap[place]
    while 2 * place + 1 < len(heap):
        child = 2 * place + 1
        if child + 1 < len(heap) and _before(heap[child + 1], heap[child], counts, room):
            child += 1
        if not _before(heap[child], sinking, counts, room):
            break
        heap[place] = heap[child]
        place = child
    heap[place] = sinking


@entry("values", "assignment")
def _fill_rows(
    arrays: tuple[Ints, Ints, Ints, Ints],
    rows: Ints,
    values: Ints,
    assignment: Indices,
    scratch: Scratch,
) -> None:
    order, room, heap, counts = scratch.by_item, scratch.by_knapsack, scratch.turn, scratch.weights
    for r in rows:
        sizes = arrays[0][arrays[1][r] : arrays[1][r + 1]]
        placed = assignment[arrays[1][r] : arrays[1][r + 1]]
        capacities = arrays[2][arrays[3][r] : arrays[3][r + 1]]
        m = live = len(capacities)
        for i in range(m):
            room[i], heap[i], counts[i] = capacities[i], i, 0
        for j in range(len(sizes)):
            if placed[j] >= 0:
                room[placed[j]] -= sizes[j]
                counts[placed[j]] += 1
        for place in range(m // 2, -1, -1):
            _sift(heap[:m], place, counts, room)
        argsort(sizes, order, scratch.sums)
        for j in order[: len(sizes)]:
            if placed[j] >= 0:
                continue
            while live and room[heap[0]] < sizes[j]:  # nor will any later item fit there
                live -= 1
                heap[0] = heap[live]
                _sift(heap[: max(live, 1)], 0, counts, room)
            if not live:
                break
            placed[j] = heap[0]
            room[heap[0]] -= sizes[j]
            counts[heap[0]] += 1
            _sift(heap[:live], 0, counts, room)
        values[r] = counts[0]
        for i in range(m):
            values[r] = min(values[r], counts[i])


def complete(
    problems: Problems, rows: NDArray[np.intp], options: Options, answers: Answers
) -> None:
    """Give each left-over item, smallest first, to the knapsack with the fewest that it fits."""
    flat, table = problems.flat, answers.table
    scratch = Scratch.allocate(problems.n, problems.m)
    _fill_rows(flat.arrays, rows, table[VALUE], answers.assignment, scratch)
    packed = np.append(0, np.cumsum(answers.assignment >= 0))
    table[PACKED, rows], table[FINISHED, rows] = np.diff(packed[flat.size_offsets])[rows], 1
    table[PROOF, rows[table[VALUE, rows] == table[K, rows]]] = BOUND
