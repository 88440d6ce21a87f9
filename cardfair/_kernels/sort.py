"""A stable argsort for kernels, quick from two values to many millions."""

import numpy as np

from cardfair._kernels.jit import Ints, kernel, stands_in_for
from cardfair._kernels.vector_sort import MOST_VALUES, VALUE_LIMIT, vector_argsort

BUCKETS = 1 << 11
_FEW = 20  # up to here, counting smaller values beats a radix sort
_HALF = 31  # a key holds this many bits of the value above the index


@kernel
def bit_length(value: int) -> int:
    bits = 0
    while value >> 32:
        value >>= 32
        bits += 32
    for step in (16, 8, 4, 2, 1):
        move = step if value >> step else 0
        value >>= move
        bits += move
    return bits + value


@kernel
def _rank_sort(values: Ints, order: Ints, ties: Ints) -> None:
    """Quadratic, but without a branch to mispredict."""
    n = len(values)
    for i in range(n):
        ties[i] = 0
    for i in range(n):
        value = values[i]
        rank = np.uint64(0)
        for j in range(n):
            rank += np.uint64(values[j] < value)
        order[np.uint64(np.int64(rank) + ties[rank])] = i
        ties[rank] += 1


@kernel
def _radix_pass(source: Ints, target: Ints, counts: Ints, shift: int) -> None:
    mask = len(counts) - 1
    for digit in range(len(counts)):
        counts[digit] = 0
    for i in range(len(source)):
        counts[np.uint64(source[i] >> shift & mask)] += 1
    total = 0
    for digit in range(len(counts)):
        total, counts[digit] = total + counts[digit], total
    for i in range(len(source)):
        key = source[i]
        bucket = np.uint64(key >> shift & mask)
        place = counts[bucket]
        counts[bucket] = place + 1
        target[np.uint64(place)] = key


@kernel
def argsort(values: Ints, order: Ints, spare: Ints) -> None:
    """Put in order[:n] the indices of the n non-negative `values`, ascending, ties by index.

    `spare` is scratch of n + BUCKETS entries.
    """
    n = len(values)
    union = 0
    for i in range(n):
        union |= values[i]
    if n <= MOST_VALUES and union < VALUE_LIMIT:
        vector_argsort(values, order, spare)
        return
    if n <= _FEW:
        _rank_sort(values, order, spare)
        return
    for i in range(n):
        order[i] = i
    bits = bit_length(union)
    widest = min(bit_length(n) + 1, 11)
    low = (1 << _HALF) - 1
    for done in range(0, bits, _HALF):
        source, target = order[:n], spare[:n]
        for i in range(n):
            source[i] |= (values[np.uint64(source[i])] >> done & low) << _HALF
        left = min(bits - done, _HALF)
        passes = 1
        while passes * widest < left:
            passes += 1
        width = (left + passes - 1) // passes
        for step in range(passes):
            _radix_pass(source, target, spare[n : n + (1 << width)], _HALF + step * width)
            source, target = target, source
        for i in range(n):
            order[i] = source[i] & low


@stands_in_for(argsort)
def _argsort_objects(values: Ints, order: Ints, spare: Ints) -> None:
    order[: len(values)] = sorted(range(len(values)), key=values.tolist().__getitem__)
